// Compares the public declarations with the snapshots in `api/`, or with `--write` replaces those. Run `tsc -b` first.
import { spawnSync } from "node:child_process"
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"

const root = join(import.meta.dirname, "..")
const undocumented: Array<string> = []

/** The declarations of a package's public modules and of all that they refer to, without comments. */
const snapshotOf = (name: string): string => {
  const dist = join(root, "packages", name, "dist")
  const modules = readdirSync(join(root, "packages", name, "src")).filter((file) => file.endsWith(".ts"))
  const files = new Set(modules.map((file) => file.replace(/\.ts$/, ".d.ts")))
  const texts = new Map<string, string>()
  for (const file of files) {
    const text = readFileSync(join(dist, file), "utf8")
    for (const [, before, declared] of text.matchAll(
      /^(.*)\nexport (?:declare )?(?:abstract )?(?:const|class|function|interface|type) (\w+)/gm
    )) {
      if (!before.endsWith("*/") && !declared.endsWith("TypeId")) undocumented.push(`${name}/${file}: ${declared}`)
    }
    const code = text.replace(/^ *\/\*\*[^]*?\*\/\n|^\/\/# .*\n?/gm, "")
    for (const [, path] of code.matchAll(/(?:from |import\()"(\.[^"]+)\.[jt]s"/g))
      files.add(join(dirname(file), `${path}.d.ts`))
    texts.set(file, code)
  }
  return [...files]
    .sort()
    .map((file) => `// ${file}\n${texts.get(file)}`)
    .join("\n")
}

mkdirSync(join(root, "api"), { recursive: true })
for (const name of readdirSync(join(root, "packages"))) {
  const path = join(root, "api", `${name}.txt`)
  const input = snapshotOf(name)
  if (process.argv.includes("--write")) writeFileSync(path, input)
  else if (spawnSync("diff", ["-u", path, "-"], { input, stdio: ["pipe", "inherit", "inherit"] }).status !== 0) {
    console.error(
      `The public API of @heddle/${name} has changed. If that is meant and breaks nobody: npm run api -- --write`
    )
    process.exitCode = 1
  }
}
if (undocumented.length > 0) {
  console.error(`These exports have no doc comment:\n${undocumented.join("\n")}`)
  process.exitCode = 1
}
