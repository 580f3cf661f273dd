// Builds each package and writes it as `heddle-<name>.tgz`, to the folder given or to the root of the checkout.
import { execFileSync } from "node:child_process"
import { readdirSync, readFileSync, rmSync } from "node:fs"
import { join, resolve } from "node:path"

const root = join(import.meta.dirname, "..")
const folder = resolve(process.argv[2] ?? root)
const pnpm = /pnpm@[\d.]+/.exec(readFileSync(join(root, "package.json"), "utf8"))![0]
const names = readdirSync(join(root, "packages"))

// The compiler leaves behind what it built from files that have since gone.
for (const name of names) rmSync(join(root, "packages", name, "dist"), { recursive: true, force: true })
const tsc = join(root, "node_modules", "typescript", "bin", "tsc")
execFileSync(process.execPath, [tsc, "-b", ...names.map((name) => join(root, "packages", name))], { stdio: "inherit" })
await import("./build.ts")
for (const name of names) {
  const tarball = join(folder, `heddle-${name}.tgz`)
  const cwd = join(root, "packages", name)
  execFileSync("npx", ["--yes", pnpm, "pack", "--config.ignore-scripts=true", "--out", tarball], {
    cwd,
    encoding: "utf8"
  })
  console.log(tarball)
}
