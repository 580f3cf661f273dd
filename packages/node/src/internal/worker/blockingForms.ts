/** The forms that things in shared memory take inside a worker, where a wait blocks the thread. It loads no Effect. */
import { type Blocker, sharedError, type Interruptible, wouldBlock } from "./blocker.ts"
import * as SharedState from "../protocol/sharedState.ts"
import type * as SharedTypes from "../protocol/sharedTypes.ts"

type Open<Blocking> = (memory: SharedTypes.Memory, blocker: Blocker, task: Interruptible) => Blocking

const illegal = (memory: SharedTypes.Memory, text: string): Error => sharedError("IllegalArgumentError", memory, text)

const checkInteger = (memory: SharedTypes.Memory, what: string, value: number, min: number, max: number): number => {
  if (Number.isInteger(value) && value >= min && value <= max) return value
  throw illegal(memory, `${what} must be an integer from ${min} to ${max}, but was ${value}`)
}

const synchronous = <A>(memory: SharedTypes.Memory, result: A): A => {
  if (typeof result !== "object" || result === null || !("then" in result || "~effect/Effect" in result)) return result
  throw illegal(memory, "a section in a worker must be synchronous, not a promise or an Effect")
}

/** The locks that inline tasks hold. The owner word cannot tell such a task from a fiber on the same thread. */
const entered = new Set<string>()

const isHeld = ({ id, words }: SharedTypes.Memory, blocker: Blocker): boolean =>
  blocker.canBlock ? Atomics.load(words, SharedState.OWNER) === SharedState.SELF : entered.has(id)

const lock: Open<SharedTypes.BlockingLock> = (memory, blocker, task) => {
  const { words } = memory
  const attempt = (): boolean => SharedState.tryLock(words)
  const isDamaged = (): boolean => Atomics.load(words, SharedState.DAMAGED) !== 0
  const within = <A>(millis: number, section: (damaged: boolean) => A): { readonly value: A } | undefined => {
    const isOutermost = !isHeld(memory, blocker)
    if (isOutermost && !blocker.until(memory, task, millis, attempt)) return undefined
    if (!blocker.canBlock) entered.add(memory.id)
    try {
      return { value: synchronous(memory, section(isDamaged())) }
    } finally {
      if (isOutermost) SharedState.unlock(words)
      if (isOutermost && !blocker.canBlock) entered.delete(memory.id)
    }
  }
  return {
    get damaged() {
      return isDamaged()
    },
    withLock: (section) => within(Infinity, section)!.value,
    withLockTimeout: within,
    markRepaired: () => void Atomics.store(words, SharedState.DAMAGED, 0)
  }
}

const condition: Open<SharedTypes.BlockingCondition> = (memory, blocker, task) => {
  const { index, words } = memory
  const ofLock: SharedTypes.Memory = { ...memory, kind: "SharedLock" }
  const checkHeld = (operation: string): void => {
    if (isHeld(memory, blocker)) return
    throw sharedError("IllegalMonitorStateError", memory, `${operation} called outside withLock`)
  }
  const awaitFor = (operation: string, millis: number): boolean => {
    checkHeld(operation)
    task.checkInterrupted()
    if (!blocker.canBlock) throw wouldBlock(memory)
    const row = SharedState.addWaiter(words, index)
    if (row < 0)
      throw sharedError("IllegalMonitorStateError", memory, `at most ${SharedState.MAX_WAITERS} may wait at once`)
    SharedState.unlock(words)
    let hasEnded = false
    let isSignalled = false
    try {
      blocker.until(memory, task, millis, () => SharedState.isSignalled(words, row))
      hasEnded = true
    } finally {
      // Keep the row until the lock is regained: if the worker dies first, the host finds the signal and passes it on.
      blocker.until(ofLock, undefined, Infinity, () => SharedState.tryLock(words))
      isSignalled = SharedState.removeWaiter(words, row)
      if (isSignalled && !hasEnded) SharedState.signal(words, index, false)
    }
    return isSignalled
  }
  const signal = (operation: string, all: boolean): void => {
    checkHeld(operation)
    SharedState.signal(words, index, all)
  }
  return {
    await: () => void awaitFor("await", Infinity),
    awaitTimeout: (millis) => awaitFor("awaitTimeout", millis),
    signal: () => signal("signal", false),
    signalAll: () => signal("signalAll", true)
  }
}

const semaphore: Open<SharedTypes.BlockingSemaphore> = (memory, blocker, task) => {
  const { words } = memory
  const checked = (permits: number): number => checkInteger(memory, "permits", permits, 0, SharedState.MAX_PERMITS)
  const acquire = (permits: number, millis: number, borrowed?: Int32Array): boolean =>
    blocker.until(memory, task, millis, () => SharedState.tryAcquire(words, checked(permits), borrowed))
  return {
    get available() {
      return Atomics.load(words, SharedState.PERMITS)
    },
    withPermits: (permits, section) => {
      const { borrowed } = blocker.attach(memory)
      acquire(permits, Infinity, borrowed)
      try {
        return synchronous(memory, section())
      } finally {
        SharedState.release(words, permits, borrowed)
      }
    },
    acquire: (permits) => void acquire(permits, Infinity),
    acquireIfAvailable: (permits) => SharedState.tryAcquire(words, checked(permits)),
    acquireTimeout: (permits, millis) => acquire(permits, millis),
    release: (permits) => {
      blocker.attach(memory)
      if (SharedState.release(words, checked(permits))) return
      throw illegal(memory, `there may be at most ${SharedState.MAX_PERMITS} permits`)
    }
  }
}

const queue: Open<SharedTypes.BlockingQueue> = (memory, blocker, task) => {
  const { words } = memory
  /** Repeats `step` for `millis` while it returns `obstacle`, and then for as long as it returns `"busy"`. */
  const repeat = <A>(step: () => A, obstacle: string, millis: number | undefined): A => {
    let result = "busy" as A
    if (millis !== undefined)
      blocker.until(memory, task, millis, () => (result = step()) !== "busy" && result !== obstacle)
    if (result === "busy") blocker.until(memory, undefined, Infinity, () => (result = step()) !== "busy")
    return result
  }
  const put = (message: Uint8Array, millis?: number): boolean => {
    const problem = SharedState.messageProblem(words, message)
    if (problem !== undefined) throw illegal(memory, problem)
    return repeat(() => SharedState.tryPut(words, message), "full", millis) === "done"
  }
  const take = (millis?: number): Uint8Array | undefined => {
    const result = repeat(() => SharedState.tryTake(words), "empty", millis)
    return typeof result === "string" ? undefined : result
  }
  return {
    get size() {
      return SharedState.sizeOf(words)
    },
    get isClosed() {
      return Atomics.load(words, SharedState.CLOSED) !== 0
    },
    put: (message) => put(message, Infinity),
    offer: (message) => put(message),
    offerTimeout: put,
    take: () => take(Infinity),
    poll: () => take(),
    pollTimeout: take,
    close: () => void blocker.until(memory, undefined, Infinity, () => SharedState.tryClose(words))
  }
}

const counter: Open<SharedTypes.BlockingCounter> = (memory) => {
  const cell = SharedState.counterOf(memory.words)
  const big = (what: string, value: number): bigint =>
    BigInt(checkInteger(memory, what, value, -SharedState.MAX_COUNT, SharedState.MAX_COUNT))
  return {
    get value() {
      return Number(Atomics.load(cell, 0))
    },
    add: (amount) => Number(Atomics.add(cell, 0, big("amount", amount))) + amount,
    set: (value) => void Atomics.store(cell, 0, big("value", value)),
    compareAndSet: (expected, value) =>
      Number(Atomics.compareExchange(cell, 0, big("expected", expected), big("value", value))) === expected
  }
}

const forms = {
  SharedLock: lock,
  SharedCondition: condition,
  SharedSemaphore: semaphore,
  SharedQueue: queue,
  SharedCounter: counter
}

/** The blocking form of `shared`, for `task`. */
export const open = (shared: unknown, blocker: Blocker, task: Interruptible): unknown => {
  const memory = shared as SharedTypes.Memory
  if (!(memory?.words instanceof Int32Array && Object.hasOwn(forms, memory.kind))) {
    throw new TypeError("task.open takes a SharedLock, its condition, a SharedSemaphore, SharedQueue or SharedCounter")
  }
  return forms[memory.kind](memory, blocker, task)
}
