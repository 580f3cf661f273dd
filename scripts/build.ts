// Writes each package's JavaScript to its `dist`, as users install it. The declarations there are `tsc -b`'s.
import { globSync, readdirSync, rmSync } from "node:fs"
import { join } from "node:path"
import { bundle } from "./bundle.js"

const packages = join(import.meta.dirname, "..", "packages")

for (const name of readdirSync(packages)) {
  const dist = join(packages, name, "dist")
  // `tsc -b` writes JavaScript here too. Without its record it will write all of it again, so the two never mix.
  for (const file of globSync(["**/*.js", "**/*.js.map", ".tsbuildinfo"], { cwd: dist })) rmSync(join(dist, file))
  await bundle(join(packages, name, "src"), dist, true)
}
