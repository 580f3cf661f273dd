// Builds the three packages into the root's `dist`, as `heddle/core`, `heddle/collections` and `heddle/node`. npm runs
// this when it installs Heddle from a git URL, on whatever Node it has, so it is plain JavaScript.
import { execFileSync } from "node:child_process"
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { createRequire } from "node:module"
import { dirname, join } from "node:path"
import { fileURLToPath } from "node:url"
import { bundle } from "./bundle.js"

const root = fileURLToPath(new URL("..", import.meta.url))
const dist = join(root, "dist")
const staged = join(dist, "staged")
const paths = {}

rmSync(dist, { recursive: true, force: true })
for (const name of readdirSync(join(root, "packages"))) {
  cpSync(join(root, "packages", name, "src"), join(staged, name), { recursive: true })
  paths[`heddle/${name}`] = [`./${name}/index.ts`]
  paths[`heddle/${name}/*`] = [`./${name}/*.ts`]
}
for (const file of readdirSync(staged, { recursive: true })) {
  if (!file.endsWith(".ts")) continue
  const source = readFileSync(join(staged, file), "utf8")
  writeFileSync(join(staged, file), source.replace(/(from |import\()"@heddle\//g, '$1"heddle/'))
}

// Types are not checked here, since `npm run check` checks each package with its own settings.
const compilerOptions = {
  paths,
  rootDir: ".",
  outDir: "..",
  types: ["node"],
  noCheck: true,
  composite: false,
  declaration: true,
  emitDeclarationOnly: true,
  declarationMap: false,
  sourceMap: false
}
const config = { extends: "../../tsconfig.base.json", include: ["**/*.ts"], exclude: [], compilerOptions }
writeFileSync(join(staged, "tsconfig.json"), JSON.stringify(config))
const typescript = dirname(createRequire(import.meta.url).resolve("typescript/package.json"))
execFileSync(process.execPath, [join(typescript, "bin", "tsc"), "-p", staged], { stdio: "inherit" })
for (const name of readdirSync(join(root, "packages"))) await bundle(join(staged, name), join(dist, name), false)
rmSync(staged, { recursive: true })

const command = readFileSync(join(root, "packages", "node", "bin", "heddle.js"), "utf8")
writeFileSync(join(dist, "heddle.js"), command.replace('"#cli"', '"./node/internal/cli/main.js"'), { mode: 0o755 })
