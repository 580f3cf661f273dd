/**
 * Bundles the code that does not run on the program's own thread, the viewer's page and the watchdog's thread, into
 * modules of strings. An application that is bundled and minified then carries both unchanged, with no file to copy.
 *
 * The modules are checked in, so that a fresh clone runs from source. A test fails while one is out of date.
 */
import { build, type BuildOptions } from "esbuild"
import { readFile, writeFile } from "node:fs/promises"
import { join } from "node:path"

const PACKAGE = join(import.meta.dirname, "..")

const bundle = async (entry: string, options?: BuildOptions): Promise<string> => {
  const common = { bundle: true, minify: true, format: "esm", absWorkingDir: PACKAGE } as const
  const { outputFiles } = await build({ ...common, ...options, entryPoints: [entry], write: false })
  return outputFiles[0].text
}

const moduleOf = (source: string, strings: Record<string, string>): string =>
  [
    `// Generated from packages/node/${source} by \`npm run generate\`. Do not edit.\n`,
    ...Object.entries(strings).map(([name, text]) => `export const ${name}: string = ${JSON.stringify(text)}\n`)
  ].join("")

/** The text of each module, by its path. */
export const generate = async (): Promise<Record<string, string>> => ({
  [join(PACKAGE, "src/internal/viewer/page.generated.ts")]: moduleOf("page", {
    html: (await readFile(join(PACKAGE, "page/index.html"), "utf8")).replaceAll("\r\n", "\n"),
    script: await bundle("page/main.ts"),
    styles: await bundle("page/styles/index.css")
  }),
  [join(PACKAGE, "src/internal/watchdog/thread.generated.ts")]: moduleOf("src/internal/watchdog/thread", {
    script: await bundle("src/internal/watchdog/thread/main.ts", { platform: "node", format: "cjs" })
  })
})

if (process.argv[1] === import.meta.filename) {
  for (const [path, text] of Object.entries(await generate())) await writeFile(path, text)
}
