// Installs Heddle the ways that users do, in folders outside the checkout, and uses it there. The install from git
// takes what is committed. The argument, if any, is a folder that `pack.ts` has filled.
import assert from "node:assert"
import { execFileSync } from "node:child_process"
import { cpSync, globSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join, resolve } from "node:path"
import { pathToFileURL } from "node:url"
import { tryReadmeService } from "./readme-service.ts"

interface Manifest {
  readonly dependencies: Record<string, string>
  readonly devDependencies: Record<string, string>
  readonly peerDependencies: Record<string, string>
  readonly peerDependenciesMeta?: Record<string, unknown>
}

const root = join(import.meta.dirname, "..")
const scratch = mkdtempSync(join(tmpdir(), "heddle-packages-"))
const packed = process.argv.length > 2 ? resolve(process.argv[2]) : undefined
const names = readdirSync(join(root, "packages"))

const manifestIn = (folder: string): Manifest => JSON.parse(readFileSync(join(folder, "package.json"), "utf8"))
const { devDependencies } = manifestIn(root)
const versions = { ...manifestIn(join(root, "examples")).dependencies, ...devDependencies }
const pinned = (name: string): string => `${name}@${versions[name]}`
const tarball = (name: string): string => join(packed ?? scratch, `heddle-${name}.tgz`)

const run = (cwd: string, command: string, ...args: Array<string>): string => {
  try {
    return execFileSync(command, args, { cwd, encoding: "utf8", stdio: "pipe" })
  } catch (error) {
    const { stderr, stdout } = error as { stdout: string; stderr: string }
    throw new Error(`${command} ${args.join(" ")} failed:\n${stdout}${stderr}`, { cause: error })
  }
}

const install = (title: string, packages: ReadonlyArray<string>): string => {
  console.log(`installing ${title}`)
  const folder = join(scratch, title.replace(/\W+/g, "-"))
  mkdirSync(folder)
  writeFileSync(join(folder, "package.json"), '{ "private": true, "type": "module" }')
  run(folder, "npm", "install", "--no-audit", "--no-fund", "--prefer-offline", "--allow-git=all", ...packages)
  return folder
}

/** Imports the root of a package and each of its modules, and checks that the two agree. */
const importEverything = (folder: string, name: string, specifier: string): void => {
  const modules = readdirSync(join(root, "packages", name, "src")).flatMap(
    (file) => /^(\w+)\.ts$/.exec(file)?.[1] ?? []
  )
  const checks = modules
    .filter((module) => module !== "index")
    .map(
      (module) =>
        (/^[A-Z]/.test(module) ? `assert.equal(index.${module}, ` : "(") + `await import("${specifier}/${module}"))`
    )
  const script = [`import assert from "node:assert"`, `import * as index from "${specifier}"`, ...checks].join(";\n")
  run(folder, "node", "--input-type=module", "--eval", script)
}

const EXAMPLES = join(root, "examples", "src")
const SAMPLE = join(root, "docs")
const expected = run(
  root,
  "node",
  "--conditions=@heddle/source",
  join(EXAMPLES, "indexer", "main.ts"),
  SAMPLE,
  "--json"
)

/** Type-checks the examples against the installed package, and runs the indexer, the command and the README's service. */
const useAsConsumer = async (folder: string, prefix: string): Promise<void> => {
  cpSync(EXAMPLES, join(folder, "src"), { recursive: true })
  for (const path of globSync(join(folder, "src", "**", "*.ts"))) {
    writeFileSync(path, readFileSync(path, "utf8").replaceAll('"@heddle/', `"${prefix}`))
  }
  const imports = names.map((name) => `export * as ${name} from "${prefix}${name}"\n`)
  writeFileSync(join(folder, "src", "everything.ts"), imports.join(""))
  const compilerOptions = {
    strict: true,
    module: "nodenext",
    target: "es2024",
    types: ["node"],
    noEmit: true,
    allowImportingTsExtensions: true
  }
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify({ compilerOptions, include: ["src"] }))
  // Effect's own declarations are not this project's to check.
  const report = run(folder, "sh", "-c", "tsc --pretty false; true").split("\n")
  assert.deepEqual(
    report.filter((line) => /^\S/.test(line) && !/^node_modules\/(effect|@effect|@types)\//.test(line)),
    []
  )
  assert.equal(run(folder, "node", "src/indexer/main.ts", SAMPLE, "--json"), expected)
  assert.match(run(folder, join(folder, "node_modules", ".bin", "heddle"), "--help"), /dump/)
  await tryReadmeService(folder, prefix)
}

try {
  if (packed === undefined) run(root, "node", join("scripts", "pack.ts"), scratch)
  for (const name of names) {
    run(root, "publint", "run", "--strict", tarball(name))
    run(root, "attw", "--profile", "esm-only", "--no-definitely-typed", tarball(name))
  }
  for (const name of names) {
    const { peerDependencies, peerDependenciesMeta } = manifestIn(join(root, "packages", name))
    const peers = Object.keys(peerDependencies)
      .filter((peer) => peerDependenciesMeta?.[peer] === undefined)
      .map((peer) => (peer.startsWith("@heddle/") ? tarball(peer.slice("@heddle/".length)) : pinned(peer)))
    importEverything(install(`${name} alone`, [tarball(name), ...peers]), name, `@heddle/${name}`)
  }
  const others = ["effect", "@effect/platform-node", "@effect/sql-sqlite-node", "@types/node"].map(pinned)
  await useAsConsumer(install("all tarballs", [...names.map(tarball), ...others]), "@heddle/")
  const fromGit = install("from git", [`git+${pathToFileURL(root).href}`, ...others])
  for (const name of names) importEverything(fromGit, name, `heddle/${name}`)
  await useAsConsumer(fromGit, "heddle/")
  console.log("the packages install and work")
} finally {
  rmSync(scratch, { recursive: true, force: true })
}
