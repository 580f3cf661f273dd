/** Finds the two files that a worker needs: Heddle's entry and the user's module. */
import * as Synchronizer from "@heddle/core/Synchronizer"
import { existsSync } from "node:fs"
import { createRequire } from "node:module"
import { resolve } from "node:path"
import { fileURLToPath, pathToFileURL } from "node:url"

/** A path is relative to the working directory. */
export const moduleUrl = (module: URL | string): URL =>
  typeof module !== "string" ? module : /^(file|data):/.test(module) ? new URL(module) : pathToFileURL(resolve(module))

/**
 * Compilers do not rewrite `new URL("./tasks.ts", ...)`, so a missing file is looked for under its other extensions.
 */
export const findModule = (url: URL): string => {
  if (url.protocol !== "file:" || existsSync(url)) return url.href
  const [, stem, extension] = /^(.*)\.([cm]?[jt]s)$/.exec(url.href) ?? []
  const others = { ts: ["js", "mjs", "cjs"], mts: ["mjs", "js"], cts: ["cjs", "js"], js: ["ts"] }[extension] ?? []
  const found = others.map((other) => `${stem}.${other}`).find((href) => existsSync(new URL(href)))
  if (found !== undefined) return found
  throw new Error(`the task module ${Synchronizer.quote(fileURLToPath(url))} does not exist`)
}

let entry: URL | undefined

/** A CommonJS bundle has no `import.meta.url`. */
const ownUrl = (): string => (import.meta.url as string | undefined) ?? pathToFileURL(__filename).href

/**
 * The URL of the folder that holds this package's modules, as source or as built. In an application's bundle there is
 * none.
 */
export const ownFolder = (): string | undefined => /^(.*\/)internal\/(?:.+\.ts|\w+\.heddle\.js)$/.exec(ownUrl())?.[1]

const searchEntry = (): URL => {
  const [here, folder] = [ownUrl(), ownFolder()]
  if (folder !== undefined) return new URL(`worker.${here.slice(-2)}`, folder)
  const beside = ["js", "mjs", "cjs"].map((extension) => new URL(`heddle-worker.${extension}`, here))
  const built = beside.find((url) => existsSync(url))
  if (built !== undefined) return built
  for (const specifier of ["@heddle/node/worker", "heddle/node/worker"]) {
    try {
      return pathToFileURL(createRequire(here).resolve(specifier))
    } catch {
      // Not installed under this name.
    }
  }
  throw new Error(
    `Heddle's worker entry ${Synchronizer.quote(fileURLToPath(beside[0]))} does not exist; ` +
      'bundle "@heddle/node/worker" to that file, or install @heddle/node beside the bundle'
  )
}

export const findEntry = (): URL => (entry ??= searchEntry())
