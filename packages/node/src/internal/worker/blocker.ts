/** How a worker blocks on shared memory, and keeps its host informed of that. It loads no Effect. */
import { now } from "../protocol/clock.ts"
import * as Box from "../protocol/mailbox.ts"
import * as Cells from "../protocol/sharedState.ts"
import type * as Model from "../protocol/sharedTypes.ts"

export interface Interruptible {
  checkInterrupted(): void
}

/** What the worker knows of one thing that its running tasks use. The host has a list in the same order. */
interface Attachment {
  readonly index: number
  readonly borrowed: Int32Array | undefined
}

/** A wait for a lock that lasts this long claims the next turn, and is shown to the search for deadlocks. */
const PATIENCE_MILLIS = 2

export const fault = (name: string, { kind, name: own }: Model.Memory, text: string): Error =>
  Object.assign(new Error(`${kind} ${JSON.stringify(own)}: ${text}`), { name })

export class Blocker {
  private readonly mailbox: Int32Array
  private readonly post: (event: Box.WorkerEvent) => void
  private readonly attachments = new Map<string, Attachment>()

  constructor(mailbox: Int32Array, post: (event: Box.WorkerEvent) => void) {
    this.mailbox = mailbox
    this.post = post
  }

  /** Call it before each use. It tells the host, which can then wake this worker, and clean up if it dies. */
  attach(memory: Model.Memory): Attachment {
    const key = memory.kind === "SharedCondition" ? `${memory.id}/${memory.index}` : memory.id
    let attachment = this.attachments.get(key)
    if (attachment === undefined) {
      const borrowed = memory.kind === "SharedSemaphore" ? new Int32Array(new SharedArrayBuffer(4)) : undefined
      this.attachments.set(key, (attachment = { index: this.attachments.size, borrowed }))
      this.post({ is: "attached", memory, borrowed })
    }
    return attachment
  }

  /** Between tasks nothing is held, so the host need not keep anything alive. */
  detach(): void {
    if (this.attachments.size === 0) return
    this.attachments.clear()
    this.post({ is: "detached" })
  }

  /** Blocks until `attempt` succeeds or the time is up. Throws if `task` is interrupted, having taken nothing. */
  until(memory: Model.Memory, task: Interruptible | undefined, millis: number, attempt: () => boolean): boolean {
    if (typeof millis !== "number" || Number.isNaN(millis)) {
      throw fault("IllegalArgumentError", memory, `a timeout must be a number of milliseconds, but was ${millis}`)
    }
    const { index } = this.attach(memory)
    task?.checkInterrupted()
    if (attempt()) return true
    const { mailbox } = this
    const { kind, words } = memory
    const isLock = kind === "SharedLock"
    const bell = kind === "SharedCondition" ? Cells.SIGNALLED : Cells.CHANGED
    const start = now()
    const serial = (Atomics.add(mailbox, Box.WAIT_SERIAL, 1) + 1) | 0
    const state = millis !== Infinity ? "TIMED_WAITING" : isLock ? "BLOCKED" : "WAITING"
    Atomics.store(mailbox, Box.WAIT_TARGET, index)
    Atomics.store(mailbox, Box.WAIT_STATE, Box.WAIT_STATES.indexOf(state))
    try {
      for (let isPatient = isLock; ;) {
        const seen = Cells.expectChange(words, bell)
        task?.checkInterrupted()
        if (attempt()) return true
        const waited = now() - start
        if (waited >= millis) return false
        if (isLock && waited >= PATIENCE_MILLIS) {
          Cells.claimNextTurn(words)
          if (isPatient) this.post({ is: "blocked", serial })
          isPatient = false
        }
        Atomics.wait(words, bell, seen, Math.min(millis, isPatient ? PATIENCE_MILLIS : Infinity) - waited)
      }
    } finally {
      Atomics.store(mailbox, Box.WAIT_STATE, 0)
      Atomics.add(mailbox, Box.WAIT_SERIAL, 1)
      if (isLock) Cells.waiveNextTurn(words)
    }
  }
}
