/**
 * Takes Effect's data types apart without loading Effect; `effectTypes.ts` makes them again. Jobs in Redis hold these
 * kinds and parts, so neither may change. A part has the name of Effect's own field where there is one, because a
 * process that does not know the kinds is given the parts.
 */
import type * as BigDecimal from "effect/BigDecimal"
import type * as Cause from "effect/Cause"
import type * as Chunk from "effect/Chunk"
import type * as DateTime from "effect/DateTime"
import type * as Duration from "effect/Duration"
import type * as Exit from "effect/Exit"
import type * as HashMap from "effect/HashMap"
import type * as HashSet from "effect/HashSet"
import type * as Option from "effect/Option"
import type * as Redacted from "effect/Redacted"
import type { StackFrame } from "effect/References"
import type * as Result from "effect/Result"

/** The annotations in which Effect keeps a `StackFrame`. */
export const FRAME_KEYS: ReadonlySet<string> = new Set([
  "effect/Cause/StackTrace",
  "effect/Cause/InterruptorStackTrace"
])

export interface FrameParts {
  readonly name: string
  readonly stack: string | undefined
}

/** A `Redacted` without `value` is one that was wiped, or whose value was held back. */
export interface Parts {
  Option: { value?: unknown }
  Result: { success: unknown } | { failure: unknown }
  Exit: { value: unknown } | { cause: Cause.Cause<unknown> }
  Cause: { reasons: ReadonlyArray<Cause.Reason<unknown>> }
  "Cause/Reason": { annotations: Map<string, unknown> } & (
    | { _tag: "Fail"; error: unknown }
    | { _tag: "Die"; defect: unknown }
    | { _tag: "Interrupt"; fiberId: number | undefined }
  )
  Duration: { value: Duration.DurationValue }
  DateTime: { epochMilliseconds: number; zone?: DateTime.TimeZone }
  "DateTime/TimeZone": { id: string } | { offset: number }
  BigDecimal: { value: bigint; scale: number }
  Chunk: { length: number; values: Array<unknown> }
  HashMap: { entries: Array<[unknown, unknown]> }
  HashSet: { values: Array<unknown> }
  Redacted: { label?: string; value?: unknown }
}

/** A value of the kind has the key `~effect/KIND`. */
export type EffectKind = keyof Parts

/** What only a thread that has loaded Effect can do. */
export interface EffectTypes {
  /** `early` is what stood for the value inside its own parts, if anything did, and must become the value. */
  make(kind: EffectKind, parts: object, early: object | undefined): object
  /** The parts of a `Redacted`, with its value. */
  reveal(redacted: Redacted.Redacted<unknown>): Parts["Redacted"]
}

/** The value of a `Redacted` cannot be read without `EffectTypes`. */
export class EffectTypesNeeded extends Error {}

const framesOf = (innermost: StackFrame): Array<FrameParts> => {
  const frames: Array<FrameParts> = []
  for (let frame: StackFrame | undefined = innermost; frame !== undefined; frame = frame.parent) {
    frames.push({ name: frame.name, stack: frame.stack() })
  }
  return frames
}

const splitters: { readonly [K in EffectKind]: (value: never) => Parts[K] } = {
  Option: (option: Option.Option<unknown>) => (option._tag === "Some" ? { value: option.value } : {}),
  Result: (result: Result.Result<unknown, unknown>) =>
    result._tag === "Success" ? { success: result.success } : { failure: result.failure },
  Exit: (exit: Exit.Exit<unknown, unknown>) =>
    exit._tag === "Success" ? { value: exit.value } : { cause: exit.cause },
  Cause: ({ reasons }: Cause.Cause<unknown>) => ({ reasons }),
  "Cause/Reason": (reason: Cause.Reason<unknown>) => {
    const annotations = new Map<string, unknown>()
    for (const [key, value] of reason.annotations) {
      annotations.set(key, FRAME_KEYS.has(key) ? framesOf(value as StackFrame) : value)
    }
    if (reason._tag === "Fail") return { _tag: "Fail", annotations, error: reason.error }
    if (reason._tag === "Die") return { _tag: "Die", annotations, defect: reason.defect }
    return { _tag: "Interrupt", annotations, fiberId: reason.fiberId }
  },
  Duration: ({ value }: Duration.Duration) => ({ value }),
  DateTime: (time: DateTime.DateTime) =>
    time._tag === "Utc"
      ? { epochMilliseconds: time.epochMilliseconds }
      : { epochMilliseconds: time.epochMilliseconds, zone: time.zone },
  "DateTime/TimeZone": (zone: DateTime.TimeZone) => (zone._tag === "Named" ? { id: zone.id } : { offset: zone.offset }),
  BigDecimal: ({ scale, value }: BigDecimal.BigDecimal) => ({ value, scale }),
  Chunk: (chunk: Chunk.Chunk<unknown>) => ({ length: chunk.length, values: [...chunk] }),
  HashMap: (map: HashMap.HashMap<unknown, unknown>) => ({ entries: [...map] }),
  HashSet: (set: HashSet.HashSet<unknown>) => ({ values: [...set] }),
  Redacted: ({ label }: Redacted.Redacted<unknown>) => (label === undefined ? {} : { label })
}

export const isEffectKind = (name: string): name is EffectKind => Object.hasOwn(splitters, name)

export const effectKindOf = (object: object): EffectKind | undefined =>
  (Object.keys(splitters) as Array<EffectKind>).find((kind) => `~effect/${kind}` in object)

/** A `Redacted` gives no value. */
export const partsOf = (kind: EffectKind, value: object): object => splitters[kind](value as never)

/** One of Effect's values that has already been taken apart. It is encoded as the value would be. */
export class EffectParts {
  readonly kind: EffectKind
  readonly parts: object

  constructor(kind: EffectKind, parts: object) {
    this.kind = kind
    this.parts = parts
  }
}
