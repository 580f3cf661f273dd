/** Makes Effect's data types from their parts. A worker loads this file, and Effect with it, only when one comes. */
import * as BigDecimal from "effect/BigDecimal"
import * as Cause from "effect/Cause"
import * as Chunk from "effect/Chunk"
import * as Context from "effect/Context"
import * as DateTime from "effect/DateTime"
import * as Duration from "effect/Duration"
import * as Exit from "effect/Exit"
import * as HashMap from "effect/HashMap"
import * as HashSet from "effect/HashSet"
import * as Option from "effect/Option"
import * as Redacted from "effect/Redacted"
import type { StackFrame } from "effect/References"
import * as Result from "effect/Result"
import { type EffectKind, type EffectTypes, FRAME_KEYS, type FrameParts, type Parts, partsOf } from "./effectParts.ts"

const frameFrom = (frames: ReadonlyArray<FrameParts>): StackFrame | undefined =>
  frames.reduceRight<StackFrame | undefined>(
    (parent, { name, stack }) => ({ name, stack: () => stack, parent }),
    undefined
  )

const makers: { readonly [K in EffectKind]: (parts: Parts[K]) => object } = {
  Option: (parts) => ("value" in parts ? Option.some(parts.value) : Option.none()),
  Result: (parts) => ("success" in parts ? Result.succeed(parts.success) : Result.fail(parts.failure)),
  Exit: (parts) => ("cause" in parts ? Exit.failCause(parts.cause) : Exit.succeed(parts.value)),
  Cause: ({ reasons }) => Cause.fromReasons(reasons),
  "Cause/Reason": (parts) => {
    const reason =
      parts._tag === "Fail"
        ? Cause.makeFailReason(parts.error)
        : parts._tag === "Die"
          ? Cause.makeDieReason(parts.defect)
          : Cause.makeInterruptReason(parts.fiberId)
    const { annotations } = parts
    for (const [key, value] of annotations) {
      if (FRAME_KEYS.has(key)) annotations.set(key, frameFrom(value as Array<FrameParts>))
    }
    return reason.annotate(Context.makeUnsafe(annotations))
  },
  Duration: ({ value }) => {
    if (value._tag === "Millis") return Duration.millis(value.millis)
    if (value._tag === "Nanos") return Duration.nanos(value.nanos)
    return value._tag === "Infinity" ? Duration.infinity : Duration.negativeInfinity
  },
  DateTime: ({ epochMilliseconds, zone }) =>
    zone === undefined
      ? DateTime.makeUnsafe(epochMilliseconds)
      : DateTime.setZone(DateTime.makeUnsafe(epochMilliseconds), zone),
  "DateTime/TimeZone": (parts) =>
    "id" in parts ? DateTime.zoneMakeNamedUnsafe(parts.id) : DateTime.zoneMakeOffset(parts.offset),
  BigDecimal: ({ scale, value }) => BigDecimal.make(value, scale),
  Chunk: ({ values }) => Chunk.fromArrayUnsafe(values),
  HashMap: ({ entries }) => HashMap.fromIterable(entries),
  HashSet: ({ values }) => HashSet.fromIterable(values),
  Redacted: (parts) => {
    const redacted = Redacted.make(parts.value, { label: parts.label })
    if (!("value" in parts)) Redacted.wipeUnsafe(redacted)
    return redacted
  }
}

export const effectTypes: EffectTypes = {
  make: (kind, parts, early) => {
    const made = makers[kind](parts as never)
    if (early === undefined) return made
    Object.assign(Object.setPrototypeOf(early, Object.getPrototypeOf(made)), made)
    // The value of a Redacted is not a property, so one that holds itself finds a wiped one there.
    return kind === "Redacted" ? made : early
  },
  reveal: (redacted) => {
    const parts = partsOf("Redacted", redacted)
    try {
      return { ...parts, value: Redacted.value(redacted) }
    } catch {
      const isWiped = Object.getPrototypeOf(redacted) === Object.getPrototypeOf(Redacted.make(undefined))
      if (isWiped) return parts
      throw new Error(
        "a Redacted was made by another copy of Effect; bundle the task module and Heddle's worker with shared chunks"
      )
    }
  }
}
