/**
 * Java's `synchronized`, `wait` and `notify`: a reentrant lock with one set of waiters.
 *
 * The lock is held by the fiber that runs the section. The branches of `Effect.timeout`, `race`, `all` and `forEach`
 * inside it borrow that hold: they may re-enter, one at a time, and may wait and notify. A forked fiber and a spawned
 * thread never borrow. Monitors work between plain fibers too.
 */
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import { dual, memoize } from "effect/Function"
import type { Inspectable } from "effect/Inspectable"
import type { Pipeable } from "effect/Pipeable"
import { hasProperty, isObjectKeyword } from "effect/Predicate"
import { atomic } from "./internal/effect/fiber.ts"
import type { InterruptedError } from "./internal/errors.ts"
import { exclusive, untimed } from "./internal/locks/entry.ts"
import type { Hold } from "./internal/locks/hold.ts"
import { Mutex, withCurrentHold } from "./internal/locks/mutex.ts"
import { WaitSet } from "./internal/locks/waitSet.ts"
import { checkDuration, illegalArgument } from "./internal/support/arguments.ts"
import { generateName, quote } from "./internal/support/text.ts"
import type { AnyThread } from "./internal/model/threads.ts"
import type { ThreadImpl } from "./internal/threads/thread.ts"
import { SEES_INTERRUPT } from "./internal/waiting/waiter.ts"
import type * as Synchronizer from "./Synchronizer.ts"

const TypeId = "~@heddle/core/Monitor"

/** A reentrant lock with one set of waiters. */
export interface Monitor extends Pipeable, Inspectable {
  readonly [TypeId]: typeof TypeId
  readonly name: string
  readonly fair: boolean
  readonly isLocked: boolean
  /** The thread that holds it; `undefined` if it is free or a plain fiber holds it. */
  readonly owner: AnyThread | undefined
  /** How many wait to enter. */
  readonly queueLength: number
  /** How many are in `wait`. */
  readonly waitQueueLength: number
  /** Whether Effect's interruption cut a section short, other than in `wait`, and no `repair` has run since. */
  readonly damaged: boolean
}

/** How to make a monitor. */
export interface Options extends Synchronizer.Options {
  /** Puts the guarded data in order after a section was cut short. It runs holding the lock, before anyone enters. */
  readonly repair?: Effect.Effect<void> | undefined
}

class MonitorImpl extends Mutex implements Monitor {
  readonly [TypeId] = TypeId
  readonly waitSet: WaitSet
  damaged = false
  private readonly repair: Effect.Effect<void> | undefined

  constructor(options: Options | undefined) {
    super("Monitor", options?.name ?? generateName("Monitor"), options?.fair ?? false)
    this.waitSet = new WaitSet(this, this.kind, this.name, "synchronized")
    this.repair = options?.repair
  }

  get waitQueueLength(): number {
    return this.waitSet.size
  }

  override onSectionStopped(hold: Hold): Effect.Effect<void> {
    this.damaged = true
    const thread = hold.record.liveThread as ThreadImpl | undefined
    const warn = thread?.isStopped
      ? Effect.logWarning(
          `Monitor ${quote(this.name)}: thread ${quote(thread.name)} was stopped inside synchronized, ` +
            "so the data that it guards may be half changed"
        )
      : Effect.void
    if (this.repair === undefined) return warn
    return Effect.map(Effect.andThen(warn, this.repair), () => {
      this.damaged = false
    })
  }

  toJSON(): unknown {
    const { damaged, isLocked, name, queueLength, waitQueueLength } = this
    return { _id: "Monitor", name, isLocked, owner: this.owner?.name, queueLength, waitQueueLength, damaged }
  }
}

const waitSetOf = (monitor: Monitor): WaitSet => (monitor as MonitorImpl).waitSet

/** Whether `value` is a `Monitor`. */
export const isMonitor = (value: unknown): value is Monitor => hasProperty(value, TypeId)

/** `make` outside an Effect, for a field or a constant. */
export const makeUnsafe = (options?: Options): Monitor => new MonitorImpl(options)

/** Makes a free monitor. */
export const make = (options?: Options): Effect.Effect<Monitor> => Effect.sync(() => makeUnsafe(options))

const monitorOf = memoize((object: object): Monitor => {
  const className: unknown = Object.getPrototypeOf(object)?.constructor?.name
  return makeUnsafe({ name: generateName(typeof className === "string" && className ? className : "Object") })
})

/** The one monitor of any object, as in Java, named after its class. It does not keep the object alive. */
export const of = (object: object): Monitor => {
  if (!isObjectKeyword(object)) throw illegalArgument("Monitor.of", "object", "an object or a function", object)
  return monitorOf(object)
}

/**
 * Runs `section` holding the monitor, and releases it however the section ends.
 *
 * **Interruption.** Waiting to enter ignores the interrupt flag, as in Java, and gives way to a stop. A section that
 * Effect's interruption cuts short marks the monitor `damaged`; `Effect.uninterruptible` around the call prevents that.
 */
export const synchronized: {
  (monitor: Monitor): <A, E, R>(section: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>
  <A, E, R>(monitor: Monitor, section: Effect.Effect<A, E, R>): Effect.Effect<A, E, R>
} = untimed(exclusive.untimed)

/**
 * Gives up the whole hold of the monitor until notified. There are no spurious wake-ups, but another thread may enter
 * first, so prefer `waitUntil`. In a branch, it frees the monitor for the sibling branches too. A defect outside
 * `synchronized`.
 *
 * **Interruption.** The flag and a stop both end the wait, and the monitor is held again before the call fails or
 * unwinds. A notification that came first wins over the flag, which stays set; a stop passes it to the next waiter.
 */
export const wait = (monitor: Monitor): Effect.Effect<void, InterruptedError> =>
  waitSetOf(monitor).wait("wait", SEES_INTERRUPT, Effect.void)

/**
 * `wait` for at most `timeout`. Succeeds with whether it was notified. Unlike in Java, zero does not mean for ever.
 *
 * **Interruption.** As `wait`.
 */
export const waitTimeout: {
  (timeout: Duration.Input): (monitor: Monitor) => Effect.Effect<boolean, InterruptedError>
  (monitor: Monitor, timeout: Duration.Input): Effect.Effect<boolean, InterruptedError>
} = dual(2, (monitor: Monitor, timeout: Duration.Input) =>
  atomic(() => waitSetOf(monitor).waitTimeout("waitTimeout", checkDuration("Monitor.waitTimeout", "timeout", timeout)))
)

/**
 * Waits until `condition` holds, which is checked with the monitor held: at once, and after each notification.
 *
 * **Interruption.** As `wait`, whenever it has to wait.
 */
export const waitUntil: {
  (condition: () => boolean): (monitor: Monitor) => Effect.Effect<void, InterruptedError>
  (monitor: Monitor, condition: () => boolean): Effect.Effect<void, InterruptedError>
} = dual(2, (monitor: Monitor, condition: () => boolean) => waitSetOf(monitor).waitUntil("waitUntil", condition))

/** Wakes one waiter, which goes on once it has the monitor again. Not remembered. A defect outside `synchronized`. */
export const notify = (monitor: Monitor): Effect.Effect<void> => waitSetOf(monitor).notify("notify")

/** Wakes all waiters. A defect outside `synchronized`. */
export const notifyAll = (monitor: Monitor): Effect.Effect<void> => waitSetOf(monitor).notifyAll("notifyAll")

/** Whether the caller holds the monitor, or borrows a hold of it. */
export const holdsLock = (monitor: Monitor): Effect.Effect<boolean> =>
  withCurrentHold(monitor as MonitorImpl, (hold) => Effect.succeed(hold?.isActive === true))
