/** The ways into a `Mutex`: the Effect that enters one, and the forms in which the public locks offer it. */
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import { type AnyEffect, type AnyFiber, atomic, begin, evaluate } from "../effect/fiber.ts"
import { IllegalMonitorStateError } from "../errors.ts"
import { toMillis } from "../support/arguments.ts"
import { dualSectionLast } from "../support/dualSectionLast.ts"
import { callerName, quote } from "../support/text.ts"
import type { FiberRecord } from "../waiting/records.ts"
import { recordOf } from "../waiting/tracking.ts"
import { checkInterruptFlag, takeOrPark } from "../waiting/wait.ts"
import { IGNORES_INTERRUPT, SEES_INTERRUPT } from "../waiting/waiter.ts"
import { type EntryOptions, Hold, LockEntry } from "./hold.ts"
import type { Mutex } from "./mutex.ts"

/** A lock, or a key whose lock is looked up only in the step that enters it. */
export interface MutexSource {
  readonly isReadWrite: boolean
  getMutex(): Mutex
}

/** The Effect that enters a lock and runs a section. */
export class EnterLock<A, E, R> extends LockEntry<A, E, R> {
  readonly source: MutexSource
  readonly options: EntryOptions
  readonly section: AnyEffect

  constructor(source: MutexSource, options: EntryOptions, section: AnyEffect) {
    super()
    this.source = source
    this.options = options
    this.section = section
  }

  [evaluate](fiber: AnyFiber): AnyEffect {
    const { options } = this
    const record = recordOf(fiber)
    const interruption = (options.mode & SEES_INTERRUPT) === 0 ? undefined : checkInterruptFlag(record, this)
    if (interruption !== undefined) return interruption
    const mutex = this.source.getMutex()
    const retrying = mutex.yieldIfBorrowingUnknown(record, this)
    if (retrying !== undefined) return retrying
    const lender = mutex.holdOf(record)
    if (!options.isRead && lender?.allowsWriting === false) return this.refuseUpgrade(mutex, record)
    const hold = this.makeHold(mutex, record, lender)
    const entersAtOnce =
      lender !== undefined && (lender.record === record || (!mutex.queueIfAny(lender) && hold.ready()))
    if (entersAtOnce) return begin(hold.take(), fiber)
    return takeOrPark(record, mutex.queueFor(lender), hold, options.mode, options.millis, options.onTimeout)
  }

  protected makeHold(mutex: Mutex, record: FiberRecord, lender: Hold | undefined): Hold {
    return new Hold(this, mutex, record, lender)
  }

  private refuseUpgrade(mutex: Mutex, record: FiberRecord): AnyEffect {
    const { options } = this
    if (options.millis <= 0) return options.onTimeout!
    const message =
      `${mutex.kind} ${quote(mutex.name)}: ${callerName(record)} asked to write while reading, and would wait for ` +
      "itself; leave withRead first, or use withWrite from the start"
    return Effect.die(new IllegalMonitorStateError({ message }))
  }
}

/** The ways to enter, for writing or for reading. Those that may give up then run `onTimeout`. */
export const entryOptions = (isRead: boolean, onTimeout: Effect.Effect<unknown>): Entries => ({
  untimed: { isRead, mode: IGNORES_INTERRUPT, millis: Infinity, onTimeout },
  interruptible: { isRead, mode: SEES_INTERRUPT, millis: Infinity, onTimeout },
  ifAvailable: { isRead, mode: IGNORES_INTERRUPT, millis: 0, onTimeout },
  timed: (millis) => ({ isRead, mode: SEES_INTERRUPT, millis, onTimeout })
})

export interface Entries {
  readonly untimed: EntryOptions
  readonly interruptible: EntryOptions
  readonly ifAvailable: EntryOptions
  timed(millis: number): EntryOptions
}

export const exclusive: Entries = entryOptions(false, Effect.succeedNone)

/** Runs `section` holding `mutex`. */
export const withMutex = <A, E, R>(
  mutex: MutexSource,
  section: Effect.Effect<A, E, R>,
  options: EntryOptions = exclusive.untimed
): Effect.Effect<A, E, R> => new EnterLock(mutex, options, section)

export const untimed = <Signatures>(options: EntryOptions): Signatures =>
  dualSectionLast(2, (lock: Mutex, section: AnyEffect) => withMutex(lock, section, options))

export const timed = <Signatures>(entries: Entries, where: string): Signatures =>
  dualSectionLast(3, (lock: Mutex, timeout: Duration.Input, section: AnyEffect) =>
    atomic(() => withMutex(lock, Effect.asSome(section), entries.timed(toMillis(where, "timeout", timeout))))
  )

export const ifAvailable = <Signatures>(entries: Entries): Signatures =>
  dualSectionLast(2, (lock: Mutex, section: AnyEffect) => withMutex(lock, Effect.asSome(section), entries.ifAvailable))
