/**
 * The shared locks, semaphores and queues that one worker uses. The host wakes, describes and frees them through this.
 */
import type * as Probe from "@heddle/core/Probe"
import * as SharedState from "../../protocol/sharedState.ts"
import type { Memory } from "../../protocol/sharedTypes.ts"
import { ownersOf } from "../../shared/owners.ts"
import * as Mailbox from "../../protocol/mailbox.ts"
import type { WorkerEvent } from "../../protocol/messages.ts"

/** What one worker has said that it uses. */
export class Attachments {
  readonly ownerId: number
  list: Array<{ readonly memory: Memory; readonly borrowed: Int32Array | undefined }> = []

  /** `ownerId` is what the worker writes in the owner word of a lock that it holds. */
  constructor(ownerId: number) {
    this.ownerId = ownerId
  }

  onEvent(event: Extract<WorkerEvent, { is: "attached" | "detached" }>): void {
    if (event.is === "attached") this.list.push(event)
    else this.list = []
  }

  /** Frees what the worker held. Call it only after the worker has exited. Doing so twice does no harm. */
  recover(): void {
    for (const { borrowed, memory } of this.list.splice(0)) SharedState.recover(memory, this.ownerId, borrowed)
  }
}

export class SharedMemoryTracker {
  private readonly mailbox: Int32Array
  readonly attachments: Attachments
  /** The serial number of the last wait for a lock that the worker reported as long. */
  private reported: number | undefined = undefined

  constructor(mailbox: Int32Array, ownerId: number) {
    this.mailbox = mailbox
    this.attachments = new Attachments(ownerId)
  }

  /** Whether the last long wait that the worker reported still lasts. */
  get isBlocked(): boolean {
    return this.reported === Atomics.load(this.mailbox, Mailbox.WAIT_SERIAL)
  }

  onEvent(event: Extract<WorkerEvent, { is: "attached" | "detached" | "blocked" }>): void {
    if (event.is === "blocked") this.reported = event.serial
    else this.attachments.onEvent(event)
  }

  wakeAll(): void {
    for (const { memory } of this.attachments.list) SharedState.wakeAll(memory.words)
  }

  /** `isTimed` says that a timer on the host, such as a task's timeout, will end the worker's wait. */
  status(isTimed: boolean): Probe.WorkerStatus {
    const holds = this.attachments.list
      .filter(
        ({ memory }) =>
          memory.kind === "SharedLock" && Atomics.load(memory.words, SharedState.OWNER) === this.attachments.ownerId
      )
      .map(({ memory }) => memory.name)
    const state = Mailbox.WAIT_STATES[Atomics.load(this.mailbox, Mailbox.WAIT_STATE)]
    const memory = this.attachments.list[Atomics.load(this.mailbox, Mailbox.WAIT_TARGET)]?.memory
    if (state === "RUNNABLE" || memory === undefined) return { state, holds }
    const owners = memory.kind === "SharedLock" ? ownersOf(memory) : []
    // Workers keep running while the wait-for graph is read, so a brief wait could show as a false cycle. Owners are
    // given only for a wait that was reported earlier and still lasts.
    const isSettled = this.isBlocked && Atomics.load(memory.words, SharedState.OWNER) !== this.attachments.ownerId
    return {
      state: isTimed ? "TIMED_WAITING" : state,
      waitingOn: { name: memory.name, kind: memory.kind, owners: isSettled ? owners : [] },
      holds
    }
  }
}
