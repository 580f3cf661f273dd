/**
 * The lock under `ReadWriteLock`.
 *
 * Sections compete on a `Level`. Strangers meet on the lock's own. The branches that borrow a write hold meet on a
 * level that belongs to that hold, so they exclude each other as strangers do, and no stranger can hold them up. A
 * section that its lender already covers, such as a read inside a read, joins no level and never waits.
 */
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { type AnyEffect, type AnyFiber, atomic, type Frame, onUnwind, pushFrame } from "../effect/fiber.ts"
import { IllegalMonitorStateError } from "../errors.ts"
import { Handle } from "../support/handle.ts"
import { quote } from "../support/text.ts"
import { WaitQueueImpl, type QueueNode } from "../waiting/waitQueue.ts"
import type { Owner } from "../model/waiting.ts"
import { type LockHold, type FiberRecord, recordOf } from "../waiting/records.ts"
import { checkInterruptFlag, wait } from "../waiting/wait.ts"
import { SEES_FLAG } from "../waiting/waiter.ts"
import { followBranches, sectionAround } from "./sections.ts"

/** One writer or any number of readers, and those who wait for their turn. */
class Level extends WaitQueueImpl {
  writer: SharedHold | undefined = undefined
  readonly readers: Set<SharedHold> = new Set()
  queuedWriters = 0
  /** No holder's own priority is lower, so a demand up to here concerns none of them, however many there are. */
  floor = Infinity
  private lastTopWaiterPriority = -1
  /** The queued writers that have no timeout, in order of arrival. */
  private readonly patientWriters = new Set<QueueNode>()

  get isFree(): boolean {
    return this.writer === undefined && this.readers.size === 0
  }

  private get holders(): Iterable<SharedHold> {
    return this.writer === undefined ? this.readers : [this.writer]
  }

  override get needsAllOwners(): boolean {
    return true
  }

  /** A reader that only a queued writer keeps out waits for that writer, and through it for the other readers. */
  override *owners(waiter: QueueNode): Iterable<Owner> {
    if (this.writer !== undefined || (waiter.data as SharedHold).isWrite) {
      for (const hold of this.holders) yield hold.record.fiber
      return
    }
    const writer = this.writerBefore(waiter)
    if (writer !== undefined) yield writer.record.fiber
  }

  private writerBefore(reader: QueueNode): QueueNode | undefined {
    const first = this.first()
    if (first === undefined || first === reader) return undefined
    if (this.patientWriters.has(first)) return first
    for (const writer of this.patientWriters) {
      const lead = this.fair ? 0 : writer.effectivePriority - reader.effectivePriority
      const isInLine = writer.next !== undefined
      if (isInLine && (lead > 0 || (lead === 0 && writer.order < reader.order))) return writer
    }
    return undefined
  }

  override enter(waiter: QueueNode): void {
    super.enter(waiter)
    const hold = waiter.data as SharedHold
    hold.isQueued = true
    hold.lock.queueLength++
    if (hold.isWrite) this.queuedWriters++
    if (hold.isWrite && !hold.isTimed) this.patientWriters.add(waiter)
  }

  override exit(waiter: QueueNode, isServed: boolean): void {
    const hold = waiter.data as SharedHold
    hold.lock.queueLength--
    if (hold.isWrite) this.queuedWriters--
    this.patientWriters.delete(waiter)
    super.exit(waiter, isServed)
  }

  protected override topWaiterChanged(): void {
    const { topWaiterPriority, lastTopWaiterPriority } = this
    this.lastTopWaiterPriority = topWaiterPriority
    if (topWaiterPriority === lastTopWaiterPriority || Math.max(topWaiterPriority, lastTopWaiterPriority) <= this.floor)
      return
    for (const hold of this.holders) hold.record.thread?.inherit(topWaiterPriority)
  }

  acquire(hold: SharedHold): void {
    if (hold.isWrite) this.writer = hold
    else this.readers.add(hold)
    const { topWaiterPriority } = hold
    if (this.size > 0) hold.record.thread?.inherit(topWaiterPriority)
  }

  release(hold: SharedHold): void {
    if (hold.isWrite) this.writer = undefined
    else this.readers.delete(hold)
    if (this.isFree) this.floor = Infinity
    hold.record.thread?.inherit(0)
    this.signal()
  }
}

/** One section: first its request for the lock, then its frame on the fiber's stack. */
export class SharedHold implements LockHold, Frame {
  readonly lock: SharedLock
  readonly record: FiberRecord
  readonly outer: LockHold | undefined
  readonly lender: SharedHold | undefined
  readonly isWrite: boolean
  readonly isTimed: boolean
  readonly isActive = true
  /** Where it competes; nowhere if its lender covers it. */
  readonly level: Level | undefined
  /** The innermost hold that is on a level, this one included. */
  readonly anchor: SharedHold
  isQueued = false
  private borrowers: Level | undefined = undefined
  private readonly section: AnyEffect
  private contextBefore: Context.Context<never> | undefined = undefined

  constructor(lock: SharedLock, record: FiberRecord, lender: SharedHold | undefined, entry: Entry, section: AnyEffect) {
    this.lock = lock
    this.record = record
    this.outer = record.held
    this.lender = lender
    this.isWrite = entry.isWrite
    this.isTimed = entry.millis !== Infinity
    this.section = section
    this.level = lender === undefined ? lock.level : lender.anchor.levelFor(record)
    this.anchor = this.level === undefined ? lender!.anchor : this
  }

  levelFor(borrower: FiberRecord): Level | undefined {
    if (!this.isWrite || borrower === this.record) return undefined
    return (this.borrowers ??= new Level(this.lock.kind, this.lock.name, this.lock.fair))
  }

  get data(): this {
    return this
  }

  /** The kernel asks whenever the holder's priority changes, which keeps the level's `floor` true. */
  get topWaiterPriority(): number {
    const { level } = this
    if (level === undefined) return -1
    level.floor = Math.min(level.floor, this.record.thread?.priority ?? Infinity)
    return level.topWaiterPriority
  }

  /** A new reader never goes before a queued writer: it joins the line, whose order then decides. */
  ready(): boolean {
    const level = this.level!
    if (this.isWrite) return level.isFree
    return level.writer === undefined && (this.isQueued || level.queuedWriters === 0)
  }

  take(): AnyEffect {
    const { fiber } = this.record
    this.record.held = this
    this.level?.acquire(this)
    pushFrame(fiber, this)
    this.contextBefore = followBranches(fiber)
    // Sections nested directly would begin one another on the JavaScript stack, which has a limit.
    return Effect.suspend(() => this.section)
  }

  [onUnwind](fiber: AnyFiber): void {
    this.record.held = this.outer
    if (this.contextBefore !== undefined) fiber.setContext(this.contextBefore)
    this.level?.release(this)
  }
}

/** How a section wants in. `mode` and `millis` are those of `wait`; one that runs out of time gives `None`. */
export interface Entry {
  readonly isWrite: boolean
  readonly mode: number
  readonly millis: number
}

export abstract class SharedLock extends Handle {
  readonly kind = "ReadWriteLock"
  readonly name: string
  readonly fair: boolean
  readonly level: Level
  queueLength = 0

  constructor(name: string, fair: boolean) {
    super()
    this.name = name
    this.fair = fair
    this.level = new Level(this.kind, name, fair)
  }

  private enclosing(record: FiberRecord, step: "awaitedBy" | "parent"): SharedHold | undefined {
    return this.level.isFree ? undefined : (sectionAround(record, this, step) as SharedHold | undefined)
  }

  /** Runs `body` in one step with the hold that the caller has or borrows, if any. */
  withHold<A, E, R>(
    mode: number,
    body: (hold: SharedHold | undefined, record: FiberRecord) => Effect.Effect<A, E, R>
  ): Effect.Effect<A, E, R> {
    const self: Effect.Effect<A, E, R> = atomic((fiber) => {
      const record = recordOf(fiber)
      const interruption =
        mode === SEES_FLAG ? (checkInterruptFlag(record, self) as typeof self | undefined) : undefined
      if (interruption !== undefined) return interruption
      const hold = this.enclosing(record, "awaitedBy")
      const isCertain = record.parent === undefined || this.enclosing(record, "parent") === hold
      return (isCertain ? undefined : record.yieldUntilLinked(self)) ?? body(hold, record)
    })
    return self
  }

  enter(entry: Entry, section: AnyEffect): AnyEffect {
    return this.withHold(entry.mode, (lender, record) => {
      if (entry.isWrite && lender?.anchor.isWrite === false) {
        return entry.millis > 0 ? this.refuseUpgrade(record) : Effect.succeedNone
      }
      const hold = new SharedHold(this, record, lender, entry, section)
      return hold.level === undefined
        ? hold.take()
        : wait(hold.level, hold, entry.mode, entry.millis, Effect.succeedNone)
    })
  }

  private refuseUpgrade({ liveThread }: FiberRecord): AnyEffect {
    const caller = liveThread === undefined ? "a plain fiber" : quote(liveThread.name)
    const message =
      `${this.kind} ${quote(this.name)}: ${caller} asked to write while reading, and would wait for itself; ` +
      "leave withRead first, or use withWrite from the start"
    return Effect.die(new IllegalMonitorStateError({ message }))
  }
}
