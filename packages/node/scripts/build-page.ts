/**
 * Bundles the viewer's page, from `page/`, into one module of strings. The server imports that module, so an
 * application that is bundled and minified carries the page unchanged, with no file to copy.
 *
 * The module is checked in, so that a fresh clone runs from source. A test fails while it is out of date.
 */
import { build } from "esbuild"
import { readFile, writeFile } from "node:fs/promises"
import { join } from "node:path"

const PAGE = join(import.meta.dirname, "..", "page")

export const GENERATED_PATH: string = join(import.meta.dirname, "..", "src", "internal", "viewer", "page.generated.ts")

const bundle = async (entry: string): Promise<string> => {
  const options = { bundle: true, minify: true, format: "esm", write: false } as const
  const { outputFiles } = await build({ ...options, absWorkingDir: PAGE, entryPoints: [entry] })
  return outputFiles[0].text
}

export const generate = async (): Promise<string> => {
  const files = {
    html: (await readFile(join(PAGE, "index.html"), "utf8")).replaceAll("\r\n", "\n"),
    script: await bundle("main.ts"),
    styles: await bundle("styles/index.css")
  }
  return [
    "// Generated from packages/node/page by `npm run build:page`. Do not edit.\n",
    ...Object.entries(files).map(([name, text]) => `export const ${name}: string = ${JSON.stringify(text)}\n`)
  ].join("")
}

if (process.argv[1] === import.meta.filename) await writeFile(GENERATED_PATH, await generate())
