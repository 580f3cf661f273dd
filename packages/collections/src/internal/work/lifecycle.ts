/** How a work queue starts its threads, and how it closes. */
import * as Thread from "@heddle/core/Thread"
import * as ThreadGroup from "@heddle/core/ThreadGroup"
import type { ThreadRuntime } from "@heddle/core/ThreadRuntime"
import * as WaitQueue from "@heddle/core/WaitQueue"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as Option from "effect/Option"
import * as Schedule from "effect/Schedule"
import type * as Scope from "effect/Scope"
import * as Tracer from "effect/Tracer"
import { ConsumerLoop, runCallback } from "./consumer.ts"
import { report } from "./metrics.ts"
import type { Settings } from "./settings.ts"
import { type Consumer, WorkQueueImpl } from "./state.ts"

/** How many turns closing gives an `onFailure` that does not wait, so that it ends before its key's later items do. */
const MOST_TURNS = 1000

/** It runs on a plain fiber, which has no flag. */
const close = <A>(queue: WorkQueueImpl<A>): Effect.Effect<void> =>
  Effect.gen(function* () {
    const { graceMillis, label, onAbandoned } = queue.settings
    queue.close()
    yield* Effect.orDie(
      WaitQueue.waitTimeout(queue.idleWaiters, { ready: () => queue.isIdle }, graceMillis, Effect.void)
    )
    queue.isStopping = true
    const stop = Effect.forEach(queue.threads(), Thread.stop, {
      concurrency: queue.isIdle ? 1 : "unbounded",
      discard: true
    })
    // A thread that waits in `onFailure` ends only after that, and the other items must not wait for it.
    const stopping = yield* Effect.forkChild(stop, { startImmediately: true })
    yield* WaitQueue.waitUninterruptibly(queue.closer, { ready: () => queue.trying === 0 })
    for (let turns = 0; turns < MOST_TURNS && queue.hasRunnableThread; turns++) yield* Effect.yieldNow
    const items = queue.takeUnfinished()
    if (items.length > 0) yield* runCallback(label, "onAbandoned", () => onAbandoned(items))
    queue.abandoned(items.length)
    yield* Fiber.join(stopping)
  })

/** Starts a thread for `consumer`, unless the queue is stopping. */
const startThread = <A>(
  queue: WorkQueueImpl<A>,
  consumer: Consumer<A>,
  group: ThreadGroup.ThreadGroup
): Effect.Effect<void, never, ThreadRuntime> =>
  WaitQueue.step(() => {
    if (queue.isStopping) return Effect.void
    const loop = Effect.withFiber(({ context }) =>
      new ConsumerLoop(
        queue,
        consumer,
        consumer.thread!,
        Context.omit(Tracer.ParentSpan, Schedule.CurrentMetadata)(context)
      ).run()
    )
    const spawn = Thread.spawn(loop, { name: consumer.name, group, priority: queue.defaultPriority })
    // Should the queue begin to stop before the thread is noted here, the shutdown of the group stops it.
    return WaitQueue.map(spawn, (thread) => void (consumer.thread = thread))
  })

export const start = <A>(settings: Settings<A>): Effect.Effect<WorkQueueImpl<A>, never, Scope.Scope | ThreadRuntime> =>
  Effect.gen(function* () {
    const maker = Option.getOrUndefined(yield* Thread.currentOption)
    const queue = new WorkQueueImpl(settings, yield* Effect.context(), maker?.priority ?? Thread.NORM_PRIORITY)
    const unlist = report(queue)
    yield* Effect.addFinalizer(() => Effect.sync(unlist))
    const group = yield* ThreadGroup.make({ name: settings.name, parent: settings.group, beforeShutdown: close(queue) })
    for (const consumer of queue.consumers) {
      yield* startThread(queue, consumer, group)
      // Only a stop ends a thread. One that does not come from closing, such as `ThreadGroup.stop`, must not strand items.
      const replace = Effect.whileLoop({
        while: () => !queue.isStopping,
        body: () => Effect.andThen(Thread.await(consumer.thread!), startThread(queue, consumer, group)),
        step: () => {}
      })
      yield* Effect.forkDetach(Thread.shielded(replace))
    }
    return queue
  }).pipe(Effect.uninterruptible)
