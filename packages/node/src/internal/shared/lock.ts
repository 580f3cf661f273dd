/** A `SharedLock` and its conditions, on the thread that made them. */
import { IllegalMonitorStateError, type InterruptedError } from "@heddle/core/errors"
import * as ReentrantLock from "@heddle/core/ReentrantLock"
import * as Synchronizer from "@heddle/core/Synchronizer"
import * as WaitQueue from "@heddle/core/WaitQueue"
import * as Effect from "effect/Effect"
import * as SharedState from "../protocol/sharedState.ts"
import { type Attempt, SharedWaitQueue } from "./sharedWaitQueue.ts"
import { allocate, type Options, SharedHandle } from "./handle.ts"
import { holders, ownersOf } from "./owners.ts"

export const LockTypeId = "~@heddle/node/SharedLock"
export const ConditionTypeId = "~@heddle/node/SharedLock/Condition"

type AnyEffect = Effect.Effect<unknown, unknown, unknown>

/** One outermost section. It runs holding `inner`, which decides which fibers may re-enter and shows in dumps. */
interface Hold {
  readonly fiber: WaitQueue.Owner
  readonly inner: ReentrantLock.ReentrantLock
  /**
   * The conditions whose signal a wait of this section took but has not returned. Releasing the lock passes those on.
   */
  readonly unreturned: Array<ConditionImpl>
}

const yes = Effect.succeed(true)

export class LockImpl extends SharedHandle {
  readonly #entry: SharedWaitQueue
  #hold: Hold | undefined = undefined

  constructor(options: Options | undefined) {
    super(allocate("SharedLock", SharedState.LOCK_WORDS, options))
    const { words } = this
    this.#entry = new SharedWaitQueue(this, {
      owners: () => ownersOf(this),
      // The host can try for the lock only between turns of its event loop, so busy workers would starve it.
      onRound: (isWaitedOn) =>
        (isWaitedOn && this.#hold === undefined ? SharedState.claimNextTurn : SharedState.yieldNextTurn)(words)
    })
  }

  get [LockTypeId](): typeof LockTypeId {
    return LockTypeId
  }

  get isLocked(): boolean {
    return Atomics.load(this.words, SharedState.OWNER) !== 0
  }

  get damaged(): boolean {
    return Atomics.load(this.words, SharedState.DAMAGED) !== 0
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

  /** Runs `section` holding the lock. `enter` chooses the kind of wait: timed, interruptible or neither. */
  guard(
    section: AnyEffect,
    enter: (waiters: SharedWaitQueue, attempt: Attempt<unknown, unknown, unknown>) => AnyEffect
  ): AnyEffect {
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
    return this.#entry.waitUninterruptibly(() => (this.acquire(hold) ? yes : undefined))
  }

  release(): void {
    for (const condition of this.#hold!.unreturned.splice(0)) condition.wake(false)
    this.#hold = undefined
    holders.delete(this.id)
    SharedState.unlock(this.words)
    this.#entry.retryWaiters()
  }

  private acquire(hold: Hold): boolean {
    if (!SharedState.tryLock(this.words)) return false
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
  readonly #waiters: SharedWaitQueue

  constructor(lock: LockImpl, options: Options | undefined) {
    const { id, words } = lock
    const name = options?.name ?? Synchronizer.generateName("SharedCondition")
    super({ kind: "SharedCondition", name, id, words, index: Atomics.add(words, SharedState.CONDITIONS, 1) })
    this.#lock = lock
    this.#waiters = new SharedWaitQueue(this, { isUnordered: true })
  }

  get [ConditionTypeId](): typeof ConditionTypeId {
    return ConditionTypeId
  }

  get lock(): LockImpl {
    return this.#lock
  }

  get queueLength(): number {
    return SharedState.rowsOf(this.words, this.index).length
  }

  /** Runs `body` while no other fiber that borrows the same hold is inside the lock. */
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
        const row = SharedState.addWaiter(words, this.index)
        if (row < 0) return Effect.die(this.misuse(`at most ${SharedState.MAX_WAITERS} may wait at once`))
        this.#lock.release()
        const wait = this.#waiters.wait(
          () => (SharedState.isSignalled(words, row) ? yes : undefined),
          millis,
          Effect.void
        )
        return Effect.onExitPrimitive(wait, () =>
          Effect.map(this.#lock.reacquire(hold), () => {
            if (SharedState.removeWaiter(words, row)) (signalled = hold).unreturned.push(this)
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
    SharedState.signal(this.words, this.index, all)
    this.#waiters.retryWaiters()
  }

  private misuse(text: string): IllegalMonitorStateError {
    return new IllegalMonitorStateError({ message: `${this.kind} ${Synchronizer.quote(this.name)}: ${text}` })
  }

  toJSON(): unknown {
    return { _id: "SharedCondition", name: this.name, lock: this.#lock.name, queueLength: this.queueLength }
  }
}
