/** Where in the user's code a fiber stands. Only a generator has a place, and only V8's inspector knows it. */
import { locateGenerators } from "../diagnostics/generators.ts"
import { isLibrary } from "../diagnostics/libraries.ts"
import { callChainOf, framesIn } from "../diagnostics/stack.ts"
import type { AnyFiber } from "../effect/fiber.ts"
import { SPAN_START } from "../effect/frames.ts"
import { hostProcess } from "../effect/host.ts"
import { printable, quote } from "../support/text.ts"
import { findRecord } from "../waiting/records.ts"

export interface Location {
  /** Relative to the working directory, if it is below that. */
  readonly file: string
  readonly line: number
}

/** How many generators of libraries may stand above the user's. */
const DEPTH = 8

const relative = (file: string): string => {
  const directory = hostProcess?.cwd?.()
  const isBelow = directory !== undefined && file.startsWith(directory) && /[\\/]/.test(file.charAt(directory.length))
  return printable(isBelow ? file.slice(directory.length + 1) : file)
}

/** The innermost generators on `fiber`, innermost first. One that is running is not among them. */
export const generatorsOf = (fiber: AnyFiber): Array<object> =>
  framesIn([fiber], DEPTH).filter((frame) => frame !== SPAN_START)

/** The `yield*` of the first of `generators` that has not returned and is not a library's. */
export const locationAmong = (generators: ReadonlyArray<object>): Location | undefined => {
  // Each generator costs a call to the inspector, and the first is usually the one.
  for (const some of [generators.slice(0, 1), generators.slice(1)]) {
    const place = [...locateGenerators(some).values()].find(({ file }) => !isLibrary(file))
    if (place !== undefined) return { file: relative(place.file), line: place.line }
  }
  return undefined
}

export const locationOf = (fiber: AnyFiber): Location | undefined => locationAmong(generatorsOf(fiber))

/** Locations in one file, as in `cache.ts:12,14`. */
export const formatLocations = (locations: ReadonlyArray<Location>): string =>
  locations.length === 0 ? "" : `${locations[0].file}:${[...new Set(locations.map(({ line }) => line))].join(",")}`

/** Names `fiber` in a message outside a trace. */
export const whoIs = (fiber: AnyFiber): string => {
  const name = findRecord(fiber)?.thread?.name
  return name === undefined ? "a plain fiber" : `thread ${quote(name)}`
}

/** ` at cache.ts:12`, for `fiber` or else for a fiber that waits for it; or nothing. */
export const whereIs = (fiber: AnyFiber): string => {
  for (const caller of callChainOf(fiber)) {
    const location = locationOf(caller)
    if (location !== undefined) return ` at ${formatLocations([location])}`
  }
  return ""
}
