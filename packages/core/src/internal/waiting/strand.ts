/** The kernel's view of who waits: a `Strand` is one fiber, and an `Actor` is a thread with all its fibers. */
import * as Context from "effect/Context"
import { type AnyFiber, isInterruptible } from "../effect/fiber.ts"
import { FiberRecord, recordOf, Tracker } from "../effect/supervisor.ts"
import { NORM_PRIORITY } from "../scheduling/priority.ts"
import { Lane, type Runner } from "../scheduling/runner.ts"

/** A strand's wait in a `WaitQueue`. */
export interface Parked {
  /** The thread state that it amounts to. A wait that only watches on behalf of other work has none. */
  readonly state: "RUNNABLE" | "BLOCKED" | "WAITING" | "TIMED_WAITING" | undefined
  /** Ends the wait with `InterruptedError`, if the flag reaches it. */
  interrupt(): void
  /** Finds its place again, after the thread's urgency or suspension has changed. */
  reposition(): void
}

/** A strand's hold of a lock. Sections nest, so the holds of one strand form a stack. */
export interface Held {
  readonly outer: Held | undefined
  readonly lock: { readonly name: string; readonly kind: string }
  /** False while the hold is given up in a `wait`. */
  readonly isActive: boolean
  /** The highest priority among those who wait for the lock, or less than any. */
  readonly demand: number
}

/** Told of what may close a cycle in the wait-for graph. */
export interface Observer {
  blocked(strand: Strand): void
  /** The fiber on which `dependent`'s hope of going on rested has ended. */
  relieved(dependent: object): void
}

/** What diagnostics keep on the few strands that need it. */
export interface Notes {
  /** A node that waits for several, and was found not to be stuck because of this strand. */
  dependent: object | undefined
  /** Adds the time so far of the current wait to its thread's total. */
  book: (() => void) | undefined
  isListed: boolean
}

/** Plain fibers that have held or waited for a lock, until they end. */
export const plainStrands: Set<Strand> = new Set()

export class Strand extends FiberRecord {
  /** Set by the first wait or runtime. It is handed in because diagnostics are built on the kernel. */
  static observer: Observer | undefined = undefined

  /** The thread that the fiber is or was part of. See `liveActor`. */
  readonly actor: Actor | undefined
  waiter: Parked | undefined = undefined
  notesIfAny: Notes | undefined = undefined
  private innermost: Held | undefined = undefined

  constructor(fiber: AnyFiber, actor: Actor | undefined) {
    super(fiber)
    this.actor = actor
  }

  get held(): Held | undefined {
    return this.innermost
  }

  set held(held: Held | undefined) {
    this.innermost = held
    if (this.actor === undefined) this.listAsPlain()
  }

  get notes(): Notes {
    return (this.notesIfAny ??= { dependent: undefined, book: undefined, isListed: false })
  }

  listAsPlain(): void {
    if (this.notes.isListed) return
    this.notes.isListed = true
    plainStrands.add(this)
  }

  /** A fiber that outlives its thread is plain from then on. */
  get liveActor(): Actor | undefined {
    return this.actor?.root === undefined ? undefined : this.actor
  }

  get urgency(): number {
    return this.actor === undefined ? NORM_PRIORITY : this.actor.urgency
  }

  /** Whether it runs in an uninterruptible region: its own, or that of a fiber which waits for it as a branch. */
  get isShielded(): boolean {
    if (!isInterruptible(this.fiber)) return true
    for (let above = this.awaitedBy; above !== undefined; above = above.awaitedBy) {
      if (!isInterruptible(above.fiber)) return true
    }
    return false
  }

  /** Its wait has gone on to something else without the fiber running. */
  blockedAgain(on: object): void {
    this.blockedOn = on
    this.blocked()
  }

  protected blocked(): void {
    Strand.observer?.blocked(this)
  }

  override onUnblock(fiber: AnyFiber): void {
    super.onUnblock(fiber)
    const notes = this.notesIfAny
    if (notes?.book === undefined) return
    notes.book()
    notes.book = undefined
  }

  protected ended(): void {
    const { actor } = this
    if (actor?.root === this) actor.ended()
    else actor?.others?.delete(this)
    const notes = this.notesIfAny
    if (notes === undefined) return
    if (notes.isListed) plainStrands.delete(this)
    if (notes.dependent !== undefined) Strand.observer?.relieved(notes.dependent)
    this.notesIfAny = undefined
  }
}

/** Actors whose urgency is to be worked out again. A list and not recursion, since a chain of locks has no limit. */
const stale: Array<Actor> = []

export abstract class Actor extends Lane {
  /** The thread's own priority. `urgency` is this, or a higher one that it inherits. */
  priority: number
  isInterrupted = false
  /** How often the flag has been cleared, so that two waits ended by one interrupt do not clear a later one. */
  clearings = 0
  blockedCount = 0
  waitedCount = 0
  /** The fiber that runs the body, while the thread is alive. */
  root: Strand | undefined = undefined
  others: Set<Strand> | undefined = undefined
  abstract readonly name: string

  constructor(runner: Runner, priority: number) {
    super(runner, priority)
    this.priority = priority
  }

  /** Called once the root fiber has ended. */
  abstract ended(): void

  get strands(): Array<Strand> {
    if (this.root === undefined) return []
    return this.others === undefined ? [this.root] : [this.root, ...this.others]
  }

  interrupt(): void {
    this.isInterrupted = true
    for (const strand of this.strands) strand.waiter?.interrupt()
  }

  clearInterrupt(): void {
    this.isInterrupted = false
    this.clearings++
  }

  setSuspended(suspended: boolean): void {
    if (suspended === this.suspended) return
    this.runner.setSuspended(this, suspended)
    for (const strand of this.strands) strand.waiter?.reposition()
  }

  /** Tells the actor that the demand for one of its locks is now `demand`. */
  inherit(demand: number): void {
    if (demand > this.urgency || this.urgency > this.priority) this.refreshUrgency()
  }

  refreshUrgency(): void {
    if (stale.push(this) > 1) return
    for (const actor of stale) {
      const { strands } = actor
      let urgency = actor.priority
      for (const strand of strands) {
        for (let held = strand.held; held !== undefined; held = held.outer) {
          if (held.isActive) urgency = Math.max(urgency, held.demand)
        }
      }
      if (urgency === actor.urgency) continue
      actor.runner.setUrgency(actor, urgency)
      for (const strand of strands) strand.waiter?.reposition()
    }
    stale.length = 0
  }
}

/** What a context says of the thread that it came from. A fiber's own strand has the last word. */
export interface Place {
  readonly actor: Actor | undefined
}

export const Place: Context.Reference<Place | undefined> = Context.Reference<Place | undefined>("@heddle/core/Place", {
  defaultValue: () => undefined
})

let starting: Actor | undefined

const follow = (fiber: AnyFiber, makerFiber: AnyFiber | undefined): Strand => {
  if (starting !== undefined) {
    const root = (starting.root = new Strand(fiber, starting))
    starting = undefined
    return root
  }
  const maker = makerFiber === undefined ? undefined : strandOf(makerFiber)
  const strand = new Strand(fiber, maker === undefined ? fiber.getRef(Place)?.actor : maker.actor)
  strand.maker = maker
  const actor = strand.liveActor
  if (actor !== undefined) (actor.others ??= new Set()).add(strand)
  return strand
}

export const tracker: Tracker = new Tracker(follow)

/** The next fiber that `tracker` sees is the root of `actor`. */
export const expectRoot = (actor: Actor): void => {
  starting = actor
}

/** The strand of a fiber, if the kernel has met it. */
export const findStrand = recordOf as (fiber: AnyFiber) => Strand | undefined

/** The strand of a fiber that is running. A plain fiber gets one when it first needs it. */
export const strandOf = (fiber: AnyFiber): Strand => findStrand(fiber) ?? follow(fiber, undefined)

/** The live thread that a running fiber is part of. */
export const actorOf = (fiber: AnyFiber): Actor | undefined => strandOf(fiber).liveActor
