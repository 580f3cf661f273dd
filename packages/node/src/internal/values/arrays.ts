/** Tells which way of writing suits an array. */
import { inspect, types } from "node:util"

/** Whether it has neither holes nor named properties. `Object.keys` would make a string of every index. */
export const isDense = (array: ReadonlyArray<unknown>, values: ReadonlyArray<unknown>): boolean => {
  if (values.length !== array.length) return false
  for (let i = 0; i < values.length; i++) if (!(i in array)) return false
  return true
}

const LONG_ARRAY = 1024
const NAMED_ONLY = { maxArrayLength: 0, depth: 0, customInspect: false, showHidden: false, colors: false }

/**
 * Whether it is long and holds only numbers or strings, which structured cloning copies twice as fast as a loop can.
 * `inspect` is the only way to see that an array has no named properties without visiting each index.
 */
export const isLongAndFlat = (array: ReadonlyArray<unknown>): boolean => {
  const { length } = array
  if (length < LONG_ARRAY) return false
  for (let i = 0; i < length; i++) {
    const type = typeof array[i]
    if (type !== "number" && type !== "string") return false
  }
  return !types.isProxy(array) && inspect(array, NAMED_ONLY) === `[ ... ${length} more items ]`
}
