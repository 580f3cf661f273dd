/** The loop that starts children, waits for one to end, and decides what to restart. It runs on the caller's fiber. */
import * as Cause from "effect/Cause"
import { Clock } from "effect/Clock"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Pull from "effect/Pull"
import * as Schedule from "effect/Schedule"
import { type AnyEffect, type AnyFiber, atomic } from "../effect/fiber.ts"
import { InterruptedError, type ThreadFailedError } from "../errors.ts"
import type { GroupOptions, ThreadOptions } from "../model/threads.ts"
import { quote } from "../support/text.ts"
import type { Group } from "../threads/group.ts"
import { type AnyExit, threadFailed } from "../threads/outcome.ts"
import { makeGroup } from "../threads/runtime.ts"
import { closeGroup } from "../threads/shutdown.ts"
import { runThenConclude } from "../threads/structured.ts"
import { stoppedWith } from "../threads/timeouts.ts"
import { recordOf } from "../waiting/tracking.ts"
import { WaitQueueImpl } from "../waiting/waitQueue.ts"
import { checkInterrupted, wait } from "../waiting/wait.ts"
import { SEES_INTERRUPT } from "../waiting/waiter.ts"
import { Attempt, type Failure } from "./attempt.ts"
import type { Policy } from "./policy.ts"

/** The step function of a child's restart schedule. It gives the next delay, or ends when no restart is left. */
type RestartStep = Effect.Success<ReturnType<typeof Schedule.toStep<unknown, unknown, never, never>>>

/** A child is running if it has an `attempt`, waits to start if it has a `startAt`, and has succeeded otherwise. */
interface Child {
  readonly name: string
  readonly body: AnyEffect
  attempt: Attempt | undefined
  startAt: number | undefined
  restartStep: RestartStep | undefined
  /** How often it has been restarted since its schedule was last reset. */
  restarts: number
}

export class Supervisor {
  private readonly fiber: AnyFiber
  private readonly group: Group
  private readonly policy: Policy
  private readonly children: ReadonlyArray<Child>
  private readonly queue: WaitQueueImpl
  /** What a child takes in place of what the thread that runs this loop would give it. */
  private readonly inherited: ThreadOptions | undefined
  escalated: { readonly failure: Failure; readonly error: ThreadFailedError } | undefined = undefined

  constructor(
    fiber: AnyFiber,
    group: Group,
    children: ReadonlyArray<[string, AnyEffect]>,
    policy: Policy,
    inherited?: ThreadOptions
  ) {
    this.inherited = inherited
    this.fiber = fiber
    this.group = group
    this.policy = policy
    stoppedWith.set(group, recordOf(fiber))
    const fresh = { attempt: undefined, startAt: -Infinity, restartStep: undefined, restarts: 0 }
    this.children = children.map(([name, body]) => ({ name, body, ...fresh }))
    this.queue = new WaitQueueImpl("Supervision", group.name, false, () =>
      this.children.flatMap(({ attempt }) => attempt?.group.allThreads ?? [])
    )
  }

  /** `lastly` runs once the children have ended, however the loop did. */
  run(lastly: Effect.Effect<void> = Effect.void): Effect.Effect<void, ThreadFailedError | InterruptedError> {
    const loop = Effect.whileLoop({
      while: () => this.children.some(({ attempt, startAt }) => attempt !== undefined || startAt !== undefined),
      body: () => atomic(() => this.advance()),
      step: () => {}
    })
    const close = (exit: AnyExit): Effect.Effect<void> => Effect.andThen(this.close(exit), lastly)
    return runThenConclude(loop, close, (exit, isStopped) => {
      const { escalated } = this
      return escalated !== undefined && isStopped
        ? Effect.logError(escalated.error.message, escalated.failure.cause)
        : exit
    })
  }

  private get now(): number {
    return Number(this.fiber.getRef(Clock).monotonicTimeNanosUnsafe()) / 1e6
  }

  /** Handles one child whose attempt is over. If there is none, starts the children that are due and waits. */
  private advance(): Effect.Effect<void, ThreadFailedError | InterruptedError> {
    const { children, fiber, group, queue, now } = this
    const isOver = (child: Child): boolean => child.attempt?.isOver === true
    const over = children.find(isOver)
    if (over?.attempt?.failures.length === 0) return this.shutDown(over)
    if (group.isClosed && (over !== undefined || children.some((child) => child.startAt !== undefined))) {
      return Effect.fail(new InterruptedError({ message: `Supervisor ${quote(group.name)} was shut down` }))
    }
    // An interrupt of a whole group cancels the children too, and that is no reason to restart them.
    if (over !== undefined)
      return Effect.andThen(
        checkInterrupted,
        Effect.gen(() => this.restart(over))
      )

    let next = Infinity
    for (const child of children) {
      if (child.startAt === undefined) continue
      if (child.startAt > now) next = Math.min(next, child.startAt)
      else {
        child.attempt = new Attempt(fiber, group, { ...this.inherited, name: child.name }, child.body, now, () =>
          queue.signal()
        )
        child.startAt = undefined
      }
    }
    return wait(queue, { ready: () => children.some(isOver) }, SEES_INTERRUPT, Math.ceil(next - now), Effect.void)
  }

  /** Steps the child's restart schedule, shuts down the affected children, and sets the time of their next start. */
  private *restart(child: Child): Effect.gen.Return<void, ThreadFailedError> {
    const { failures, startedAt } = child.attempt!
    const failure = failures[0]
    if (child.restartStep === undefined || this.now - startedAt >= this.policy.resetMillis) {
      child.restartStep = yield* Schedule.toStep(this.policy.restart)
      child.restarts = 0
    }
    const time = this.fiber.getRef(Clock).currentTimeMillisUnsafe()
    const [, delay] = yield* Pull.catchDone(child.restartStep(time, Cause.squash(failure.cause)), () =>
      this.escalate(child, failure)
    )
    const startAt = this.now + Duration.toMillis(delay)
    const affected = this.policy.affected(this.children, this.children.indexOf(child))
    const names = affected.length === 1 ? "it" : affected.map(({ name }) => quote(name)).join(", ")
    const when = Duration.isZero(delay) ? "now" : `in ${Math.round(Duration.toMillis(delay))} ms`
    child.restarts++
    const warning = `${this.describe(child, failure)}; restarting ${names} ${when}`
    yield* Effect.uninterruptible(Effect.map(Effect.logWarning(warning, failure.cause), () => failures.shift()))
    for (const each of affected.toReversed()) {
      yield* this.shutDown(each)
      each.startAt = Math.max(startAt, each.startAt ?? startAt)
    }
  }

  private escalate(child: Child, failure: Failure): Effect.Effect<never, ThreadFailedError> {
    const restarts = `${child.restarts} ${child.restarts === 1 ? "restart" : "restarts"}`
    const detail = `, and supervisor ${quote(this.group.name)} gave up on ${quote(child.name)} after ${restarts}`
    this.escalated = { failure, error: threadFailed(failure.thread, failure.cause, detail) }
    return Effect.fail(this.escalated.error)
  }

  /** Shuts the child's group down, and logs the failures that nothing else will report. */
  private shutDown(child: Child, exit?: AnyExit): Effect.Effect<void> {
    const { attempt } = child
    if (attempt === undefined) return Effect.void
    return Effect.uninterruptible(
      Effect.flatMap(closeGroup(attempt.group, { exit }), () => {
        child.attempt = undefined
        const unreported = attempt.failures.filter((each) => !each.isCancellation && each !== this.escalated?.failure)
        return Effect.forEach(unreported, (each) => Effect.logError(this.describe(child, each), each.cause), {
          discard: true
        })
      })
    )
  }

  private close(exit: AnyExit): Effect.Effect<void> {
    return Effect.forEach(this.children.toReversed(), (child) => this.shutDown(child, exit), {
      discard: true
    })
  }

  private describe(child: Child, { isCancellation, thread }: Failure): string {
    const prefix = thread.name === child.name ? "" : `thread ${quote(thread.name)} of `
    const what = isCancellation ? "was cancelled" : "failed"
    return `Supervisor ${quote(this.group.name)}: ${prefix}child ${quote(child.name)} ${what}`
  }
}

/** Supervises `children` in a new group, on the caller's fiber. */
export const supervise = (
  where: string,
  children: ReadonlyArray<[string, AnyEffect]>,
  policy: Policy,
  options: GroupOptions
): Effect.Effect<void, ThreadFailedError | InterruptedError> =>
  atomic((fiber) => {
    const group = makeGroup(where, fiber, options)
    return new Supervisor(fiber, group, children, policy).run(closeGroup(group))
  })
