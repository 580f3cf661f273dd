// Compares the public declarations with the snapshots in `api/`, or with `--write` replaces those. Run `tsc -b` first.
import { spawnSync } from "node:child_process"
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"

const root = join(import.meta.dirname, "..")
const undocumented: Array<string> = []

interface Statement {
  readonly code: string
  /** The name that it declares, if it is a declaration. */
  readonly name: string | undefined
  readonly hasComment: boolean
}

/** The compiler starts each top-level statement, and each doc comment before one, in the first column. */
const statementsOf = (path: string): Array<Statement> => {
  const pieces = readFileSync(path, "utf8").split(/^(?=import |export |declare |type |interface |\/\*\*|\/\/#)/m)
  return pieces.map((piece, index) => ({
    code: piece.replace(/^ *\/\*\*[^]*?\*\/\n|^\/\/# .*\n?/gm, ""),
    name: /^(?:export )?(?:declare )?(?:abstract )?(?:const|class|function|interface|type) (\w+)/.exec(piece)?.[1],
    hasComment: pieces[index - 1]?.endsWith("*/\n") ?? false
  }))
}

/** The declarations of a package's public modules and of all that they refer to, without comments. */
const snapshotOf = (name: string): string => {
  const parsed = new Map<string, Array<Statement>>()
  const reached = new Set<Statement>()

  const reach = (file: string, isWanted: (statement: Statement) => boolean): void => {
    const statements = parsed.get(file) ?? statementsOf(join(root, "packages", name, "dist", file))
    parsed.set(file, statements)
    for (const statement of statements) {
      if (statement.code.startsWith("import ") || reached.has(statement) || !isWanted(statement)) continue
      reached.add(statement)
      const words = new Set(statement.code.match(/\w+/g))
      reach(file, (other) => other.name !== undefined && words.has(other.name))
      for (const { code } of [statement, ...statements.filter((other) => other.code.startsWith("import "))]) {
        for (const [, path] of code.matchAll(/(?:from |import\()"(\.[^"]+)\.[jt]s"/g)) {
          const renamed = [...code.matchAll(/(\w+) as (\w+)/g)].flatMap(([, from, to]) => (words.has(to) ? from : []))
          const offers = (word: string): boolean => code.includes("* as") || new RegExp(`\\b${word}\\b`).test(code)
          const isUsed = (word = ""): boolean => renamed.includes(word) || (words.has(word) && offers(word))
          reach(join(dirname(file), `${path}.d.ts`), (other) => code.startsWith("export *") || isUsed(other.name))
        }
      }
    }
  }

  for (const file of readdirSync(join(root, "packages", name, "src"))) {
    if (file.endsWith(".ts") && file !== "private.ts") reach(file.replace(/\.ts$/, ".d.ts"), () => true)
  }
  return [...parsed.keys()]
    .sort()
    .flatMap((file) => {
      const statements = parsed.get(file)!.filter((statement) => reached.has(statement))
      for (const { code, hasComment, name: declared } of statements) {
        const needsComment = code.startsWith("export ") && declared?.endsWith("TypeId") === false
        if (needsComment && !hasComment) undocumented.push(`${name}/${file}: ${declared}`)
      }
      return statements.length === 0 ? [] : `// ${file}\n${statements.map(({ code }) => code).join("")}`
    })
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
