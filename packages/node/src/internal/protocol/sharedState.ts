/**
 * The memory layouts of the shared lock, semaphore, queue and counter, and the atomic steps that change them. No step
 * waits: the blocking forms and the Effects both retry these steps in a loop. A worker can be killed between any two
 * steps, and `recover` then frees what it held.
 */
import { threadId } from "node:worker_threads"
import type { Memory } from "./sharedTypes.ts"

type Words = Int32Array

/** What this thread writes in a word that names an owner. Zero means no owner. */
export const SELF: number = threadId + 1

/**
 * Every layout starts with two change words to sleep on. Each counts changes, and is odd while a thread may be asleep.
 */
export const CHANGED = 0
export const SIGNALLED = 1

/** Marks a change word as slept on. Call it, try once more, and then sleep while the word keeps the returned value. */
export const expectChange = (words: Words, changeWord: number): number => Atomics.or(words, changeWord, 1) | 1

export const notifyChange = (words: Words, changeWord: number): void => {
  const seen = Atomics.load(words, changeWord)
  if ((seen & 1) === 0) return
  Atomics.compareExchange(words, changeWord, seen, seen + 1)
  Atomics.notify(words, changeWord)
}

/** Makes every sleeping thread try again. */
export const wakeAll = (words: Words): void => {
  for (const changeWord of [CHANGED, SIGNALLED]) {
    Atomics.add(words, changeWord, 2)
    Atomics.notify(words, changeWord)
  }
}

// A lock, with a table of those who wait on its conditions.

export const OWNER = 2
/** A thread that has waited for long. No other thread may take the lock before it. */
const NEXT_OWNER = 3
export const DAMAGED = 4
export const CONDITIONS = 5
const ARRIVALS = 6
const ROWS_USED = 7
const TABLE = 8
/** A row holds the waiting thread (0 if free, negative once signalled), its condition and its order of arrival. */
const ROW = 3
export const MAX_WAITERS = 1024
export const LOCK_WORDS: number = TABLE + MAX_WAITERS * ROW

export const tryLock = (words: Words): boolean => {
  const nextOwner = Atomics.load(words, NEXT_OWNER)
  if ((nextOwner !== 0 && nextOwner !== SELF) || Atomics.compareExchange(words, OWNER, 0, SELF) !== 0) return false
  if (nextOwner !== 0) Atomics.store(words, NEXT_OWNER, 0)
  return true
}

export const unlock = (words: Words): void => {
  Atomics.store(words, OWNER, 0)
  notifyChange(words, CHANGED)
}

export const claimNextTurn = (words: Words): void => void Atomics.compareExchange(words, NEXT_OWNER, 0, SELF)

export const yieldNextTurn = (words: Words): void => {
  if (Atomics.compareExchange(words, NEXT_OWNER, SELF, 0) === SELF) notifyChange(words, CHANGED)
}

/** Adds this thread, which holds the lock, to the table. Returns the row, or -1 if the table is full. */
export const addWaiter = (words: Words, condition: number): number => {
  for (let row = TABLE; row < LOCK_WORDS; row += ROW) {
    if (Atomics.load(words, row) !== 0) continue
    words[row + 1] = condition
    words[row + 2] = Atomics.add(words, ARRIVALS, 1)
    if (row >= words[ROWS_USED]) Atomics.store(words, ROWS_USED, row + ROW)
    Atomics.store(words, row, SELF)
    return row
  }
  return -1
}

export const isSignalled = (words: Words, row: number): boolean => Atomics.load(words, row) < 0

/** Leaves the table, and returns whether a signal came first. */
export const removeWaiter = (words: Words, row: number): boolean => Atomics.exchange(words, row, 0) < 0

/** The rows that wait on `condition`, or on any, longest waiter first. */
export const rowsOf = (words: Words, condition: number | undefined): Array<number> => {
  const rows: Array<number> = []
  for (let row = TABLE, end = Atomics.load(words, ROWS_USED); row < end; row += ROW) {
    if (Atomics.load(words, row) > 0 && (condition === undefined || words[row + 1] === condition)) rows.push(row)
  }
  return rows.sort((a, b) => (words[a + 2] - words[b + 2]) | 0)
}

export const signal = (words: Words, condition: number | undefined, all: boolean): void => {
  for (const row of rowsOf(words, condition)) {
    const waiter = Atomics.load(words, row)
    if (waiter > 0 && Atomics.compareExchange(words, row, waiter, -waiter) === waiter && !all) break
  }
  notifyChange(words, SIGNALLED)
}

const recoverLock = (words: Words, dead: number): void => {
  for (let row = TABLE, end = Atomics.load(words, ROWS_USED); row < end; row += ROW) {
    if (Math.abs(Atomics.load(words, row)) !== dead) continue
    const condition = words[row + 1]
    if (removeWaiter(words, row)) signal(words, condition, false)
  }
  Atomics.compareExchange(words, NEXT_OWNER, dead, 0)
  if (Atomics.load(words, OWNER) !== dead) return
  Atomics.store(words, DAMAGED, 1)
  // The owner may have died between changing the guarded data and signalling a condition.
  signal(words, undefined, true)
  Atomics.store(words, OWNER, 0)
}

// A semaphore.

export const PERMITS = 2
export const SEMAPHORE_WORDS = 3
export const MAX_PERMITS: number = 2 ** 31 - 1

/**
 * `borrowed` counts the permits to give back if this worker dies. V8 ends a thread only at a call or a loop, so the
 * count cannot fall out of step with the permits.
 */
export const tryAcquire = (words: Words, permits: number, borrowed?: Words): boolean => {
  for (;;) {
    const available = Atomics.load(words, PERMITS)
    if (available < permits) return false
    if (Atomics.compareExchange(words, PERMITS, available, available - permits) !== available) continue
    if (borrowed !== undefined) borrowed[0] += permits
    return true
  }
}

/** Returns false, and does nothing, if that would make more than `MAX_PERMITS`. */
export const release = (words: Words, permits: number, borrowed?: Words): boolean => {
  for (;;) {
    const available = Atomics.load(words, PERMITS)
    if (available + permits > MAX_PERMITS) return false
    if (Atomics.compareExchange(words, PERMITS, available, available + permits) !== available) continue
    if (borrowed !== undefined) borrowed[0] -= permits
    notifyChange(words, CHANGED)
    return true
  }
}

// A queue: a ring of equal cells, each a length and bytes. One store commits a put or a take, so a death loses nothing.

/** The owners of the queue's two ends: the thread that is putting or closing, and the one that is taking. */
export const PUTTER = 2
const TAKER = 3
/** Positions run to twice the capacity, which tells a full ring from an empty one. */
const HEAD = 4
const TAIL = 5
export const CLOSED = 6
export const CAPACITY = 7
export const MESSAGE_BYTES = 8
const CELLS = 9

const cellWords = (messageBytes: number): number => 1 + Math.ceil(messageBytes / 4)

export const queueWords = (capacity: number, messageBytes: number): number => CELLS + capacity * cellWords(messageBytes)

const cellAt = (words: Words, position: number): number =>
  CELLS + (position % words[CAPACITY]) * cellWords(words[MESSAGE_BYTES])

export const sizeOf = (words: Words): number => {
  const lap = 2 * words[CAPACITY]
  for (;;) {
    const head = Atomics.load(words, HEAD)
    const size = (Atomics.load(words, TAIL) - head + lap) % lap
    if (Atomics.load(words, HEAD) === head) return size
  }
}

const tryLockEnd = (words: Words, end: number): boolean => Atomics.compareExchange(words, end, 0, SELF) === 0

const unlockEnd = (words: Words, end: number): void => {
  Atomics.store(words, end, 0)
  notifyChange(words, CHANGED)
}

/** `"busy"` means that another thread is in the middle of the same step. */
export const tryPut = (words: Words, message: Uint8Array): "done" | "full" | "closed" | "busy" => {
  const obstacle = (): "closed" | "full" | undefined =>
    Atomics.load(words, CLOSED) !== 0 ? "closed" : sizeOf(words) === words[CAPACITY] ? "full" : undefined
  // Check before locking the end: unlocking it notifies every sleeper, so a waiter would keep waking itself.
  const early = obstacle() ?? (tryLockEnd(words, PUTTER) ? undefined : "busy")
  if (early !== undefined) return early
  const late = obstacle()
  if (late === undefined) {
    const tail = Atomics.load(words, TAIL)
    const cell = cellAt(words, tail)
    words[cell] = message.length
    if (message.length > 0) new Uint8Array(words.buffer, (cell + 1) * 4).set(message)
    Atomics.store(words, TAIL, (tail + 1) % (2 * words[CAPACITY]))
  }
  unlockEnd(words, PUTTER)
  return late ?? "done"
}

export const tryTake = (words: Words): Uint8Array | "empty" | "closed" | "busy" => {
  const wasClosed = Atomics.load(words, CLOSED) !== 0
  const nothing = wasClosed ? "closed" : "empty"
  if (sizeOf(words) === 0) return nothing
  if (!tryLockEnd(words, TAKER)) return "busy"
  let message: Uint8Array | undefined
  if (sizeOf(words) > 0) {
    const head = Atomics.load(words, HEAD)
    const cell = cellAt(words, head)
    message = new Uint8Array(words.buffer, (cell + 1) * 4, words[cell]).slice()
    Atomics.store(words, HEAD, (head + 1) % (2 * words[CAPACITY]))
  }
  unlockEnd(words, TAKER)
  return message ?? nothing
}

/** Returns false while a put is under way: that one must land before any taker sees the queue closed and empty. */
export const tryClose = (words: Words): boolean => {
  if (!tryLockEnd(words, PUTTER)) return false
  Atomics.store(words, CLOSED, 1)
  unlockEnd(words, PUTTER)
  return true
}

/** Why `message` cannot go on the queue, if it cannot. */
export const messageProblem = (words: Words, message: unknown): string | undefined => {
  if (!(message instanceof Uint8Array)) return `a message must be a Uint8Array, but was of type ${typeof message}`
  const most = words[MESSAGE_BYTES]
  return message.length > most
    ? `a message may have ${most} bytes (maxMessageBytes), but had ${message.length}`
    : undefined
}

// A counter: one 64-bit integer after the two change words.

export const COUNTER_WORDS = 4
export const MAX_COUNT: number = Number.MAX_SAFE_INTEGER

export const counterOf = (words: Words): BigInt64Array => new BigInt64Array(words.buffer, 8, 1)

/** Frees whatever the ended thread `dead` held of this memory. */
export const recover = ({ kind, words }: Memory, dead: number, borrowed: Words | undefined): void => {
  if (kind === "SharedLock") recoverLock(words, dead)
  if (kind === "SharedQueue") for (const end of [PUTTER, TAKER]) Atomics.compareExchange(words, end, dead, 0)
  if (borrowed !== undefined) release(words, borrowed[0])
  wakeAll(words)
}
