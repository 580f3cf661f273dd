/** What each of a work queue's threads does: take a batch, try it, and say how it went. */
import { IllegalArgumentError } from "@heddle/core/errors"
import { withAsyncContext } from "@heddle/core/private"
import * as Thread from "@heddle/core/Thread"
import * as WaitQueue from "@heddle/core/WaitQueue"
import * as Cause from "effect/Cause"
import type { Clock } from "effect/Clock"
import * as Context from "effect/Context"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as Pull from "effect/Pull"
import { CurrentLogAnnotations } from "effect/References"
import * as Schedule from "effect/Schedule"
import * as Scope from "effect/Scope"
import * as Tracer from "effect/Tracer"
import { type Batch, GivenSpan, type Origin } from "./item.ts"
import type { UserEffect } from "./settings.ts"
import type { Consumer, WorkQueueImpl } from "./state.ts"

type AnyExit = Exit.Exit<unknown, unknown>

/** Runs a callback of the user's, whose failure must end nothing. */
export const runCallback = (label: string, name: string, callback: () => UserEffect): Effect.Effect<void> =>
  Effect.catchCause(Effect.asVoid(Effect.suspend(callback)), (cause) =>
    Effect.logError(`${label}: ${name} failed`, cause)
  )

const checkEffect = (work: UserEffect): UserEffect => {
  if (Effect.isEffect(work)) return work
  throw new IllegalArgumentError({ message: `WorkQueue: the handler must return an Effect, but gave ${typeof work}` })
}

/** Why a try failed. `outer` is how the wait for it ended, which alone knows of a timeout, a stop or a fatal defect. */
const causeOf = (own: AnyExit | undefined, outer: AnyExit): Cause.Cause<unknown> => {
  for (const exit of [own, outer]) {
    const failures = exit?._tag === "Failure" ? exit.cause.reasons.filter((reason) => reason._tag !== "Interrupt") : []
    if (failures.length > 0) return Cause.fromReasons(failures)
  }
  return Cause.interrupt()
}

/** `Schedule.toStepWithMetadata` without its sleep, which would hold the thread. */
const stepSchedule = Effect.fnUntraced(function* <A>(
  schedule: Schedule.Schedule<unknown>,
  batch: Batch<A>,
  clock: Clock,
  input: unknown
) {
  batch.nextDelay ??= yield* Schedule.toStep(schedule)
  const now = clock.currentTimeMillisUnsafe()
  const [output, duration] = yield* batch.nextDelay(now, input)
  const { attempt = 0, now: previous = now, start = now } = batch.metadata ?? {}
  const times = { start, now, elapsed: now - start, elapsedSincePrevious: now - previous }
  return (batch.metadata = { input, attempt: attempt + 1, ...times, output, duration })
})

export class ConsumerLoop<A> {
  private readonly queue: WorkQueueImpl<A>
  private readonly consumer: Consumer<A>
  private readonly thread: Thread.AnyThread
  /** The thread's own context, which has the services of the queue's maker. */
  private readonly context: Context.Context<never>
  /** The context for the latest putter. Most items come from the same one as the item before. */
  private latest: (Omit<Origin, "asyncContext"> & { readonly context: Context.Context<never> }) | undefined

  constructor(
    queue: WorkQueueImpl<A>,
    consumer: Consumer<A>,
    thread: Thread.AnyThread,
    context: Context.Context<never>
  ) {
    this.queue = queue
    this.consumer = consumer
    this.thread = thread
    this.context = context
  }

  run(): Effect.Effect<never> {
    const { queue } = this
    const next = WaitQueue.waitUninterruptibly(queue.takers, {
      ready: () => queue.hasBatch,
      take: () => this.begin(),
      onPark: () => queue.checkForDeadlock()
    })
    // A failed try has been settled by the time that its failure leaves the inner loop.
    return Effect.forever(
      Effect.catchCause(Effect.forever(next, { disableYield: true }), () => Effect.void),
      { disableYield: true }
    )
  }

  /** Its finalizer is in place in the step that takes the batch, so no stop can lose the batch. */
  private begin(): UserEffect {
    const { consumer, queue, thread } = this
    const startedAt = queue.now()
    const batch = queue.begin(consumer, startedAt)
    const { priority } = batch.entries[0]
    let attempt = this.attempt(batch)
    if (priority !== thread.priority) attempt = Effect.andThen(Thread.setPriority(thread, priority), attempt)
    // An interrupt that came while the thread was idle, or that the last handler ignored, is not for this item.
    if (thread.isInterrupted) attempt = Effect.andThen(Thread.interrupted, attempt)
    return Effect.onExitPrimitive(attempt, (exit) => {
      queue.stats.runs.add(queue.now() - startedAt)
      const settling = this.settle(batch, exit)
      if (thread.priority === queue.defaultPriority) return settling
      return Effect.andThen(settling ?? Effect.void, Thread.setPriority(thread, queue.defaultPriority))
    })
  }

  /** One try, with a scope of its own. It leaves its result in `batch.exit`. */
  private attempt(batch: Batch<A>): UserEffect {
    const { handler, isBatched, name, timeoutMillis } = this.queue.settings
    const { entries, metadata } = batch
    const scope = Scope.makeUnsafe()
    const finish = (exit: AnyExit): Effect.Effect<void> | undefined => {
      batch.exit = exit
      const closing = Scope.closeUnsafe(scope, exit)
      if (closing === undefined) return undefined
      return Effect.catchCause(closing, (cause) => {
        batch.exit = Exit.failCause(exit._tag === "Success" ? cause : Cause.combine(exit.cause, cause))
        return Effect.void
      })
    }
    let work = Effect.onExitPrimitive(
      WaitQueue.step(() => checkEffect(handler(entries))),
      finish
    )
    if (timeoutMillis !== Infinity) work = Effect.timeout(work, timeoutMillis)
    if (metadata !== undefined) work = Effect.provideService(work, Schedule.CurrentMetadata, metadata)
    if (!isBatched) return this.runFor(entries[0].value, scope, work)
    const spans = new Set(entries.flatMap(({ value }) => value.span ?? []))
    const links = Array.from(spans, (span) => ({ span, attributes: {} }))
    const generation = entries.reduce((most, { value }) => Math.max(most, value.generation), 0)
    const traced = Effect.withSpan(work, name, { links, attributes: { items: entries.length } })
    return this.runFor({ ...this.queue.maker, generation }, scope, traced)
  }

  /** Runs `work` on a child fiber, with the span, log annotations and `AsyncLocalStorage` values of `origin`. */
  private runFor(origin: Origin, scope: Scope.Scope | undefined, work: UserEffect): UserEffect {
    return withAsyncContext(
      origin.asyncContext,
      WaitQueue.step(() => {
        const context = this.contextFor(origin)
        Fiber.getCurrent()!.setContext(scope === undefined ? context : Context.add(context, Scope.Scope, scope))
        return work
      })
    )
  }

  private contextFor({ annotations, generation, span }: Origin): Context.Context<never> {
    const { latest } = this
    if (latest?.annotations === annotations && latest.span === span && latest.generation === generation)
      return latest.context
    let context = Context.add(this.context, CurrentLogAnnotations, { ...annotations, thread: this.thread.name })
    context = Context.add(context, GivenSpan, { span, generation })
    if (span !== undefined) context = Context.add(context, Tracer.ParentSpan, span)
    this.latest = { annotations, span, generation, context }
    return context
  }

  /** Ends the batch, queues it for another try, or leaves it to be abandoned. The result runs as a finalizer. */
  private settle(batch: Batch<A>, outer: AnyExit): Effect.Effect<void> | undefined {
    const { queue } = this
    if (batch.exit?._tag === "Success") {
      for (const entry of batch.entries) queue.end(entry, "succeeded")
      return void this.leaveBatch()
    }
    const cause = causeOf(batch.exit, outer)
    if (queue.isStopping && Cause.hasInterruptsOnly(cause)) return void this.leaveBatch()
    const { retry } = queue.settings
    if (retry === undefined || !cause.reasons.every(Cause.isFailReason)) return this.fail(batch, cause)
    return Effect.matchCauseEffect(stepSchedule(retry, batch, queue.clock, Cause.squash(cause)), {
      onFailure: (ended) => this.fail(batch, Pull.isDoneCause(ended) ? cause : Cause.combine(cause, ended)),
      onSuccess: ({ duration }) =>
        Effect.sync(() => {
          queue.retry(batch, Duration.toMillis(duration))
          this.leaveBatch()
        })
    })
  }

  private leaveBatch(): void {
    this.queue.endTry()
    this.queue.release(this.consumer)
  }

  /** Gives the items to `onFailure` in turn. Closing may abandon those whose turn has not come. */
  private fail({ entries }: Batch<A>, cause: Cause.Cause<unknown>): Effect.Effect<void> {
    const { consumer, queue } = this
    const { label, onFailure } = queue.settings
    entries[0].value.isWithOnFailure = true
    queue.endTry()
    const callbacks = Effect.forEach(entries, (entry) => {
      const item = entry.value
      if (entry.state === "removed") return Effect.void
      item.isWithOnFailure = true
      const callback = () =>
        this.runFor(item, undefined, Effect.scoped(Effect.suspend(() => onFailure(item.value, cause))))
      return runCallback(label, "onFailure", callback)
    })
    return Effect.map(callbacks, () => {
      for (const entry of entries) if (entry.state !== "removed") queue.end(entry, "failed")
      queue.release(consumer)
    })
  }
}
