/** Tasks that run in every kind of pool. They tell a test what they do through files, since memory may not be shared. */
import type { Task } from "@heddle/node"
import { existsSync, writeFileSync } from "node:fs"
import { setTimeout } from "node:timers/promises"
import { threadId } from "node:worker_threads"

export interface Gate {
  /** A task creates this file when it begins, and writes "stopped" to it when it is cancelled. */
  readonly entered: string
  /** The gate is open once this file exists. */
  readonly open: string
}

/** Exports that are no tasks. The class has no `bind`, like a service of Effect's. */
export const limit = 3
export const Service = Object.setPrototypeOf(class {}, null) as unknown
export default {
  get optional(): never {
    throw new Error("not installed")
  }
}

let setUps = 0
/** What it returns cannot be cloned. */
export const setUp = () => ({ count: ++setUps, close: () => {} })
export const countSetUps = () => setUps

export const echo = <A>(value: A) => value
export const double = async (n: number) => n * 2
export const where = () => ({ pid: process.pid, threadId })
export const returnFunction = () => () => 1
export const readShared = (words: Int32Array) => words[0]
export const returnShared = () => new Int32Array(new SharedArrayBuffer(4))

export const throws = (): number => {
  throw Object.assign(new RangeError("too many"), { code: "QUOTA" })
}

export const fails = async (id: number) => (await import("effect/Effect")).fail({ _tag: "NotFound" as const, id })

export const hold = async (gate: Gate, task: Task) => {
  writeFileSync(gate.entered, "")
  task.signal.addEventListener("abort", () => writeFileSync(gate.entered, "stopped"))
  while (!existsSync(gate.open)) await setTimeout(2, undefined, { signal: task.signal })
}

export const spin = (gate: Gate, task: Task): void => {
  writeFileSync(gate.entered, "")
  for (;;) task.checkInterrupted()
}

export const spinDeaf = (gate: Gate): void => {
  writeFileSync(gate.entered, "")
  for (;;);
}

export const breakWhenCancelled = (gate: Gate, task: Task) =>
  hold(gate, task).catch(() => Promise.reject(new Error("rollback broke")))

let turns = 0
export const turn = () => turns++

export const logLines = (count: number, task: Task) => {
  for (let line = 0; line < count; line++) {
    task.checkInterrupted()
    task.log("line", line)
  }
}

let made = 0
export function* naturals() {
  for (made = 0; ;) yield made++
}
export const countMade = () => made

export const fill = (buffer: ArrayBuffer, task: Task) => {
  new Uint8Array(buffer).fill(7)
  task.transfer(buffer)
  return buffer
}

export const exit = (code: number): number => process.exit(code)
export const signalSelf = (signal: string) => new Promise<void>(() => process.kill(process.pid, signal))
export const crash = () =>
  new Promise<void>(() =>
    setImmediate(() => {
      throw Object.assign(new RangeError("stray"), { extra: 1 })
    })
  )

export const fillHeap = (): number => {
  const kept: Array<unknown> = []
  for (;;) kept.push(Array.from({ length: 1000 }, (_, index) => ({ index })))
}

/** Answers, and then holds its worker's event loop until the gate opens. */
export const answerThenBlock = (gate: Gate) => {
  setImmediate(() => {
    writeFileSync(gate.entered, "")
    while (!existsSync(gate.open)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2)
  })
  return where()
}
