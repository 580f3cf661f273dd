/**
 * The lock under `ReadWriteLock`: a `Mutex`, whose exclusive holds are the write holds, with a set of read holds.
 *
 * A writer waits for every reader but its own lenders. The branches of a write section wait in a queue of their own,
 * so they exclude each other as unrelated fibers do, and nobody who waits outside can delay them.
 */
import type { Owner } from "../model/waiting.ts"
import { inherit } from "../waiting/inheritance.ts"
import type { QueueNode } from "../waiting/waitQueue.ts"
import { type Hold, isInChain } from "./hold.ts"
import { EntryQueue, Mutex, requestOf } from "./mutex.ts"

class ReadWriteQueue extends EntryQueue {
  queuedWriters = 0
  /** The queued writers that have no timeout, in order of arrival. */
  private readonly untimedWriters = new Set<QueueNode>()

  override get needsAllOwners(): boolean {
    return true
  }

  /** A reader that is kept out only by a queued writer waits for that writer, which in turn waits for the readers. */
  override *owners(waiter: QueueNode): Iterable<Owner> {
    const { isRead, lender } = requestOf(waiter)
    const writer = this.exclusiveBlocker(waiter) ?? (isRead ? this.writerBefore(waiter) : undefined)
    if (writer !== undefined) yield writer.record.fiber
    if (writer !== undefined || isRead) return
    for (const reader of (this.mutex as ReadWriteMutex).readHolds) {
      const isOutermost = reader.lender?.isActive !== true || isInChain(reader.lender, lender)
      if (isOutermost && !isInChain(reader, lender)) yield reader.record.fiber
    }
  }

  override enter(waiter: QueueNode): void {
    super.enter(waiter)
    const { isRead, isTimed } = requestOf(waiter)
    if (!isRead) this.queuedWriters++
    if (!isRead && !isTimed) this.untimedWriters.add(waiter)
  }

  override exit(waiter: QueueNode, isServed: boolean): void {
    if (!requestOf(waiter).isRead) this.queuedWriters--
    this.untimedWriters.delete(waiter)
    super.exit(waiter, isServed)
  }

  private writerBefore(reader: QueueNode): QueueNode | undefined {
    const first = this.first()
    if (first === undefined || first === reader) return undefined
    if (this.untimedWriters.has(first)) return first
    for (const writer of this.untimedWriters) {
      const priorityGap = this.fair ? 0 : writer.effectivePriority - reader.effectivePriority
      const isLinked = writer.next !== undefined
      if (isLinked && (priorityGap > 0 || (priorityGap === 0 && writer.order < reader.order))) return writer
    }
    return undefined
  }
}

export abstract class ReadWriteMutex extends Mutex {
  /** The read holds that have the lock now, nested ones included. */
  readonly readHolds: Set<Hold> = new Set()
  /** A lower bound of the readers' own priorities. A waiter at or below it raises none, so they need not be visited. */
  private lowestReaderPriority = Infinity

  override get isReadWrite(): boolean {
    return true
  }

  override get isLocked(): boolean {
    return this.current !== undefined || this.readHolds.size > 0
  }

  override admits(hold: Hold): boolean {
    if (!super.admits(hold)) return false
    if (!hold.isRead) return this.readHolds.size === 0 || this.readHolds.size === activeReadsAround(hold)
    // A new reader never goes straight past a queued writer: it joins the queue, whose order then decides.
    return (
      hold.record.waiter !== undefined || !(this.queueIfAny(hold.lender) as ReadWriteQueue | undefined)?.queuedWriters
    )
  }

  /** This is asked whenever the holder's own priority changes, so it also keeps `lowestReaderPriority` up to date. */
  override priorityFor(hold: Hold): number {
    this.noteReader(hold)
    return super.priorityFor(hold)
  }

  override updateHolders(higher: number): void {
    super.updateHolders(higher)
    if (higher <= this.lowestReaderPriority) return
    for (const hold of this.readHolds) inherit(hold.record, this.priorityFor(hold))
  }

  protected override makeQueue(name: string, fair: boolean): EntryQueue {
    return new ReadWriteQueue(this, name, fair)
  }

  protected override add(hold: Hold): void {
    if (!hold.isRead) return super.add(hold)
    this.readHolds.add(hold)
    this.noteReader(hold)
  }

  protected override remove(hold: Hold): void {
    if (!hold.isRead) return super.remove(hold)
    this.readHolds.delete(hold)
    if (this.readHolds.size === 0) this.lowestReaderPriority = Infinity
  }

  private noteReader({ isRead, record }: Hold): void {
    if (isRead) this.lowestReaderPriority = Math.min(this.lowestReaderPriority, record.thread?.priority ?? Infinity)
  }
}

const activeReadsAround = (hold: Hold): number => {
  let count = 0
  for (let { lender } = hold; lender !== undefined; lender = lender.lender)
    if (lender.isRead && lender.isActive) count++
  return count
}
