/** Seeded random values of every type that crosses whole. */
import { BigDecimal, Cause, Chunk, DateTime, Duration, Exit, HashMap, HashSet, Option, Redacted, Result } from "effect"

class HttpError extends RangeError {}

const TEXTS = ["", "id", "é", "😀", "\ud800", "a\0b", '"]);throw 1//\u2028', "long ".repeat(120), "宽".repeat(600)]
const KEYS = ["a", "b", "id", "0", "7", "__proto__", "constructor", "toString", ...TEXTS.slice(2, 7)]
const NUMBERS = [0, -0, 1, -1, 0.1, 2 ** 31, -(2 ** 31), 2 ** 53, Number.NaN, Infinity]
const VIEWS = [Uint8Array, Uint8ClampedArray, Int16Array, Uint32Array, Float64Array, BigInt64Array, DataView]

const withField = <A extends object>(object: A, key: string, value: unknown): A =>
  Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true })

/** With `isClonable`, only what structured cloning keeps. */
export const arbitraryValue = (seed: number, isClonable = false): unknown => {
  let state = Math.imul(seed, 0x9e3779b1)
  const below = (bound: number) => ((state = (Math.imul(state, 1664525) + 1013904223) | 0) >>> 8) % bound
  const pick = <A>(choices: ReadonlyArray<A>): A => choices[below(choices.length)]
  const several = <A>(make: () => A) => Array.from({ length: below(4) }, make)
  const bytes = (length: number) => Uint8Array.from({ length }, () => below(256))
  /** Objects that may be mentioned again. Those that are still being filled make cycles. */
  const made: Array<object> = []
  const filled = <A extends object>(object: A, fill: (object: A) => unknown): A => {
    made.push(object)
    fill(object)
    return object
  }
  // Effect hashes a key by its contents, so a key must be finished, and is no cycle.
  const key = () => pick<unknown>([pick(TEXTS), below(99), { id: below(9) }, Option.some(below(9))])

  const clonableLeaves: Array<() => unknown> = [
    () => pick([undefined, null, true, false]),
    () => pick(NUMBERS),
    () => pick(TEXTS),
    () => pick([0n, -7n, 2n ** 200n]),
    () => new Date(pick([0, 1.7e12, Number.NaN])),
    () => pick([/a+/giu, Object(1), Object("text")]),
    () => bytes(pick([0, 3, 300])).buffer,
    () => new (pick(VIEWS) as DataViewConstructor)(bytes(32).buffer, pick([0, 8]), 2),
    () => (made.length === 0 ? null : pick(made))
  ]
  const leaves: Array<() => unknown> = [
    () => Buffer.from(bytes(below(9))),
    () => Option.none(),
    () => pick([Duration.seconds(1), Duration.nanos(5n), Duration.millis(-2), Duration.zero, Duration.infinity]),
    () => DateTime.makeUnsafe(below(1e6)),
    () => DateTime.makeZonedUnsafe(1.7e12, { timeZone: pick(["Asia/Kolkata", 3_600_000]) }),
    () => BigDecimal.make(BigInt(below(1000)) * 10n, below(9) - 4),
    () => HashSet.fromIterable(several(key))
  ]
  const clonableBranches: Array<(next: () => unknown) => unknown> = [
    (next) => filled({}, (object) => several(() => withField(object, pick(KEYS), next()))),
    (next) => filled([] as Array<unknown>, (array) => array.push(...several(next))),
    (next) => filled([], (array) => several(() => withField(array, pick(["1", "5", "extra"]), next()))),
    (next) => filled(new Map(), (map) => several(() => map.set(next(), next()))),
    (next) => filled(new Set(), (set) => several(() => set.add(next()))),
    (next) => ({ ...Object.fromEntries(Array.from({ length: 70 }, (_, n) => [`key${n}`, n])), last: next() })
  ]
  const branches: Array<(next: () => unknown) => unknown> = [
    (next) => Option.some(next()),
    (next) => pick([Result.succeed, Result.fail])(next()),
    (next) => pick([Exit.succeed, Exit.fail, Exit.die])(next()),
    (next) => Cause.fromReasons([Cause.makeFailReason(next()), Cause.makeInterruptReason(below(9))]),
    (next) => Chunk.appendAll(Chunk.of(next()), Chunk.fromIterable(several(next))),
    (next) =>
      HashMap.fromIterable(several(() => [key(), pick([1, "one", Duration.seconds(2)])] as const)).pipe(
        HashMap.set("last" as unknown, next())
      ),
    () => Redacted.make(pick([pick(TEXTS), { key: key() }]), { label: pick([undefined, "password"]) }),
    (next) =>
      filled(new (pick([Error, TypeError, HttpError]))(pick(TEXTS)), (error) =>
        several(() => withField(error, pick(["code", "_tag", "cause", "status"]), next()))
      ),
    (next) => new AggregateError([new URIError("inner"), next()], "several")
  ]

  const allLeaves = isClonable ? clonableLeaves : [...clonableLeaves, ...leaves]
  const allBranches = isClonable ? clonableBranches : [...clonableBranches, ...branches]
  const value = (depth: number): unknown =>
    depth === 0 || below(5) === 0 ? pick(allLeaves)() : pick(allBranches)(() => value(depth - 1))
  return filled([] as Array<unknown>, (root) => root.push(value(4), value(3), value(0)))
}
