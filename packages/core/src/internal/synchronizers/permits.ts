/** The permit count under `CountingSemaphore`, and its adapter to Effect's `Semaphore` interface. */
import * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import type * as Option from "effect/Option"
import * as Scope from "effect/Scope"
import type * as Semaphore from "effect/Semaphore"
import { installDetector } from "../diagnostics/detector.ts"
import { OversizedWatch } from "../diagnostics/oversizedWatch.ts"
import { atomic } from "../effect/fiber.ts"
import { IllegalArgumentError } from "../errors.ts"
import { checkInteger } from "../support/arguments.ts"
import { Handle } from "../support/handle.ts"
import { ensuringInStep } from "../waiting/ensuring.ts"
import { recordOf } from "../waiting/tracking.ts"
import { WaitQueueImpl } from "../waiting/waitQueue.ts"
import { wait } from "../waiting/wait.ts"
import { IGNORES_INTERRUPT } from "../waiting/waiter.ts"

export const checkPermits = (operation: string, permits: number, max?: number): number =>
  checkInteger(`CountingSemaphore.${operation}`, "permits", permits, 0, max)

/** Each waiter's `data` is the number of permits that it asks for. */
class PermitQueue extends WaitQueueImpl {
  readonly watch: OversizedWatch<number>

  constructor(semaphore: Permits, name: string, fair: boolean) {
    super("CountingSemaphore", name, fair)
    this.watch = new OversizedWatch<number>(semaphore, this, identity)
  }

  override signal(): void {
    super.signal()
    this.watch.review()
  }
}

export abstract class Permits extends Handle {
  readonly name: string
  readonly queue: PermitQueue
  available: number
  /** What `available` is when nothing is taken. Only `resize` and `releaseAll` of Effect's interface need it. */
  total: number

  constructor(permits: number, name: string, fair: boolean) {
    super()
    this.name = name
    installDetector()
    this.available = this.total = permits
    this.queue = new PermitQueue(this, name, fair)
  }

  /** Takes `permits` and begins `then` in one step, so a waiter that leaves has nothing to give back. */
  acquire<A, E = never, R = never>(
    operation: string,
    permits: number,
    then: Effect.Effect<A, E, R>,
    mode: number,
    millis?: () => number,
    onTimeout?: Effect.Effect<A>
  ): Effect.Effect<A, E, R> {
    const request = {
      data: permits,
      ready: () => this.available >= permits,
      take: () => {
        this.available -= permits
        return then
      }
    }
    return atomic((fiber) => {
      const { queue } = this
      checkPermits(operation, permits)
      if (queue.size > 0 && !queue.allowsNewcomer(recordOf(fiber).effectivePriority)) queue.watch.noteKeptOut(permits)
      return wait<A, E, R>(queue, request, mode, millis?.(), onTimeout)
    })
  }

  add(permits: number): number {
    this.available += permits
    this.queue.signal()
    return this.available
  }

  release(permits: number): number {
    checkPermits("release", permits)
    return this.add(checkPermits("release", permits, Number.MAX_SAFE_INTEGER - Math.max(0, this.available)))
  }

  /** Runs `section`, and releases `permits` however it ends. */
  releasingAfter<A, E, R>(permits: number, section: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> {
    return ensuringInStep(section, () => this.add(permits))
  }

  resize(total: number): void {
    const change = total - this.total
    this.total = total
    this.queue.watch.most += change
    this.add(change)
  }

  tryAcquire(operation: string, permits: number): Effect.Effect<boolean> {
    return this.acquire(operation, permits, Effect.succeed(true), IGNORES_INTERRUPT, noWait, Effect.succeed(false))
  }

  ifAvailable<A, E, R>(permits: number, section: Effect.Effect<A, E, R>): Effect.Effect<Option.Option<A>, E, R> {
    const guarded = this.releasingAfter(permits, Effect.asSome(section))
    return this.acquire("withPermitsIfAvailable", permits, guarded, IGNORES_INTERRUPT, noWait, Effect.succeedNone)
  }
}

const noWait = (): number => 0

export const asEffectSemaphore = (self: Permits): Semaphore.Semaphore => {
  const withPermits: Semaphore.Semaphore["withPermits"] = (permits) => (section) =>
    self.acquire("withPermits", permits, self.releasingAfter(permits, section), IGNORES_INTERRUPT)
  const semaphore: Semaphore.Semaphore = {
    withPermits,
    withPermit: (section) => semaphore.withPermits(1)(section),
    withPermitsIfAvailable: (permits) => (section) => self.ifAvailable(permits, section),
    take: (permits) => self.acquire("take", permits, Effect.succeed(permits), IGNORES_INTERRUPT),
    takeScoped: (permits) =>
      Effect.flatMap(Effect.scope, (scope) => {
        const register = Effect.uninterruptible(Scope.addFinalizer(scope, semaphore.release(permits)))
        return self.acquire("takeScoped", permits, register, IGNORES_INTERRUPT)
      }),
    takeIfAvailable: (permits) => self.tryAcquire("takeIfAvailable", permits),
    release: (permits) => Effect.sync(() => self.release(permits)),
    releaseAll: Effect.sync(() => self.add(Math.max(0, self.total - self.available))),
    resize: (permits) => Effect.sync(() => self.resize(checkPermits("resize", permits)))
  }
  return Object.defineProperties(semaphore, {
    // The brand that `Semaphore.isSemaphore` looks for.
    "~effect/Semaphore": { value: "~effect/Semaphore" },
    // `Semaphore.withPermitsTraced` goes around the interface, and reads this private field first.
    free: { get: refuseTracing }
  })
}

const refuseTracing = (): never => {
  const message = "CountingSemaphore.asEffect: Semaphore.withPermitsTraced works only on Effect's own; use withPermits"
  throw new IllegalArgumentError({ message })
}
