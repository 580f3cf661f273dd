// Compiles a package's source into few files, since Node spends more time on resolving imports than on their code. Each
// public module stays a file of its own. npm runs this on whatever Node it has, so it is plain JavaScript.
import { existsSync, readdirSync } from "node:fs"
import { basename, dirname, isAbsolute, join, resolve } from "node:path"
import { build } from "rolldown"

const COMMAND = "internal/cli/main"

/**
 * What a cold start loads. Each group takes its files and all that they import, unless an earlier group has that. Of the
 * other internal files, those that the same public modules use become one.
 */
const GROUPS = {
  base: /core.(src.)?internal.(errors\.ts|support\W|effect.asyncContext\.ts)/,
  kernel: /core.(src.)?internal.(effect|scheduling|backlog|waiting|threads|diagnostics)\W/,
  // A worker loads this one, so it must not import Effect.
  protocol: /node.(src.)?internal.protocol\W(?!frames|session)/,
  launch: /node.(src.)?internal.(errors|pool.model.request|pool.model.settings|pool.workers.launchedThread)\.ts/,
  pool: /node.(src.)?internal.pool.dispatch.localPool\.ts/
}

/**
 * An import whose constants were all inlined stays behind without names, and a user's bundler would warn of it.
 * @type {import("rolldown").Plugin}
 */
const dropBareImports = {
  name: "drop bare imports",
  renderChunk: (code) => ({ code: code.replace(/^import "\.[^"]*";$/gm, ""), map: null })
}

/** @type {(source: string, target: string, sourcemap: boolean) => Promise<unknown>} */
export const bundle = (source, target, sourcemap) => {
  const modules = readdirSync(source).flatMap((file) => /^(\w+)\.ts$/.exec(file)?.[1] ?? [])
  const entries = [...modules, COMMAND].map((name) => [name, join(source, `${name}.ts`)])
  /** @type {import("rolldown").Plugin} */
  const keepPublicModules = {
    name: "keep public modules",
    resolveId(specifier, importer) {
      if (importer === undefined || isAbsolute(specifier)) return null
      if (!specifier.startsWith(".")) return { id: specifier, external: true }
      const path = resolve(dirname(importer), specifier)
      return dirname(path) === source ? { id: join(source, `${basename(path, ".ts")}.js`), external: "relative" } : null
    }
  }
  return build({
    input: Object.fromEntries(entries.filter(([, path]) => existsSync(path))),
    platform: "neutral",
    plugins: [keepPublicModules, dropBareImports],
    preserveEntrySignatures: "strict",
    onwarn: (warning) => {
      throw new Error(warning.message)
    },
    output: {
      dir: target,
      // By this name, `ownFolder` tells Heddle's own files from an application's bundle.
      chunkFileNames: "internal/[name].heddle.js",
      codeSplitting: {
        groups: Object.entries(GROUPS).map(([name, test], index) => ({ name, test, priority: 9 - index }))
      },
      comments: { jsdoc: false },
      sourcemap,
      sourcemapExcludeSources: true
    }
  })
}
