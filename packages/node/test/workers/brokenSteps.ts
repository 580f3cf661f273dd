/** Makes one step of sending or receiving throw, once, on the thread that loads this file. */
import fs from "node:fs"
import { syncBuiltinESMExports } from "node:module"
import { Socket } from "node:net"
import { Deserializer, Serializer } from "node:v8"
import threads, { MessagePort } from "node:worker_threads"
import { ValueChannel } from "../../src/internal/protocol/valueChannel.ts"
import { Reader } from "../../src/internal/values/reader.ts"
import { Writer } from "../../src/internal/values/writer.ts"
import { CellStates } from "../../src/internal/worker/cellStates.ts"
import { RunningTask } from "../../src/internal/worker/runningTask.ts"

export interface Fault {
  readonly step: string
  /** How many uses of the step go well first. */
  readonly skip: number
  /** Whether the step does its work before it throws. */
  readonly isLate: boolean
  /** The file that is made when it throws. */
  readonly file: string
}

/** The objects whose methods are steps. A step's name is a key of this, a dot and a method. */
export const owners: Record<string, object> = {
  global: globalThis,
  fs,
  threads,
  MessagePort: MessagePort.prototype,
  Socket: Socket.prototype,
  Serializer: Serializer.prototype,
  Deserializer: Deserializer.prototype,
  Writer: Writer.prototype,
  Reader: Reader.prototype,
  ValueChannel: ValueChannel.prototype,
  CellStates: CellStates.prototype,
  RunningTask: RunningTask.prototype
}

export const breakStep = ({ file, isLate, skip, step }: Fault): void => {
  const [name, method] = step.split(".")
  const owner = owners[name] as Record<string, (...args: Array<unknown>) => unknown>
  const original = owner[method]
  const replace = (next: typeof original) => {
    owner[method] = next
    syncBuiltinESMExports()
  }
  replace(function (this: unknown, ...args) {
    const isHeddles = new Error().stack!.split("\n")[2].includes("/src/internal/")
    if (!isHeddles || skip-- > 0) return original.apply(this, args)
    replace(original)
    fs.writeFileSync(file, "")
    if (isLate) original.apply(this, args)
    throw new Error(`${step} broke`)
  })
}
