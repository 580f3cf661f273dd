/** A `SharedLock` and its conditions, on the thread that made them. */
import { IllegalMonitorStateError, type InterruptedError } from "@heddle/core/errors"
import * as ReentrantLock from "@heddle/core/ReentrantLock"
import * as Synchronizer from "@heddle/core/Synchronizer"
import * as WaitQueue from "@heddle/core/WaitQueue"
import * as Effect from "effect/Effect"
import * as Cells from "../protocol/sharedState.ts"
import { type Attempt, Gate } from "./sharedWaitQueue.ts"
import { allocate, type Options, SharedHandle } from "./handle.ts"
import { holders, ownersOf } from "./owners.ts"

export const LockTypeId = "~@heddle/node/SharedLock"
export const ConditionTypeId = "~@heddle/node/SharedLock/Condition"

type AnyEffect = Effect.Effect<unknown, unknown, unknown>

/** One outermost section. It runs inside a lock of its own, which knows who may re-enter and shows in dumps. */
interface Hold {
  readonly fiber: WaitQueue.Owner
  readonly inner: ReentrantLock.ReentrantLock
  /** Signals that a wait of this section took and has not returned. Letting go of the lock passes them on. */
  readonly unreturned: Array<ConditionImpl>
}

const yes = Effect.succeed(true)

export class LockImpl extends SharedHandle {
  readonly #entry: Gate
  #hold: Hold | undefined = undefined

  constructor(options: Options | undefined) {
    super(allocate("SharedLock", Cells.LOCK_WORDS, options))
    const { words } = this
    this.#entry = new Gate(this, {
      owners: () => ownersOf(this),
      // This thread answers only between turns of its event loop, so busy workers would always be quicker.
      onRound: (isWaitedOn) =>
        (isWaitedOn && this.#hold === undefined ? Cells.claimNextTurn : Cells.waiveNextTurn)(words)
    })
  }

  get [LockTypeId](): typeof LockTypeId {
    return LockTypeId
  }

  get isLocked(): boolean {
    return Atomics.load(this.words, Cells.OWNER) !== 0
  }

  get damaged(): boolean {
    return Atomics.load(this.words, Cells.DAMAGED) !== 0
  }

  get queueLength(): number {
    return this.#entry.size
  }

  /** Runs `body` with the hold that the caller has or borrows, if any. */
  withHold<A, E, R>(body: (hold: Hold | undefined) => Effect.Effect<A, E, R>): Effect.Effect<A, E, R> {
    return Effect.suspend(() => {
      const hold = this.#hold
      if (hold === undefined) return body(undefined)
      return Effect.flatMap(ReentrantLock.holdsLock(hold.inner), (holds) => body(holds ? hold : undefined))
    })
  }

  /** `enter` says how to wait. */
  guard(section: AnyEffect, enter: (gate: Gate, attempt: Attempt<unknown, unknown, unknown>) => AnyEffect): AnyEffect {
    return this.withHold((held) => {
      if (held !== undefined) return ReentrantLock.withLock(held.inner, section)
      return Effect.withFiber((fiber) => {
        const hold: Hold = { fiber, inner: ReentrantLock.makeUnsafe({ name: this.name }), unreturned: [] }
        const guarded = Effect.onExitPrimitive(ReentrantLock.withLock(hold.inner, section), () => void this.release())
        return enter(this.#entry, () => (this.acquire(hold) ? guarded : undefined))
      })
    })
  }

  reacquire(hold: Hold): Effect.Effect<unknown> {
    return this.#entry.passUninterruptibly(() => (this.acquire(hold) ? yes : undefined))
  }

  release(): void {
    for (const condition of this.#hold!.unreturned.splice(0)) condition.wake(false)
    this.#hold = undefined
    holders.delete(this.id)
    Cells.unlock(this.words)
    this.#entry.serve()
  }

  private acquire(hold: Hold): boolean {
    if (!Cells.tryLock(this.words)) return false
    this.#hold = hold
    holders.set(this.id, hold.fiber)
    return true
  }

  toJSON(): unknown {
    const { damaged, isLocked, name, queueLength } = this
    return { _id: "SharedLock", name, isLocked, queueLength, damaged }
  }
}

export class ConditionImpl extends SharedHandle {
  readonly #lock: LockImpl
  readonly #gate: Gate

  constructor(lock: LockImpl, options: Options | undefined) {
    const { id, words } = lock
    const name = options?.name ?? Synchronizer.generateName("SharedCondition")
    super({ kind: "SharedCondition", name, id, words, index: Atomics.add(words, Cells.CONDITIONS, 1) })
    this.#lock = lock
    this.#gate = new Gate(this, { isUnordered: true })
  }

  get [ConditionTypeId](): typeof ConditionTypeId {
    return ConditionTypeId
  }

  get lock(): LockImpl {
    return this.#lock
  }

  get queueLength(): number {
    return Cells.rowsOf(this.words, this.index).length
  }

  /** Runs `body` holding the lock, as the only branch of its section that is inside. */
  inSection<A, E>(operation: string, body: (hold: Hold) => Effect.Effect<A, E>): Effect.Effect<A, E> {
    return this.#lock.withHold((hold) => {
      if (hold === undefined) return Effect.die(this.misuse(`${operation} called outside withLock`))
      return ReentrantLock.withLock(
        hold.inner,
        WaitQueue.step(() => body(hold))
      )
    })
  }

  await(operation: string, millis: number): Effect.Effect<boolean, InterruptedError> {
    const { words } = this
    return Effect.suspend(() => {
      let signalled: Hold | undefined
      const away = this.inSection(operation, (hold) => {
        const row = Cells.enlist(words, this.index)
        if (row < 0) return Effect.die(this.misuse(`at most ${Cells.MOST_WAITERS} may wait at once`))
        this.#lock.release()
        const wait = this.#gate.pass(() => (Cells.isSignalled(words, row) ? yes : undefined), millis, Effect.void)
        return Effect.onExitPrimitive(wait, () =>
          Effect.map(this.#lock.reacquire(hold), () => {
            if (Cells.delist(words, row)) (signalled = hold).unreturned.push(this)
          })
        )
      })
      const deliver = WaitQueue.step(() => {
        const at = signalled?.unreturned.indexOf(this) ?? -1
        if (at !== -1) signalled!.unreturned.splice(at, 1)
        return Effect.succeed(signalled !== undefined)
      })
      return Effect.andThen(away, deliver)
    })
  }

  wake(all: boolean): void {
    Cells.signal(this.words, this.index, all)
    this.#gate.serve()
  }

  private misuse(text: string): IllegalMonitorStateError {
    return new IllegalMonitorStateError({ message: `${this.kind} ${Synchronizer.quote(this.name)}: ${text}` })
  }

  toJSON(): unknown {
    return { _id: "SharedCondition", name: this.name, lock: this.#lock.name, queueLength: this.queueLength }
  }
}
