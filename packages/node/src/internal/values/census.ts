/**
 * Finds out that a value has too many objects without a table of them all, which is most of what encoding costs.
 *
 * Each time that the walk meets an object, a die decides anew whether the object is in a sample. So one in sixteen ends
 * up there, however often each is met. The walk may miss objects: an error or one of Effect's values counts as one.
 */
import { types } from "node:util"
import { classOf } from "./classes.ts"

const ONE_IN = 16
/** Chance makes a sample this many standard deviations too large less than once in 10^12 times. */
const DEVIATIONS = 8
const DEEPEST = 64
/** Meeting an object costs about as much as this many primitives. */
const OBJECT_COST = 8
/** A walk that spends more than this for each object that it has found is going round shared ones, and gives up. */
const BUDGET = 4 * OBJECT_COST
const HEAD_START = 2 ** 20
const LONG_LIST = 1024
const TRIAL_STRIDE = 64

/** Of a long list that lies in no other, it takes one member in `stride`. */
const findsMoreThan = (limit: number, root: unknown, stride: number): boolean => {
  const largestSample = limit / ONE_IN + DEVIATIONS * Math.sqrt(limit / ONE_IN)
  const sample = new Set<object>()
  const path: Array<object> = []
  let depth = 0
  let die = 1
  let spent = -HEAD_START

  /** This and the next two return true when the walk is over. */
  const visit = (value: unknown): boolean => {
    if (++spent > BUDGET * ONE_IN * sample.size) return true
    if (typeof value !== "object" || value === null || depth === DEEPEST) return false
    for (let above = 0; above < depth; above++) if (path[above] === value) return false
    spent += OBJECT_COST - 1
    die = (Math.imul(die, 1664525) + 1013904223) | 0
    if (die >>> 0 >= 2 ** 32 / ONE_IN) sample.delete(value)
    else if (sample.add(value).size > largestSample) return true
    path[depth++] = value
    const isOver = visitMembers(value)
    depth--
    return isOver
  }

  const visitList = (list: ReadonlyArray<unknown>): boolean => {
    const step = list.length < LONG_LIST ? 1 : stride
    stride /= step
    for (let i = 0; i < list.length; i += step) if (visit(list[i])) return true
    stride *= step
    return false
  }

  // A getter or a proxy may make new objects each time, so what it gives is not counted.
  const visitMembers = (object: object): boolean => {
    const { is } = classOf(object, Object.getPrototypeOf(object))
    if (is === "Array") return !types.isProxy(object) && visitList(object as Array<unknown>)
    if (is === "Set") return visitList([...Set.prototype.values.call(object)])
    if (is === "Map") return visitList([...Map.prototype.keys.call(object), ...Map.prototype.values.call(object)])
    if (is !== "data") return false
    for (const key in object) {
      const isObject = typeof object[key as never] === "object"
      if (visit(isObject && Object.getOwnPropertyDescriptor(object, key)?.value)) return true
    }
    return false
  }

  visit(root)
  return sample.size > largestSample
}

/**
 * False does not mean that the value is within the limit. The whole walk would add half to the time that a million
 * rows take, so a trial first rules out a value with less than about half the limit.
 */
export const surelyExceeds = (root: unknown, limit: number): boolean =>
  findsMoreThan(limit / TRIAL_STRIDE / 2, root, TRIAL_STRIDE) && findsMoreThan(limit, root, 1)
