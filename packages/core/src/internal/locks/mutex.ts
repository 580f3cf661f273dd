/**
 * The reentrant lock under `Monitor` and `ReentrantLock`.
 *
 * Every section has a `Hold`. One that is entered inside another, by the same fiber or by a branch that the holder
 * waits for, has that one as its `lender`. `top` is the hold that has the lock now. So the whole rule of entry is: the
 * lock is free, or `top` is my lender. A hold with a `wait` going on in or below it is never `top`.
 */
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import {
  type AnyEffect,
  type AnyFiber,
  atomic,
  begin,
  evaluate,
  finalizerFrame,
  type Frame,
  isInterruptible,
  isStopping,
  onUnwind,
  pushFrame,
  Step
} from "../effect/fiber.ts"
import { Handle } from "../support/handle.ts"
import type { AnyThread } from "../threads/model.ts"
import { Line } from "../waiting/line.ts"
import type { Owner } from "../waiting/model.ts"
import { type Held, type Strand, strandOf } from "../waiting/strand.ts"
import { checkFlag, takeOrPark } from "../waiting/wait.ts"
import { SEES_FLAG } from "../waiting/waiter.ts"
import { followBranches, sectionAround } from "./sections.ts"

/** Those who wait for the lock with the same lender, or with none. */
class Entry extends Line {
  private readonly mutex: Mutex
  private readonly lender: Hold | undefined

  constructor(mutex: Mutex, fair: boolean, lender: Hold | undefined) {
    super(mutex.kind, mutex.name, fair)
    this.mutex = mutex
    this.lender = lender
  }

  override get isEntry(): boolean {
    return this.kind === "Monitor"
  }

  /** The outermost section that must end before one of these waiters can enter. */
  override owners(): Iterable<Owner> {
    let hold = this.mutex.top
    if (hold === undefined || hold === this.lender) return []
    while (hold.lender !== undefined && hold.lender !== this.lender && hold.lender.isActive) hold = hold.lender
    return [hold.strand.fiber]
  }

  protected override demandChanged(): void {
    this.mutex.top?.strand.actor?.inherit(this.demand)
  }
}

export abstract class Mutex extends Handle {
  readonly kind: string
  readonly name: string
  readonly entry: Line
  top: Hold | undefined = undefined
  /** How many waits are going on, on any of its conditions. */
  waits = 0
  /** The lines of borrowers, kept apart so that strangers ahead of them cannot hold them up. */
  private borrowers: Map<Hold, Line> | undefined = undefined

  constructor(kind: string, name: string, fair: boolean) {
    super()
    this.kind = kind
    this.name = name
    this.entry = new Entry(this, fair, undefined)
  }

  get fair(): boolean {
    return this.entry.fair
  }

  get isLocked(): boolean {
    return this.top !== undefined
  }

  get owner(): AnyThread | undefined {
    return this.top?.strand.liveActor as AnyThread | undefined
  }

  get queueLength(): number {
    let length = this.entry.size
    for (const line of this.borrowers?.values() ?? []) length += line.size
    return length
  }

  /** What to run, still holding the lock, after Effect's interruption has cut a section short. */
  cutShort(_hold: Hold): Effect.Effect<void> | undefined {
    return undefined
  }

  private enclosing(strand: Strand, step: "awaitedBy" | "maker"): Hold | undefined {
    if (this.top === undefined && this.waits === 0) return undefined
    return sectionAround(strand, this, step) as Hold | undefined
  }

  /** The hold that `strand` has or borrows. Call `settle` first. */
  holdOf(strand: Strand): Hold | undefined {
    return this.enclosing(strand, "awaitedBy")
  }

  /** What to run first if it is too early to tell whether `strand` borrows; it ends by running `retry`. */
  settle<A, E, R>(strand: Strand, retry: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> | undefined {
    if (strand.maker === undefined) return undefined
    return this.enclosing(strand, "maker") === this.holdOf(strand) ? undefined : strand.settle(retry)
  }

  lineFor(lender: Hold | undefined): Line {
    if (lender === undefined) return this.entry
    let line = (this.borrowers ??= new Map()).get(lender)
    if (line === undefined) this.borrowers.set(lender, (line = new Entry(this, this.fair, lender)))
    return line
  }

  acquire(hold: Hold): void {
    this.top = hold
    if (this.entry.size > 0) hold.strand.actor?.inherit(this.entry.demand)
  }

  /** `hold` lets go: the lock returns to `to`, or is free. */
  release(hold: Hold, to: Hold | undefined): void {
    this.top = to
    hold.strand.actor?.inherit(0)
    if (this.borrowers !== undefined) this.signalBorrowers(this.borrowers)
    if (to === undefined) this.entry.signal()
  }

  private signalBorrowers(borrowers: Map<Hold, Line>): void {
    for (const [lender, line] of borrowers) {
      if (line.size === 0) borrowers.delete(lender)
      else line.signal()
    }
    if (borrowers.size === 0) this.borrowers = undefined
  }
}

/** One section: first its request for the lock, then its frame on the fiber's stack. */
export class Hold implements Held, Frame {
  readonly lock: Mutex
  readonly strand: Strand
  readonly lender: Hold | undefined
  readonly outer: Held | undefined
  /** How many waits are going on in this section or in those that borrow from it. */
  waits = 0
  /** Set when the fiber's interruption found the data in order: in a `wait`, or already dealt with further in. */
  isIntact = false
  private readonly section: AnyEffect
  private contextBefore: Context.Context<never> | undefined = undefined

  constructor(lock: Mutex, strand: Strand, lender: Hold | undefined, section: AnyEffect) {
    this.lock = lock
    this.strand = strand
    this.lender = lender
    this.outer = strand.held
    this.section = section
  }

  get isActive(): boolean {
    return this.waits === 0
  }

  get demand(): number {
    return this.lock.entry.demand
  }

  ready(): boolean {
    return this.lock.top === undefined || this.lock.top === this.lender
  }

  take(): AnyEffect {
    const { fiber } = this.strand
    this.strand.held = this
    this.lock.acquire(this)
    pushFrame(fiber, this)
    this.contextBefore = followBranches(fiber)
    // Sections nested directly would begin one another on the JavaScript stack, which has a limit.
    return this.section instanceof Section ? Effect.suspend(() => this.section) : this.section
  }

  /** Marks the sections that are being unwound together with this one. */
  markIntact(): void {
    this.isIntact = true
    for (let hold = this.lender; hold !== undefined && isStopping(hold.strand.fiber); hold = hold.lender) {
      hold.isIntact = true
    }
  }

  [onUnwind](fiber: AnyFiber): void {
    if (!isStopping(fiber) || !isInterruptible(fiber) || this.isIntact) return this.leave()
    // The frames that are pushed here are the next to be popped: first the lock's clean-up, then this one again.
    this.markIntact()
    pushFrame(fiber, this)
    pushFrame(
      fiber,
      finalizerFrame(() => this.lock.cutShort(this))
    )
  }

  private leave(): void {
    const { lender, strand } = this
    strand.held = this.outer
    if (this.contextBefore !== undefined) strand.fiber.setContext(this.contextBefore)
    this.lock.release(this, lender?.isActive === true ? lender : undefined)
  }
}

class Section<A, E, R> extends Step<A, E, R> {
  readonly mutex: Mutex
  readonly section: AnyEffect
  readonly mode: number
  readonly millis: number
  readonly onTimeout: AnyEffect | undefined

  constructor(mutex: Mutex, section: AnyEffect, mode: number, millis: number, onTimeout: AnyEffect | undefined) {
    super()
    this.mutex = mutex
    this.section = section
    this.mode = mode
    this.millis = millis
    this.onTimeout = onTimeout
  }

  [evaluate](fiber: AnyFiber): AnyEffect {
    const { mutex } = this
    const strand = strandOf(fiber)
    const detour = ((this.mode & SEES_FLAG) === 0 ? undefined : checkFlag(strand, this)) ?? mutex.settle(strand, this)
    if (detour !== undefined) return detour
    const lender = mutex.top?.strand === strand ? mutex.top : mutex.holdOf(strand)
    const hold = new Hold(mutex, strand, lender, this.section)
    if (lender?.strand === strand) return begin(hold.take(), fiber)
    return takeOrPark(strand, mutex.lineFor(lender), hold, this.mode, this.millis, this.onTimeout)
  }
}

/** Runs `section` holding `mutex`. `mode`, `millis` and `onTimeout` are those of `wait`, and apply to the entry. */
export const withMutex = <A, E, R>(
  mutex: Mutex,
  section: Effect.Effect<A, E, R>,
  mode: number,
  millis: number = Infinity,
  onTimeout?: Effect.Effect<A>
): Effect.Effect<A, E, R> => new Section(mutex, section, mode, millis, onTimeout)

/** Runs `body` in one step with the hold of `mutex` that the caller has or borrows, if any. */
export const withHold = <A, E, R>(
  mutex: Mutex,
  body: (hold: Hold | undefined, strand: Strand) => Effect.Effect<A, E, R>
): Effect.Effect<A, E, R> => {
  const self: Effect.Effect<A, E, R> = atomic((fiber) => {
    const strand = strandOf(fiber)
    return mutex.settle(strand, self) ?? body(mutex.holdOf(strand), strand)
  })
  return self
}
