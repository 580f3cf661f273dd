/** An accepted item, and the items that one call of the handler takes. */
import { type AsyncContext, currentAsyncContext, type Entry } from "@heddle/core/private"
import type { NonEmptyArray } from "effect/Array"
import * as Context from "effect/Context"
import type * as Duration from "effect/Duration"
import type * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
import type * as Fiber from "effect/Fiber"
import * as Option from "effect/Option"
import { CurrentLogAnnotations } from "effect/References"
import type * as Schedule from "effect/Schedule"
import * as Tracer from "effect/Tracer"

/** What a handler takes from whoever put its item. */
export interface Origin {
  readonly span: Tracer.AnySpan | undefined
  /** Through how many handlers, each of which put the next item, `span` leads back to earlier spans. */
  readonly generation: number
  readonly annotations: Readonly<Record<string, unknown>>
  /** The putter's `AsyncLocalStorage` values. */
  readonly asyncContext: AsyncContext
}

export interface Item<A> extends Origin {
  readonly value: A
  /** In milliseconds of the monotonic clock. */
  readonly acceptedAt: number
  /** Set from the first failed try on, for the first item of a batch. Its entry then stands for the batch. */
  retried: Batch<A> | undefined
  isWithOnFailure: boolean
}

/** The items of one call of the handler: just one, unless the queue is batched. They are retried together. */
export interface Batch<A> {
  /** In the order in which items start. */
  readonly entries: NonEmptyArray<Entry<Item<A>>>
  /** How the handler ended in this try. A stop or a timeout that comes a moment later does not change it. */
  exit: Exit.Exit<unknown, unknown> | undefined
  /** Steps its retry schedule, from its first failure on. */
  nextDelay: ((now: number, error: unknown) => Effect.Effect<[unknown, Duration.Duration], unknown>) | undefined
  /** What the schedule's last step gave. */
  metadata: Schedule.Metadata | undefined
  cancelDelay: (() => void) | undefined
}

type Given = Pick<Origin, "span" | "generation"> | undefined

/** In a handler, the span that it was given. */
export const GivenSpan: Context.Reference<Given> = Context.Reference("@heddle/collections/WorkQueue/GivenSpan", {
  defaultValue: (): Given => undefined
})

/** A span holds its parent and its links, so a handler that puts its own successor would keep every span for ever. */
const MOST_GENERATIONS = 8

/** A copy that has the ids of `span`, which keep the trace whole, and holds no other span. No exporter sees it. */
const withoutAncestors = ({ annotations, sampled, spanId, traceId }: Tracer.AnySpan): Tracer.Span => {
  const options = { name: "put", parent: Option.none(), annotations, links: [], startTime: 0n, sampled }
  const copy = new Tracer.NativeSpan({ ...options, kind: "producer" })
  return Object.defineProperties(copy, { spanId: { value: spanId }, traceId: { value: traceId } })
}

export const makeItem = <A>(value: A, putter: Fiber.Fiber<unknown, unknown>, acceptedAt: number): Item<A> => {
  const { span } = putter.cache
  const given = span === undefined ? undefined : putter.getRef(GivenSpan)
  const generation = given === undefined ? 0 : given.generation + Number(span !== given.span)
  const isCut = generation >= MOST_GENERATIONS
  return {
    value,
    acceptedAt,
    span: isCut ? withoutAncestors(span!) : span,
    generation: isCut ? 0 : generation,
    annotations: putter.getRef(CurrentLogAnnotations),
    asyncContext: currentAsyncContext(),
    retried: undefined,
    isWithOnFailure: false
  }
}
