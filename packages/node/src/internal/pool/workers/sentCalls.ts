import type { WorkerCall } from "./workerCall.ts"

/**
 * The calls in one mailbox, oldest first. This is no `Set`, because V8 links each table that a `Set` has outgrown to the
 * next: once one of them is old, every later call and its values survive the young collections too.
 */
export class SentCalls {
  private readonly calls: Array<WorkerCall> = []

  get size(): number {
    return this.calls.length
  }

  add(call: WorkerCall): void {
    this.calls.push(call)
  }

  delete(call: WorkerCall): void {
    const { calls } = this
    if (calls[0] === call) calls.shift()
    else if (calls.includes(call)) calls.splice(calls.indexOf(call), 1)
  }

  /** A copy of the calls from position `start` on. */
  slice(start = 0): Array<WorkerCall> {
    return this.calls.slice(start)
  }

  /** Skips a call that is deleted meanwhile, and one that is added. */
  *[Symbol.iterator](): Iterator<WorkerCall> {
    for (const call of this.slice()) if (this.calls.includes(call)) yield call
  }
}
