// Checks that the imports of all packages, type imports too, keep to `layers.ts` and form no cycle. An argument names
// another checkout.
import { globSync, readFileSync } from "node:fs"
import { join, posix } from "node:path"
import { apart, dependencies, freeOfEffect, layers } from "./layers.ts"

const root = process.argv[2] ?? join(import.meta.dirname, "..")
const problems: Array<string> = []

interface Import {
  /** A package, or a path from the root. */
  readonly target: string
  /** Whether the target is loaded together with the importing file. */
  readonly isEager: boolean
}

/** A statement begins in the first column, which leaves out the examples in comments. */
const STATEMENT = /^(?:import|export)( type\b)?(?:[\w\s,*{}$]*?\sfrom)? "([^"]+)"/gm
const EXPRESSION = /^(?!\s*(?:\/?\*|\/\/)).*?\bimport\(\s*"([^"]+)"/gm

const importsOf = (file: string): Array<Import> => {
  const source = readFileSync(join(root, file), "utf8")
  const resolve = (name: string): string => (name.startsWith(".") ? posix.join(posix.dirname(file), name) : name)
  return [
    ...Array.from(source.matchAll(STATEMENT), ([, type, name]) => ({ target: resolve(name), isEager: !type })),
    ...Array.from(source.matchAll(EXPRESSION), ([, name]) => ({ target: resolve(name), isEager: false }))
  ]
}

const filesOf = (name: string): Array<string> =>
  globSync(`packages/${name}/src/**/*.ts`, { cwd: root }).map((path) => path.replaceAll("\\", "/"))

const checkPackage = (name: string): void => {
  const src = `packages/${name}/src/`
  const entries = layers[name]
    .flatMap((layer, level) => layer.map((entry) => ({ entry, level })))
    .sort((a, b) => b.entry.length - a.entry.length)
  const top = { entry: "the public modules", level: Infinity }
  const placeOf = (file: string): typeof top | undefined =>
    file.startsWith(`${src}internal/`)
      ? entries.find(({ entry }) => `${file}/`.startsWith(`${src}internal/${entry}/`))
      : top

  for (const file of filesOf(name)) {
    const from = placeOf(file)
    if (from === undefined) {
      problems.push(`${file} is in no layer: add its folder to scripts/layers.ts`)
      continue
    }
    for (const { target } of importsOf(file)) {
      if (!target.startsWith(src)) {
        if (!dependencies[name].test(target)) problems.push(`${file} imports ${target}, which @heddle/${name} may not`)
        continue
      }
      if (apart.some((pair) => pair.some((folder, i) => file.startsWith(folder) && target.startsWith(pair[1 - i])))) {
        problems.push(`${file} imports ${target}, but those two folders are kept apart`)
      }
      const to = placeOf(target)
      if (to !== undefined && to !== from && to.level >= from.level) {
        problems.push(`${file} imports ${target}, but "${from.entry}" is not above "${to.entry}"`)
      }
    }
  }
}

const checkFreeOfEffect = (entry: string): void => {
  const loaded = new Set([entry])
  for (const file of loaded) {
    for (const { isEager, target } of importsOf(file)) {
      if (!isEager || target.startsWith("node:")) continue
      if (target.startsWith("packages/")) loaded.add(target)
      else problems.push(`${file} imports ${target}, but every worker loads that file: use import() or import type`)
    }
  }
}

/** Reports each import that leads back to a file through which the search came, so without those no cycle is left. */
const checkCycles = (files: ReadonlyArray<string>): void => {
  const unvisited = new Set(files.toSorted())
  const visit = (file: string, path: ReadonlyArray<string>): void => {
    unvisited.delete(file)
    for (const target of new Set(importsOf(file).map((each) => each.target))) {
      if (unvisited.has(target)) visit(target, [...path, target])
      else if (path.includes(target)) {
        problems.push(`These imports form a cycle: ${[...path.slice(path.indexOf(target)), target].join(" -> ")}`)
      }
    }
  }
  for (const file of unvisited) visit(file, [file])
}

Object.keys(layers).forEach(checkPackage)
checkCycles(Object.keys(layers).flatMap(filesOf))
freeOfEffect.forEach(checkFreeOfEffect)
if (problems.length > 0) {
  console.error(problems.join("\n"))
  process.exitCode = 1
}
