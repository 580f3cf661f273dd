/** The forms that things in shared memory take inside a worker, where a wait blocks the thread. It loads no Effect. */
import { type Blocker, fault, type Interruptible } from "./blocker.ts"
import * as Cells from "../protocol/sharedState.ts"
import type * as Model from "../protocol/sharedTypes.ts"

const checkInteger = (memory: Model.Memory, what: string, value: number, min: number, max: number): number => {
  if (Number.isInteger(value) && value >= min && value <= max) return value
  throw fault("IllegalArgumentError", memory, `${what} must be an integer from ${min} to ${max}, but was ${value}`)
}

const synchronous = <A>(memory: Model.Memory, result: A): A => {
  if (typeof result !== "object" || result === null || !("then" in result || "~effect/Effect" in result)) return result
  throw fault("IllegalArgumentError", memory, "a section in a worker must be synchronous, not a promise or an Effect")
}

const lock = (memory: Model.Memory, blocker: Blocker, task: Interruptible): Model.BlockingLock => {
  const { words } = memory
  const attempt = (): boolean => Cells.tryLock(words)
  const isDamaged = (): boolean => Atomics.load(words, Cells.DAMAGED) !== 0
  const within = <A>(millis: number, section: (damaged: boolean) => A): { readonly value: A } | undefined => {
    const isOutermost = Atomics.load(words, Cells.OWNER) !== Cells.SELF
    if (isOutermost && !blocker.until(memory, task, millis, attempt)) return undefined
    try {
      return { value: synchronous(memory, section(isDamaged())) }
    } finally {
      if (isOutermost) Cells.unlock(words)
    }
  }
  return {
    get damaged() {
      return isDamaged()
    },
    withLock: (section) => within(Infinity, section)!.value,
    withLockTimeout: within,
    markRepaired: () => void Atomics.store(words, Cells.DAMAGED, 0)
  }
}

const condition = (memory: Model.Memory, blocker: Blocker, task: Interruptible): Model.BlockingCondition => {
  const { index, words } = memory
  const ofLock: Model.Memory = { ...memory, kind: "SharedLock" }
  const checkHeld = (operation: string): void => {
    if (Atomics.load(words, Cells.OWNER) === Cells.SELF) return
    throw fault("IllegalMonitorStateError", memory, `${operation} called outside withLock`)
  }
  const awaitFor = (operation: string, millis: number): boolean => {
    checkHeld(operation)
    task.checkInterrupted()
    const row = Cells.enlist(words, index)
    if (row < 0) throw fault("IllegalMonitorStateError", memory, `at most ${Cells.MOST_WAITERS} may wait at once`)
    Cells.unlock(words)
    let hasEnded = false
    let isSignalled = false
    try {
      blocker.until(memory, task, millis, () => Cells.isSignalled(words, row))
      hasEnded = true
    } finally {
      // The row stays until the lock is back, so that a death on the way passes the signal on.
      blocker.until(ofLock, undefined, Infinity, () => Cells.tryLock(words))
      isSignalled = Cells.delist(words, row)
      if (isSignalled && !hasEnded) Cells.signal(words, index, false)
    }
    return isSignalled
  }
  const signal = (operation: string, all: boolean): void => {
    checkHeld(operation)
    Cells.signal(words, index, all)
  }
  return {
    await: () => void awaitFor("await", Infinity),
    awaitTimeout: (millis) => awaitFor("awaitTimeout", millis),
    signal: () => signal("signal", false),
    signalAll: () => signal("signalAll", true)
  }
}

const semaphore = (memory: Model.Memory, blocker: Blocker, task: Interruptible): Model.BlockingSemaphore => {
  const { words } = memory
  const checked = (permits: number): number => checkInteger(memory, "permits", permits, 0, Cells.MOST_PERMITS)
  const acquire = (permits: number, millis: number, borrowed?: Int32Array): boolean =>
    blocker.until(memory, task, millis, () => Cells.tryAcquire(words, checked(permits), borrowed))
  return {
    get available() {
      return Atomics.load(words, Cells.PERMITS)
    },
    withPermits: (permits, section) => {
      const { borrowed } = blocker.attach(memory)
      acquire(permits, Infinity, borrowed)
      try {
        return synchronous(memory, section())
      } finally {
        Cells.release(words, permits, borrowed)
      }
    },
    acquire: (permits) => void acquire(permits, Infinity),
    acquireIfAvailable: (permits) => Cells.tryAcquire(words, checked(permits)),
    acquireTimeout: (permits, millis) => acquire(permits, millis),
    release: (permits) => {
      blocker.attach(memory)
      if (Cells.release(words, checked(permits))) return
      throw fault("IllegalArgumentError", memory, `there may be at most ${Cells.MOST_PERMITS} permits`)
    }
  }
}

const queue = (memory: Model.Memory, blocker: Blocker, task: Interruptible): Model.BlockingQueue => {
  const { words } = memory
  /** Repeats `step` while it gives `obstacle`, for `millis`; and then for as long as another thread is in its way. */
  const repeat = <A>(step: () => A, obstacle: string, millis: number | undefined): A => {
    let result = "busy" as A
    if (millis !== undefined)
      blocker.until(memory, task, millis, () => (result = step()) !== "busy" && result !== obstacle)
    if (result === "busy") blocker.until(memory, undefined, Infinity, () => (result = step()) !== "busy")
    return result
  }
  const put = (message: Uint8Array, millis?: number): boolean => {
    const problem = Cells.faultOf(words, message)
    if (problem !== undefined) throw fault("IllegalArgumentError", memory, problem)
    return repeat(() => Cells.tryPut(words, message), "full", millis) === "done"
  }
  const take = (millis?: number): Uint8Array | undefined => {
    const result = repeat(() => Cells.tryTake(words), "empty", millis)
    return typeof result === "string" ? undefined : result
  }
  return {
    get size() {
      return Cells.sizeOf(words)
    },
    get isClosed() {
      return Atomics.load(words, Cells.CLOSED) !== 0
    },
    put: (message) => put(message, Infinity),
    offer: (message) => put(message),
    offerTimeout: put,
    take: () => take(Infinity),
    poll: () => take(),
    pollTimeout: take,
    close: () => void blocker.until(memory, undefined, Infinity, () => Cells.tryClose(words))
  }
}

const counter = (memory: Model.Memory): Model.BlockingCounter => {
  const cell = Cells.counterOf(memory.words)
  const big = (what: string, value: number): bigint =>
    BigInt(checkInteger(memory, what, value, Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER))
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
  const memory = shared as Model.Memory
  if (!(memory?.words instanceof Int32Array && Object.hasOwn(forms, memory.kind))) {
    throw new TypeError("task.open takes a SharedLock, its condition, a SharedSemaphore, SharedQueue or SharedCounter")
  }
  return forms[memory.kind](memory, blocker, task)
}
