/** How a worker blocks on shared memory, and keeps its host informed of that. It loads no Effect. */
import { now } from "../protocol/clock.ts"
import * as Mailbox from "../protocol/mailbox.ts"
import type { WorkerEvent } from "../protocol/messages.ts"
import * as SharedState from "../protocol/sharedState.ts"
import type * as SharedTypes from "../protocol/sharedTypes.ts"

export interface Interruptible {
  checkInterrupted(): void
}

/** A shared lock, semaphore or queue that the running tasks use. `index` is its place in the host's list too. */
interface Attachment {
  readonly index: number
  readonly borrowed: Int32Array | undefined
}

/** After waiting this long for a lock, a worker claims the next turn and tells the host, which looks for a deadlock. */
const LONG_WAIT_MILLIS = 2

export const sharedError = (name: string, { kind, name: own }: SharedTypes.Memory, text: string): Error =>
  Object.assign(new Error(`${kind} ${JSON.stringify(own)}: ${text}`), { name })

export const wouldBlock = (memory: SharedTypes.Memory): Error =>
  sharedError("IllegalStateError", memory, "a task of an inline pool cannot wait for it, so use WorkerPool.make")

export class Blocker {
  /** `undefined` for a worker on a main thread, which must never block. */
  private readonly mailbox: Int32Array | undefined
  private readonly post: (event: WorkerEvent) => void
  private readonly attachments = new Map<string, Attachment>()

  constructor(mailbox: Int32Array | undefined, post: (event: WorkerEvent) => void) {
    this.mailbox = mailbox
    this.post = post
  }

  get canBlock(): boolean {
    return this.mailbox !== undefined
  }

  /**
   * Call it before each use of `memory`. It tells the host, which can then wake this worker, and clean up if it dies.
   */
  attach(memory: SharedTypes.Memory): Attachment {
    const key = memory.kind === "SharedCondition" ? `${memory.id}/${memory.index}` : memory.id
    let attachment = this.attachments.get(key)
    if (attachment === undefined) {
      const borrowed = memory.kind === "SharedSemaphore" ? new Int32Array(new SharedArrayBuffer(4)) : undefined
      this.attachments.set(key, (attachment = { index: this.attachments.size, borrowed }))
      this.post({ is: "attached", memory, borrowed })
    }
    return attachment
  }

  /** Call it when no task runs. The worker then holds nothing, so the host can drop its references to the memory. */
  detach(): void {
    if (this.attachments.size === 0) return
    this.attachments.clear()
    this.post({ is: "detached" })
  }

  /** Blocks until `attempt` succeeds or the time is up. Throws if `task` is interrupted, having taken nothing. */
  until(memory: SharedTypes.Memory, task: Interruptible | undefined, millis: number, attempt: () => boolean): boolean {
    if (typeof millis !== "number" || Number.isNaN(millis)) {
      throw sharedError("IllegalArgumentError", memory, `a timeout must be a number of milliseconds, but was ${millis}`)
    }
    const { index } = this.attach(memory)
    task?.checkInterrupted()
    if (attempt()) return true
    const { mailbox } = this
    if (mailbox === undefined) {
      if (millis <= 0) return false
      throw wouldBlock(memory)
    }
    const { kind, words } = memory
    const isLock = kind === "SharedLock"
    const changeWord = kind === "SharedCondition" ? SharedState.SIGNALLED : SharedState.CHANGED
    const start = now()
    const serial = (Atomics.add(mailbox, Mailbox.WAIT_SERIAL, 1) + 1) | 0
    const state = millis !== Infinity ? "TIMED_WAITING" : isLock ? "BLOCKED" : "WAITING"
    Atomics.store(mailbox, Mailbox.WAIT_TARGET, index)
    Atomics.store(mailbox, Mailbox.WAIT_STATE, Mailbox.WAIT_STATES.indexOf(state))
    try {
      for (let isUnreported = isLock; ;) {
        const seen = SharedState.expectChange(words, changeWord)
        task?.checkInterrupted()
        if (attempt()) return true
        const waited = now() - start
        if (waited >= millis) return false
        if (isLock && waited >= LONG_WAIT_MILLIS) {
          SharedState.claimNextTurn(words)
          if (isUnreported) this.post({ is: "blocked", serial })
          isUnreported = false
        }
        Atomics.wait(words, changeWord, seen, Math.min(millis, isUnreported ? LONG_WAIT_MILLIS : Infinity) - waited)
      }
    } finally {
      Atomics.store(mailbox, Mailbox.WAIT_STATE, 0)
      Atomics.add(mailbox, Mailbox.WAIT_SERIAL, 1)
      if (isLock) SharedState.yieldNextTurn(words)
    }
  }
}
