/**
 * Delivers a thread's interrupt to its fibers, so that it is neither lost nor passed on to another thread.
 *
 * The wait that fails clears the flag. If that wait was in a forked fiber, the interrupt is not used up yet: should every
 * fiber that got it die of it, with nothing of the thread there to receive the error, the flag is set again.
 */
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import { type AnyFiber, finalizerFrame, isStopping, resume, surroundOutermostFrame } from "../effect/fiber.ts"
import { causesIn } from "../effect/waits.ts"
import { InterruptedError } from "../errors.ts"
import { dispatch } from "../scheduling/dispatch.ts"
import { quote } from "../support/text.ts"
import type { DeliveredInterrupt, FiberRecord, ThreadRecord } from "./records.ts"
import { detachedAround, sharedWorkAround } from "./sharedWork.ts"

const deliveries = new WeakMap<object, DeliveredInterrupt>()

/** The error or defect of a reason. */
export const errorOf = (reason: Cause.Reason<unknown>): unknown =>
  reason._tag === "Fail" ? reason.error : reason._tag === "Die" ? reason.defect : undefined

/** The thread whose interrupt made `error`, if one did. */
export const interruptedThreadOf = (error: unknown): ThreadRecord | undefined => deliveries.get(error as object)?.thread

/** The fiber that `record` is a branch of, at any depth, or else `record`. */
const trunkOf = (record: FiberRecord): FiberRecord => {
  for (let above = record.awaitedBy; above !== undefined; above = above.awaitedBy) record = above
  return record
}

/** One interrupt of one thread, from its first `InterruptedError` on. */
class InterruptDelivery implements DeliveredInterrupt {
  readonly thread: ThreadRecord
  /** The thread's `clearings` before this interrupt was cleared. */
  readonly clearings: number
  /** The forked fibers that have got the error and have not ended. */
  private readonly receivers = new Set<FiberRecord>()
  private isUsedUp = false

  constructor(thread: ThreadRecord, clearings: number) {
    this.thread = thread
    this.clearings = clearings
  }

  addReceiver(record: FiberRecord): void {
    if (this.isUsedUp) return
    const trunk = trunkOf(record)
    if (trunk === this.thread.root) this.isUsedUp = true
    else if (!this.receivers.has(trunk)) {
      this.receivers.add(trunk)
      // Observers run in order, so the fibers that wait for this one have been resumed by then.
      trunk.fiber.addObserver(() => this.receiverEnded(trunk))
    }
  }

  /** Makes `record` a receiver if what it waits on, such as a fiber or a `Queue`, has failed with the error. */
  follow(record: FiberRecord): void {
    if (!this.isUsedUp && this.isIn(record.blockedOn, false)) this.addReceiver(record)
  }

  /** A fiber that is being stopped passes nothing on: whoever waits for it only waits for its end. */
  private isIn(source: object | undefined, orStopping: boolean): boolean {
    return causesIn(source, (fiber) => orStopping || !isStopping(fiber)).some((cause) =>
      cause.reasons.some((reason) => deliveries.get(errorOf(reason) as object) === this)
    )
  }

  private receiverEnded(record: FiberRecord): void {
    const { thread } = this
    this.receivers.delete(record)
    if (!this.isIn(record.fiber, true)) this.isUsedUp = true
    if (this.receivers.size === 0) for (const other of thread.records) this.follow(other)
    if (this.isUsedUp || this.receivers.size > 0 || thread.clearings !== this.clearings + 1) return
    // As if the flag had never been cleared, so that a wait which has yet to deliver this interrupt clears it.
    thread.clearings--
    thread.interrupt()
  }
}

/** `Effect.orDie` keeps the error of a cause and drops the interruption beside it. */
const restoreInterruption = finalizerFrame((exit) => {
  if (exit._tag === "Success" || Cause.hasInterrupts(exit.cause)) return undefined
  return exit.cause.reasons.some((reason) => interruptedThreadOf(errorOf(reason))) ? Effect.interrupt : undefined
})

/**
 * Gives `record`, which is running, the interrupt that was pending when its thread's `clearings` had this value. Effect's
 * caches store no result that holds an interruption, so in a detached fiber one goes beside the error.
 */
export const deliverInterrupt = (
  record: FiberRecord,
  clearings: number,
  withInterruption = false
): Effect.Effect<never, InterruptedError> => {
  const thread = record.thread!
  const error = new InterruptedError({ message: `Thread ${quote(thread.name)} was interrupted` })
  const delivery = thread.delivery?.clearings === clearings ? thread.delivery : new InterruptDelivery(thread, clearings)
  if (thread.clearings === clearings) {
    thread.clearInterrupt()
    thread.delivery = delivery
  }
  deliveries.set(error, delivery)
  delivery.addReceiver(record)
  const detached = detachedAround(record)
  if (detached !== undefined) surroundOutermostFrame(detached.fiber, restoreInterruption)
  return withInterruption || detached !== undefined
    ? Effect.failCause(Cause.combine(Cause.fail(error), Cause.interrupt()))
    : Effect.fail(error)
}

/** Ends the join of `work` by `joiner`, a fiber of the interrupted thread, and leaves the work to the others. */
const interruptJoin = (joiner: FiberRecord, work: AnyFiber): void => {
  const { fiber, thread } = joiner
  const run = (): void => {
    if (joiner.blockedOn !== work || !thread!.isInterrupted || !offerInterrupt(joiner)) return
    // The interruption in the cause has the join take its observer off the work.
    const failing = Effect.suspend(() => deliverInterrupt(joiner, thread!.clearings, true))
    resume(fiber, failing)
  }
  if (joiner.blockedOn === work) dispatch(fiber, { fiber, nextTask: undefined, run })
}

/**
 * Whether a wait of `record` is to fail now that its thread's flag is set. In work that others share it is not, and the
 * thread's own joins of that work fail in its place.
 */
export const offerInterrupt = (record: FiberRecord): boolean => {
  if (record.isUninterruptible || record.isShielded) return false
  const work = sharedWorkAround(record)
  if (work === undefined) return true
  for (const joiner of work.joiners!.own) interruptJoin(joiner, work.fiber)
  return false
}
