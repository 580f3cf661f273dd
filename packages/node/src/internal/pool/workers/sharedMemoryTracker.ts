/** What the host knows of a worker's use of shared memory: enough to wake it, to describe it and to clean up after it. */
import type * as Probe from "@heddle/core/Probe"
import * as Cells from "../../protocol/sharedState.ts"
import type { Memory } from "../../protocol/sharedTypes.ts"
import { ownersOf } from "../../shared/owners.ts"
import * as Box from "../../protocol/mailbox.ts"

export class Sharing {
  private readonly mailbox: Int32Array
  private readonly self: number
  private attached: Array<{ readonly memory: Memory; readonly borrowed: Int32Array | undefined }> = []
  /** The serial number of the last wait that the worker reported as long. */
  private reported: number | undefined = undefined

  /** `self` is the number that the worker puts in a lock. */
  constructor(mailbox: Int32Array, self: number) {
    this.mailbox = mailbox
    this.self = self
  }

  /** Whether the worker is still in a wait for a lock that it reported. */
  get isBlocked(): boolean {
    return this.reported === Atomics.load(this.mailbox, Box.WAIT_SERIAL)
  }

  note(event: Extract<Box.WorkerEvent, { is: "attached" | "detached" | "blocked" }>): void {
    if (event.is === "attached") this.attached.push(event)
    else if (event.is === "detached") this.attached = []
    else this.reported = event.serial
  }

  rouse(): void {
    for (const { memory } of this.attached) Cells.rouse(memory.words)
  }

  recover(): void {
    for (const { borrowed, memory } of this.attached.splice(0)) Cells.recover(memory, this.self, borrowed)
  }

  /** `isTimed` says that something will end any wait, such as the timeout of its task. */
  status(isTimed: boolean): Probe.WorkerStatus {
    const holds = this.attached
      .filter(({ memory }) => memory.kind === "SharedLock" && Atomics.load(memory.words, Cells.OWNER) === this.self)
      .map(({ memory }) => memory.name)
    const state = Box.WAIT_STATES[Atomics.load(this.mailbox, Box.WAIT_STATE)]
    const memory = this.attached[Atomics.load(this.mailbox, Box.WAIT_TARGET)]?.memory
    if (state === "RUNNABLE" || memory === undefined) return { state, holds }
    const owners = memory.kind === "SharedLock" ? ownersOf(memory) : []
    // Workers go on while the graph is read. A wait that began before the reading and still lasts makes no false cycle.
    const isSettled = this.isBlocked && Atomics.load(memory.words, Cells.OWNER) !== this.self
    return {
      state: isTimed ? "TIMED_WAITING" : state,
      waitingOn: { name: memory.name, kind: memory.kind, owners: isSettled ? owners : [] },
      holds
    }
  }
}
