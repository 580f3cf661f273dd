/** Where in the user's code a fiber stands. Only a generator has a place, and only V8's inspector knows it. */
import { generatorPlacesOf, locateGenerators } from "../diagnostics/generators.ts"
import { callChainOf } from "../diagnostics/stack.ts"
import type { AnyFiber } from "../effect/fiber.ts"
import { printable } from "../support/text.ts"

export interface Location {
  /** Relative to the working directory, if it is below that. */
  readonly file: string
  readonly line: number
}

/** How many generators of libraries may stand above the user's. */
const DEPTH = 8

let ownPackages: ReadonlyArray<string> | undefined

/** The folders of Heddle's own code, which are outside `node_modules` if it is linked. In a bundle there are none. */
const findOwnPackages = (): ReadonlyArray<string> => {
  const [here] = locateGenerators([(function* () {})()]).values()
  const [, root, slash, code] =
    /^(.*([\\/]))core.(src|dist).(?:internal.explore.|Explore\.js$)/.exec(here?.file ?? "") ?? []
  return root === undefined ? [] : ["core", "collections", "node"].map((name) => root + name + slash + code + slash)
}

const isLibrary = (file: string): boolean =>
  /[\\/]node_modules[\\/]/.test(file) || (ownPackages ??= findOwnPackages()).some((folder) => file.startsWith(folder))

const relative = (file: string): string => {
  const directory = (globalThis as { process?: { cwd?(): string } }).process?.cwd?.()
  const isBelow = directory !== undefined && file.startsWith(directory) && /[\\/]/.test(file.charAt(directory.length))
  return printable(isBelow ? file.slice(directory.length + 1) : file)
}

/** The `yield*` of the innermost generator on `fiber` that is not a library's. */
export const locationOf = (fiber: AnyFiber): Location | undefined => {
  // Each generator costs a call to the inspector, and the first is usually the one.
  for (const depth of [1, DEPTH]) {
    const places = generatorPlacesOf(fiber, depth)
    const place = places.find(({ file }) => !isLibrary(file))
    if (place !== undefined) return { file: relative(place.file), line: place.line }
    if (places.length === 0) break
  }
  return undefined
}

/** Locations in one file, as in `cache.ts:12,14`. */
export const formatLocations = (locations: ReadonlyArray<Location>): string =>
  locations.length === 0 ? "" : `${locations[0].file}:${[...new Set(locations.map(({ line }) => line))].join(",")}`

/** ` at cache.ts:12`, for `fiber` or else for a fiber that waits for it; or nothing. */
export const whereIs = (fiber: AnyFiber): string => {
  for (const caller of callChainOf(fiber)) {
    const location = locationOf(caller)
    if (location !== undefined) return ` at ${formatLocations([location])}`
  }
  return ""
}
