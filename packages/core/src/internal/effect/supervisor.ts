/** Tracks fibers through Effect's `Supervisor`: who made whom, and what each waits for. */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
import * as Supervisor from "effect/Supervisor"
import { type AnyFiber, currentFiber, isStopping } from "./fiber.ts"

type Supervised = { supervisor: Supervisor.Supervisor | undefined }

/** Stands for a wait that Effect does not label: I/O, a promise or a live timer. */
export const External: object = { toString: () => "I/O or a timer" }

// The bits of `FiberSupervisor.flags`.
/** The fiber has yielded once in `yieldUntilBranchKnown`. */
const HAS_YIELDED = 1
/** Effect reported no parent, as for a branch of a race. */
const PARENTLESS = 2
/** The parent waits for the fiber, though it is not in the parent's `branches`. */
const AWAITED = 4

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
  private readonly replaced: Supervisor.Supervisor | undefined
  /** The children of the latest `race` or concurrent `forEach`. Effect removes each as it ends. */
  protected branches: Set<unknown> | undefined = undefined
  private flags = 0

  constructor(fiber: AnyFiber) {
    this.fiber = fiber
    const replaced = (fiber as unknown as Supervised).supervisor
    this.replaced = replaced instanceof FiberTracker ? undefined : replaced
    ;(fiber as unknown as Supervised).supervisor = this
  }

  protected abstract blocked(): void
  protected abstract ended(): void

  /** The parent, if it is sure to wait for this fiber: `timeout`, `race`, `all` and `forEach` do, a fork does not. */
  get awaitedBy(): this | undefined {
    const parent = this.parent
    if (parent === undefined) return undefined
    return (this.flags & AWAITED) !== 0 || parent.branches?.has(this.fiber) === true ? parent : undefined
  }

  /**
   * A child takes its first steps before its parent reports waiting for it, so `awaitedBy` is reliable only after
   * one yield. Returns that yield followed by `retry`, or nothing if it is not needed.
   */
  yieldUntilBranchKnown<A, E, R>(retry: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> | undefined {
    if (this.parent === undefined || (this.flags & HAS_YIELDED) !== 0) return undefined
    this.flags |= HAS_YIELDED
    return Effect.andThen(Effect.yieldNow, retry)
  }

  markParentless(): void {
    this.flags |= PARENTLESS
  }

  onStart(): void {}

  onBlock(fiber: AnyFiber, blockedOn: object | undefined): void {
    this.blockedOn = blockedOn ?? External
    if (blockedOn instanceof Set) this.branches = blockedOn
    else if (Array.isArray(blockedOn)) this.markLosersAwaited(blockedOn)
    this.replaced?.onBlock(fiber, blockedOn)
    this.blocked()
  }

  onUnblock(fiber: AnyFiber): void {
    this.blockedOn = undefined
    this.replaced?.onUnblock(fiber)
  }

  onEnd(fiber: AnyFiber, exit: Exit.Exit<unknown, unknown>): void {
    this.replaced?.onEnd(fiber, exit)
    this.ended()
    this.parent = undefined
    this.branches = undefined
  }

  /** A race that is won in its first step never reports its branches; it only waits for the losers to unwind. */
  private markLosersAwaited(fibers: ReadonlyArray<unknown>): void {
    for (const fiber of fibers) {
      const child = supervisorOf(fiber as AnyFiber)
      if (child?.parent !== this) continue
      if ((child.flags & PARENTLESS) !== 0 && isStopping(child.fiber)) child.flags |= AWAITED
    }
  }
}

export const supervisorOf = (fiber: AnyFiber): FiberSupervisor | undefined => {
  const supervisor = (fiber as unknown as Supervised).supervisor
  return supervisor instanceof FiberSupervisor ? supervisor : undefined
}

/** The supervisor that goes into a context. It only gives each new fiber its own `FiberSupervisor`. */
export class FiberTracker implements Supervisor.Supervisor {
  private readonly track: (fiber: AnyFiber, parent: AnyFiber | undefined) => FiberSupervisor
  private readonly contexts = new WeakMap<Context.Context<never>, Context.Context<never>>()

  constructor(track: (fiber: AnyFiber, parent: AnyFiber | undefined) => FiberSupervisor) {
    this.track = track
  }

  onStart(fiber: AnyFiber, parent: AnyFiber | undefined): void {
    if (parent !== undefined) return void this.track(fiber, parent)
    // Effect reports a race's branches without a parent. They start inside its step, with its very context.
    const running = currentFiber()
    this.track(fiber, running?.context === fiber.context ? running : undefined).markParentless()
  }
  onEnd(): void {}
  onBlock(): void {}
  onUnblock(): void {}

  /** The fiber's context, changed if need be so that the fibers made in it are tracked. */
  contextOf(fiber: AnyFiber): Context.Context<never> {
    const { context } = fiber
    const present = fiber.cache.supervisor
    if (present === this) return context
    let tracked = this.contexts.get(context)
    if (tracked === undefined) {
      const both = present === undefined ? this : Supervisor.combine(present, this)
      tracked = both === present ? context : Context.add(context, Supervisor.Supervisor, both)
      this.contexts.set(context, tracked)
    }
    return tracked
  }
}

/** `context` for a helper fiber that no supervisor should see. */
export const unsupervised = (context: Context.Context<never>): Context.Context<never> =>
  Context.add(context, Supervisor.Supervisor, undefined)
