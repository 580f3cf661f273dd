/** What the handles of things in shared memory have in common. */
import { IllegalArgumentError } from "@heddle/core/errors"
import * as Synchronizer from "@heddle/core/Synchronizer"
import * as SharedState from "../protocol/sharedState.ts"
import type { Memory } from "../protocol/sharedTypes.ts"
import { CROSSES_AS_DATA } from "../values/classes.ts"

/** How to make something in shared memory. */
export interface Options {
  /** What messages and dumps call it. Default: its type and a number. */
  readonly name?: string | undefined
}

let serial = 0

export const allocate = (kind: Memory["kind"], length: number, options: Options | undefined): Memory => ({
  kind,
  name: options?.name ?? Synchronizer.generateName(kind),
  id: `${SharedState.SELF}:${++serial}`,
  words: new Int32Array(new SharedArrayBuffer(length * 4)),
  index: 0
})

/** A worker receives a handle's own properties, so a subclass keeps all else in `#private` fields and getters. */
export abstract class SharedHandle extends Synchronizer.Handle implements Memory {
  readonly kind: Memory["kind"]
  readonly name: string
  readonly id: string
  readonly words: Int32Array<SharedArrayBuffer>
  readonly index: number

  constructor(memory: Memory) {
    super()
    this.kind = memory.kind
    this.name = memory.name
    this.id = memory.id
    this.words = memory.words
    this.index = memory.index
  }

  get [CROSSES_AS_DATA](): true {
    return true
  }

  illegal(text: string): IllegalArgumentError {
    return new IllegalArgumentError({ message: `${this.kind} ${Synchronizer.quote(this.name)}: ${text}` })
  }
}

/** Returns `handle` as its class. The copy that a task gets has the same type, and is only data. */
export const original = <H extends SharedHandle>(handle: unknown, kind: Memory["kind"]): H => {
  if (handle instanceof SharedHandle && handle.kind === kind) return handle as H
  const message =
    (handle as Partial<Memory> | undefined)?.kind === kind
      ? `${kind}: this is a copy that crossed to another thread; inside a task, use task.open on it`
      : `${kind}: the first argument must be a ${kind}`
  throw new IllegalArgumentError({ message })
}
