import type { SharedCounter, SharedLock, SharedQueue, SharedSemaphore, Task } from "@heddle/node"
import { setTimeout } from "node:timers/promises"
import { threadId } from "node:worker_threads"

export const echo = (input: unknown) => input
export const double = (n: number) => n * 2
export const later = async (n: number) => setTimeout(1, n)
export const whoAmI = () => threadId

export const hold = (gate: Int32Array, task: Task) => {
  Atomics.add(gate, 1, 1)
  while (Atomics.wait(gate, 0, 0, 1) === "timed-out") task.checkInterrupted()
  return threadId
}

export const deaf = (gate: Int32Array) => {
  Atomics.add(gate, 1, 1)
  Atomics.wait(gate, 0, 0)
  return threadId
}

export const holdAsync = async (gate: Int32Array, task: Task) => {
  Atomics.add(gate, 1, 1)
  while (Atomics.load(gate, 0) === 0) await setTimeout(1, undefined, { signal: task.signal })
  return threadId
}

export const untilAsked = (gate: Int32Array, task: Task) => {
  Atomics.add(gate, 1, 1)
  while (!task.isInterrupted) Atomics.wait(gate, 0, 0, 1)
  return "wound down"
}

export function spinForever(gate: Int32Array) {
  Atomics.add(gate, 1, 1)
  while (Atomics.load(gate, 0) === 0);
}

/** Tiny, unless it is given a gate. `runs` counts how often each one began. */
export const small = (
  input: { id: number; runs?: Int32Array; gate?: Int32Array; exits?: boolean; ballast?: unknown },
  task: Task
) => {
  if (input.runs !== undefined) Atomics.add(input.runs, input.id, 1)
  if (input.gate !== undefined) hold(input.gate, task)
  if (input.exits === true) process.exit(1)
  return input.id
}

let turns = 0
export const turn = (label: string) => ({ label, turn: turns++, threadId })

export const exit = (code: number): number => process.exit(code)

export const crash = () =>
  new Promise<void>(() =>
    setImmediate(() => {
      throw Object.assign(new RangeError("stray"), { extra: 1 })
    })
  )

/** Throws outside any task, as soon as the worker's event loop next turns. */
export const crashSoon = () => void crash()

export const throwOnAbort = (gate: Int32Array, task: Task) => {
  task.signal.addEventListener("abort", () => {
    throw new Error("listener broke")
  })
  return holdAsync(gate, task)
}

export const lingers = (gate: Int32Array, task: Task) => {
  untilAsked(gate, task)
  deaf(gate)
}

export const throwPerWorker = (): number => {
  throw new Error(`broke on ${threadId}`)
}

/** Throws once `count` calls have arrived, even if it has been cancelled by then. */
export const throwTogether = ({ count, gate, text }: { count: number; gate: Int32Array; text: string }): number => {
  for (Atomics.add(gate, 1, 1); Atomics.load(gate, 1) < count;) Atomics.wait(gate, 0, 0, 1)
  throw new Error(text)
}

/** `state[0]` counts what it has logged or written. */
export const flood = ({ state, to }: { state: Int32Array; to: "log" | "stdout" }, task: Task): void => {
  for (;;) {
    task.checkInterrupted()
    if (to === "log") task.log("line")
    else process.stdout.write("x".repeat(8192))
    Atomics.add(state, 0, 1)
  }
}

export const setEnv = (value: string) => void (process.env.HEDDLE_TEST_SHARED = value)

export const exitSoon = () => void setImmediate(() => process.exit(9))

export const fillHeap = (): number => {
  const kept: Array<unknown> = []
  for (;;) kept.push(Array.from({ length: 1000 }, (_, index) => ({ index })))
}

export const returnFunction = () => ({ callback: () => 1 })

class HttpError extends Error {
  override name = "HttpError"
  status = 503
  retry = () => {}
  detail = { at: new Date(0) }
}

export const throwSubclass = (): number => {
  throw new HttpError("unavailable", {
    cause: new AggregateError([Object.assign(new TypeError("deep"), { code: "X" })])
  })
}

export const throwValue = (value: unknown): number => {
  throw value
}

export const logLines = (count: number, task: Task) => {
  for (let line = 0; line < count; line++) task.log("line", line)
}

export const fill = (buffer: ArrayBuffer, task: Task) => {
  new Uint8Array(buffer).fill(7)
  task.transfer(buffer)
  kept = buffer
  return buffer
}
let kept: ArrayBuffer | undefined
export const keptBytes = () => kept?.byteLength

/** `state` counts the items made, and then says that the generator was closed. */
export function* count({ state, to }: { to: number; state: Int32Array }) {
  try {
    for (let n = 0; n < to; n++) {
      Atomics.add(state, 0, 1)
      yield n
    }
  } finally {
    Atomics.store(state, 1, 1)
  }
}

export async function* breakAfter(items: number) {
  for (let n = 0; n < items; n++) yield await later(n)
  throw new Error("dry")
}

export function* yieldFunction() {
  yield () => 1
}

export const countLater = async (to: number) => count({ to, state: new Int32Array(2) })

/** A worker with a large stack can write a list that the main thread cannot read. */
export const nested = (): unknown => Array.from({ length: 30_000 }).reduce((next) => ({ next }), null)

export function* yieldNested() {
  yield* [1, nested(), 3]
}

export const throwUnreadable = (): number => {
  throw Object.assign(new Error("odd"), { message: Object.create(null) })
}

const notes: Array<string> = []
export const note = (text: string) => notes.push(text)
export const readNotes = () => notes

/** `state` counts set-ups and tear-downs, and says how a set-up should go wrong. */
export const setUp = (state: Int32Array) => {
  Atomics.add(state, 0, 1)
  if (state[2] === 1) throw new Error("no database")
  if (state[2] === 2) process.exit(3)
  if (state[2] === 3) Atomics.wait(state, 3, 0)
  notes.push("set up")
}
export const tearDown = async (state: Int32Array) => void Atomics.add(state, 1, await later(1))

export interface Locked {
  readonly lock: SharedLock.SharedLock
  readonly data: Int32Array
}

export const addUnderLock = ({ data, lock, times }: Locked & { times: number }, task: Task) => {
  const blocking = task.open(lock)
  for (let n = 0; n < times; n++) blocking.withLock(() => data[0]++)
}

export const holdLock = ({ data, exits, lock }: Locked & { exits?: boolean }, task: Task) =>
  task.open(lock).withLock((damaged) => {
    task.open(lock).withLock(() => hold(data, task))
    if (exits === true) process.exit(1)
    return damaged
  })

export const spinInLock = ({ data, lock }: Locked, task: Task) => task.open(lock).withLock(() => spinForever(data))

export const hammer = ({ data, lock }: Locked, task: Task) => {
  const blocking = task.open(lock)
  Atomics.add(data, 1, 1)
  while (Atomics.load(data, 0) === 0) blocking.withLock(() => Atomics.wait(data, 2, 0, 1))
}

export const tryLock = (lock: SharedLock.SharedLock, task: Task) => task.open(lock).withLockTimeout(5, () => "got it")

export const lockAsync = (lock: SharedLock.SharedLock, task: Task) => task.open(lock).withLock(async () => {})

export const lockBoth = ({ data, lock, second }: Locked & { second: SharedLock.SharedLock }, task: Task) =>
  task.open(lock).withLock(() => {
    hold(data, task)
    task.open(second).withLock(() => {})
  })

export interface Conditioned {
  readonly lock: SharedLock.SharedLock
  readonly condition: SharedLock.Condition
}

export const awaitSignal = ({ condition, lock, millis }: Conditioned & { millis?: number }, task: Task) =>
  task.open(lock).withLock(() => ({
    signalled: task.open(condition).awaitTimeout(millis ?? Infinity),
    damaged: task.open(lock).damaged
  }))

export const signalOne = ({ condition, lock }: Conditioned, task: Task) =>
  task.open(lock).withLock(() => task.open(condition).signal())

export const signalUnlocked = (condition: SharedLock.Condition, task: Task) => task.open(condition).signal()

type Semaphore = SharedSemaphore.SharedSemaphore

export const holdPermits = (input: { semaphore: Semaphore; gate: Int32Array; exits?: boolean }, task: Task) =>
  task.open(input.semaphore).withPermits(2, () => {
    hold(input.gate, task)
    if (input.exits === true) process.exit(1)
  })

export const acquire = (semaphore: Semaphore, task: Task) => task.open(semaphore).acquire(1)
export const release = (semaphore: Semaphore, task: Task) => task.open(semaphore).release(1)

export const tryPermits = (semaphore: Semaphore, task: Task) => {
  const blocking = task.open(semaphore)
  return [
    blocking.acquireIfAvailable(1),
    blocking.acquireIfAvailable(1),
    blocking.acquireTimeout(1, 2),
    blocking.available
  ]
}

export const produce = (
  { from, queue, to }: { queue: SharedQueue.SharedQueue; from: number; to: number },
  task: Task
) => {
  const blocking = task.open(queue)
  for (let n = from; n < to; n++) blocking.put(Buffer.from(String(n)))
}

export const consume = (queue: SharedQueue.SharedQueue, task: Task) => {
  const blocking = task.open(queue)
  const got: Array<number> = []
  for (let message; (message = blocking.take()) !== undefined;) got.push(Number(Buffer.from(message).toString()))
  return got
}

export const tryQueue = (queue: SharedQueue.SharedQueue, task: Task) => {
  const blocking = task.open(queue)
  const one = Uint8Array.of(1)
  const before = [blocking.poll(), blocking.pollTimeout(2), blocking.offer(one), blocking.offer(one)]
  const full = [blocking.offerTimeout(one, 2), blocking.size]
  blocking.close()
  return [...before, ...full, blocking.isClosed, blocking.put(one), blocking.take(), blocking.take()]
}

export const countUp = ({ counter, times }: { counter: SharedCounter.SharedCounter; times: number }, task: Task) => {
  const blocking = task.open(counter)
  for (let n = 0; n < times; n++) blocking.add(1)
  for (let seen = blocking.value; !blocking.compareAndSet(seen, seen + 1);) seen = blocking.value
}
