/** Tracks fibers through Effect's `Supervisor`: who made whom, and what each waits for. */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as Supervisor from "effect/Supervisor"
import { type AnyFiber, currentFiber, isStoppable, isStopping, pushFinalizer } from "./fiber.ts"
import { CORE_VERSION, secondCopy } from "./refusal.ts"
import { checkEffect } from "./selfCheck.ts"

type Supervised = { supervisor: Supervisor.Supervisor | undefined }

/** Stands for a wait that Effect does not label: I/O, a promise or a live timer. */
export const External: object = { toString: () => "I/O or a timer" }

// The bits of `FiberSupervisor.flags`.
/** The fiber began uninterruptible, as the finalizers of a parallel scope do. */
const BEGAN_MASKED = 1
/** The parent cannot go on before the fiber has ended, though the fiber may not be in the parent's `branches`. */
const AWAITED = 2
/** The fiber only cleans up, and its parent is blocked on it and uninterruptible. See `markCleanUps`. */
const AWAITED_FOR_NOW = 4
const HAS_WAITED = 8

/** A parent is a few steps away from its wait for clean-ups, and takes at least one step for each yield of theirs. */
const MAX_YIELDS = 32

/**
 * The supervisor of one fiber, which notes the fiber's parent and what it is blocked on. It is stored in the fiber's
 * `supervisor` field, so finding it is one read, and passes every event on to the supervisor that it replaced.
 */
export abstract class FiberSupervisor implements Supervisor.Supervisor {
  readonly fiber: AnyFiber
  /** The fiber that made this one, while both live. */
  parent: this | undefined = undefined
  /** What Effect says that the fiber waits on; `undefined` while it can run. */
  blockedOn: object | undefined = undefined
  readonly replaced: Supervisor.Supervisor | undefined
  /** The children of the latest `race` or concurrent `forEach`. Effect removes each as it ends. */
  protected branches: Set<unknown> | undefined = undefined
  private flags: number
  /** How many yields of `yieldUntilBranchKnown` it has completed. */
  private yields = 0

  constructor(fiber: AnyFiber) {
    this.fiber = fiber
    this.flags = isStoppable(fiber) ? 0 : BEGAN_MASKED
    checkEffect()
    const replaced = (fiber as unknown as Supervised).supervisor
    this.replaced = replaced === undefined || replaced instanceof FiberTracker ? undefined : ownedByUser(replaced)
    ;(fiber as unknown as Supervised).supervisor = this
  }

  get coreVersion(): string {
    return CORE_VERSION
  }

  /** For another copy of core: leaves a plain fiber that has nothing to do with any lock, and says whether it has. */
  abstract leaveIfIdle(): boolean
  protected abstract blocked(): void
  protected abstract ended(): void

  /**
   * The parent, if it waits for this fiber as a branch: `timeout`, `race`, `all`, `forEach` and the closing of a
   * parallel scope do, and a fork does not.
   */
  get awaitedBy(): this | undefined {
    const parent = this.parent
    if (parent === undefined) return undefined
    return (this.flags & (AWAITED | AWAITED_FOR_NOW)) !== 0 || parent.branches?.has(this.fiber) === true
      ? parent
      : undefined
  }

  /** For a fiber that Effect is about to run in place: its parent, if this is the fiber's start. */
  get starter(): this | undefined {
    const isStart = this.fiber.currentOpCount === 1 && (this.flags & HAS_WAITED) === 0 && !isStopping(this.fiber)
    return isStart ? this.parent : undefined
  }

  /**
   * A child takes its first steps before its parent reports waiting for it, so `awaitedBy` is reliable only after a
   * yield. Returns that yield followed by `retry`, or nothing if it is not needed.
   */
  yieldUntilBranchKnown<A, E, R>(retry: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> | undefined {
    if (this.parent === undefined || this.yields >= MAX_YIELDS) return undefined
    if (this.yields > 0 && !this.mayYetBeAwaited) return undefined
    return Effect.flatMap(Effect.yieldNow, () => {
      this.yields++
      return retry
    })
  }

  /** Makes sure that the parent, which is `awaitedBy`, does not go on before this fiber has ended. */
  bindToParent(): void {
    if ((this.flags & (AWAITED | AWAITED_FOR_NOW)) !== AWAITED_FOR_NOW) return
    this.flags |= AWAITED
    pushFinalizer(this.parent!.fiber, () => Effect.asVoid(Fiber.await(this.fiber)))
  }

  /** Its own children among the fibers that it is blocked on, as branches or by joining them. */
  *joinedChildren(): Iterable<this> {
    const { blockedOn } = this
    for (const fiber of blockedOn instanceof Set || Array.isArray(blockedOn) ? blockedOn : [blockedOn]) {
      const child = Fiber.isFiber(fiber) ? supervisorOf(fiber) : undefined
      if (child?.parent === this) yield child as this
    }
  }

  /** Called for a new fiber. One that starts while its parent waits for branches is the next of a `forEach`. */
  setParent(parent: this | undefined): void {
    this.parent = parent
    if (parent?.blockedOn instanceof Set) this.flags |= AWAITED
  }

  onStart(): void {}

  onBlock(fiber: AnyFiber, blockedOn: object | undefined): void {
    this.blockedOn = blockedOn ?? External
    this.flags |= HAS_WAITED
    if (blockedOn instanceof Set) this.branches = blockedOn
    else if (Array.isArray(blockedOn)) this.markCleanUps(!isStoppable(fiber))
    this.replaced?.onBlock(fiber, blockedOn)
    this.blocked()
  }

  onUnblock(fiber: AnyFiber): void {
    if (Array.isArray(this.blockedOn)) this.markCleanUps(false)
    this.blockedOn = undefined
    this.replaced?.onUnblock(fiber)
  }

  onEnd(fiber: AnyFiber, exit: Exit.Exit<unknown, unknown>): void {
    this.replaced?.onEnd(fiber, exit)
    if (newestChild === fiber) newestChild = undefined
    this.ended()
    this.parent = undefined
    this.branches = undefined
  }

  protected get isCleaningUp(): boolean {
    return (this.flags & BEGAN_MASKED) !== 0 || isStopping(this.fiber)
  }

  /** Whether a parent that is still on its way may be about to wait for this fiber, or for one that waits for it. */
  private get mayYetBeAwaited(): boolean {
    let outermost = this.awaitedBy ?? this
    while (outermost.awaitedBy !== undefined) outermost = outermost.awaitedBy
    const { parent } = outermost
    if (parent === undefined || !outermost.isCleaningUp) return false
    return parent.blockedOn === undefined && parent.fiber.pollUnsafe() === undefined
  }

  /**
   * The losers of a race that is won in its first step, and the finalizers of a parallel scope, are reported only as a
   * list that their parent waits for uninterruptibly. `Fiber.joinAll` reports the same and leaves at the first failure,
   * so the mark lasts only for this wait, unless `bindToParent` makes it permanent.
   */
  private markCleanUps(isAwaited: boolean): void {
    for (const child of this.joinedChildren()) {
      if (isAwaited && child.isCleaningUp && child.awaitedBy === undefined) child.flags |= AWAITED_FOR_NOW
      else child.flags &= ~AWAITED_FOR_NOW
    }
  }
}

/** `supervisor`, unless another copy of core has put it on the fiber. Each copy would miss what the other knows. */
const ownedByUser = (supervisor: Supervisor.Supervisor): Supervisor.Supervisor | undefined => {
  if (!("blockedOn" in supervisor && "awaitedBy" in supervisor)) return supervisor
  const other = supervisor as Partial<FiberSupervisor>
  if (other.leaveIfIdle?.() !== true) throw secondCopy(other)
  return other.replaced
}

export const supervisorOf = (fiber: AnyFiber): FiberSupervisor | undefined => {
  const supervisor = (fiber as unknown as Supervised).supervisor
  return supervisor instanceof FiberSupervisor ? supervisor : undefined
}

/**
 * The fiber that was forked last. `FiberTracker.onStart` sets it, and a scheduler takes it with `takeUnstartedChild`. It
 * cannot be passed: Effect's own code lies between the two, and gives a dispatcher a task without its fiber.
 */
let newestChild: AnyFiber | undefined

/** For a dispatcher that is given a fiber's task: the child that the task starts, if the running fiber has just forked. */
export const takeUnstartedChild = (): AnyFiber | undefined => {
  const child = newestChild
  newestChild = undefined
  return child?.currentOpCount === 0 && supervisorOf(child)?.parent?.fiber === currentFiber() ? child : undefined
}

/** The supervisor that goes into a context. It only gives each new fiber its own `FiberSupervisor`. */
export class FiberTracker implements Supervisor.Supervisor {
  private readonly track: (fiber: AnyFiber, parent: AnyFiber | undefined) => FiberSupervisor
  private readonly contexts = new WeakMap<Context.Context<never>, Context.Context<never>>()

  constructor(track: (fiber: AnyFiber, parent: AnyFiber | undefined) => FiberSupervisor) {
    this.track = track
  }

  onStart(fiber: AnyFiber, parent: AnyFiber | undefined): void {
    if (parent !== undefined) {
      newestChild = this.track(fiber, parent).parent && fiber
      return
    }
    // Effect reports a race's branches without a parent. They start inside its step, with its very context.
    const running = currentFiber()
    this.track(fiber, running?.context === fiber.context ? running : undefined)
  }
  onEnd(): void {}
  onBlock(): void {}
  onUnblock(): void {}

  /** The supervisor for a context in which the fibers are to be tracked: this one, beside any that `fiber` has. */
  supervisorFor(fiber: AnyFiber): Supervisor.Supervisor {
    const present = fiber.cache.supervisor
    return present === undefined || present === this ? this : Supervisor.combine(present, this)
  }

  /** The fiber's context, changed if need be so that the fibers made in it are tracked. */
  contextOf(fiber: AnyFiber): Context.Context<never> {
    const { context } = fiber
    const supervisor = this.supervisorFor(fiber)
    if (supervisor === fiber.cache.supervisor) return context
    let tracked = this.contexts.get(context)
    if (tracked === undefined)
      this.contexts.set(context, (tracked = Context.add(context, Supervisor.Supervisor, supervisor)))
    return tracked
  }
}

/** `context` for a helper fiber that no supervisor should see. */
export const unsupervised = (context: Context.Context<never>): Context.Context<never> =>
  Context.add(context, Supervisor.Supervisor, undefined)
