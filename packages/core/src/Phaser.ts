/**
 * A reusable barrier whose parties may come and go, and may arrive without waiting.
 *
 * Phases are numbered from zero. Once the phaser has terminated, nothing waits any more, and every call that gives a
 * phase gives -1. Unlike a `CyclicBarrier`, it is not broken by a party that leaves a wait. It works between plain
 * fibers too.
 */
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import type { Inspectable } from "effect/Inspectable"
import type * as Option from "effect/Option"
import type { Pipeable } from "effect/Pipeable"
import { hasProperty } from "effect/Predicate"
import { installDetector } from "./internal/diagnostics/detector.ts"
import { type AnyFiber, atomic } from "./internal/effect/fiber.ts"
import { IllegalThreadStateError, type InterruptedError } from "./internal/errors.ts"
import { checkInteger, toMillis } from "./internal/support/arguments.ts"
import { Handle } from "./internal/support/handle.ts"
import { generateName, quote } from "./internal/support/text.ts"
import { ensuringInStep } from "./internal/waiting/ensuring.ts"
import { WaitQueueImpl } from "./internal/waiting/waitQueue.ts"
import { wait } from "./internal/waiting/wait.ts"
import { type AnyRequest, IGNORES_INTERRUPT, SEES_INTERRUPT, type Waiter } from "./internal/waiting/waiter.ts"

const TypeId = "~@heddle/core/Phaser"

const TERMINATED = -1

/** A barrier that advances to its next phase whenever all its registered parties have arrived. */
export interface Phaser extends Pipeable, Inspectable {
  readonly [TypeId]: typeof TypeId
  readonly name: string
  /** The current phase, or -1 once it has terminated. */
  readonly phase: number
  /** How many are registered, and how many of them have and have not arrived in this phase. */
  readonly parties: number
  readonly arrived: number
  readonly unarrived: number
  /** How many wait for it to advance. */
  readonly queueLength: number
  readonly isTerminated: boolean
}

/** How to make a phaser. */
export interface Options {
  /** What messages and dumps call it. Default: `Phaser` and a number. */
  readonly name?: string | undefined
  /**
   * The last party to arrive runs it before the advance, with the phase that ends. The phaser terminates if it gives
   * true, fails or is cut short. Default: terminate when no party is left.
   */
  readonly onAdvance?: ((phase: number, parties: number) => Effect.Effect<boolean>) | undefined
}

class PhaserImpl extends Handle implements Phaser {
  readonly [TypeId] = TypeId
  readonly name: string
  phase = 0
  parties: number
  unarrived: number
  private readonly queue: WaitQueueImpl
  private readonly onAdvance: Options["onAdvance"]
  /** The phase in which it terminated. */
  private lastPhase: number | undefined = undefined
  /** The fiber that is running `onAdvance`. */
  private onAdvanceFiber: AnyFiber | undefined = undefined

  constructor(parties: number, options: Options | undefined) {
    super()
    this.name = options?.name ?? generateName("Phaser")
    this.parties = this.unarrived = parties
    this.onAdvance = options?.onAdvance
    installDetector()
    this.queue = new WaitQueueImpl("Phaser", this.name, false, () =>
      this.onAdvanceFiber === undefined ? [] : [this.onAdvanceFiber]
    )
  }

  get arrived(): number {
    return this.parties - this.unarrived
  }

  get queueLength(): number {
    return this.queue.size
  }

  get isTerminated(): boolean {
    return this.phase === TERMINATED
  }

  register(where: string, parties: number): Effect.Effect<number> {
    const self: Effect.Effect<number> = atomic(() => {
      checkInteger(where, "parties", parties, 0)
      if (this.isTerminated) return Effect.succeed(TERMINATED)
      if (this.onAdvanceFiber !== undefined) return wait(this.queue, { take: () => self }, IGNORES_INTERRUPT)
      this.parties = checkInteger(where, "the number of all parties", this.parties + parties, 0)
      this.unarrived += parties
      return Effect.succeed(this.phase)
    })
    return self
  }

  /** Counts an arrival within the running step of `fiber`, and then runs `then` with the phase that it arrived in. */
  arrive(
    operation: string,
    fiber: AnyFiber,
    deregisters: boolean,
    then: (phase: number) => Effect.Effect<number>
  ): Effect.Effect<number> {
    const { onAdvance, phase } = this
    if (this.isTerminated) return Effect.succeed(TERMINATED)
    if (this.unarrived === 0) {
      const message = `Phaser ${quote(this.name)}: ${operation} called with no party left to arrive; register first`
      return Effect.die(new IllegalThreadStateError({ message }))
    }
    if (deregisters) this.parties--
    if (--this.unarrived > 0) return then(phase)
    if (onAdvance === undefined) {
      this.advance(this.parties === 0)
      return then(phase)
    }
    this.onAdvanceFiber = fiber
    let isDecided = false
    const decision = Effect.suspend(() => onAdvance(phase, this.parties))
    return ensuringInStep(
      Effect.flatMap(decision, (terminates) => {
        isDecided = true
        this.advance(terminates)
        return then(phase)
      }),
      () => void (isDecided || this.advance(true))
    )
  }

  advance(terminates: boolean): void {
    this.onAdvanceFiber = undefined
    if (this.isTerminated) return
    if (terminates) this.lastPhase = this.phase
    this.phase = terminates ? TERMINATED : this.phase + 1
    this.unarrived = this.parties
    this.queue.grantAll(undefined)
  }

  /** Gives `result` of the current phase once that is no longer `phase`. The flag is looked at only if it must wait. */
  awaitAdvance<A, E = never>(
    phase: number,
    result: (phase: number) => Effect.Effect<A>,
    mode: number,
    millis?: number,
    onTimeout?: Effect.Effect<A>
  ): Effect.Effect<A, E> {
    if (phase < 0) return result(TERMINATED)
    if (phase !== this.phase) return result(this.phase)
    const request: AnyRequest = {
      // The phaser may have advanced again before this waiter runs, which still reports the advance that woke it.
      take: () => result(this.lastPhase === phase ? TERMINATED : phase + 1),
      onPark: (waiter) => void (phase !== this.phase && (waiter as Waiter).grant(undefined))
    }
    return wait<A, E>(this.queue, request, mode, millis, onTimeout)
  }

  toJSON(): unknown {
    const { arrived, name, parties, phase } = this
    return { _id: "Phaser", name, phase, parties, arrived }
  }
}

const impl = (phaser: Phaser): PhaserImpl => phaser as PhaserImpl

const checkPhase = (operation: string, phase: number): number =>
  checkInteger(`Phaser.${operation}`, "phase", phase, TERMINATED)

/** Whether `value` is a `Phaser`. */
export const isPhaser = (value: unknown): value is Phaser => hasProperty(value, TypeId)

/** `make` outside an Effect, for a field or a constant. */
export const makeUnsafe = (parties: number, options?: Options): Phaser =>
  new PhaserImpl(checkInteger("Phaser.make", "parties", parties, 0), options)

/** Makes a phaser in phase zero with `parties` registered, which may be zero. */
export const make = (parties: number, options?: Options): Effect.Effect<Phaser> =>
  Effect.sync(() => makeUnsafe(parties, options))

/**
 * Adds a party that has yet to arrive, and succeeds with the phase that it joins. It waits while `onAdvance` runs.
 *
 * **Interruption.** Only a stop reaches that wait. Nobody has then been registered.
 */
export const register = (phaser: Phaser): Effect.Effect<number> => impl(phaser).register("Phaser.register", 1)

/**
 * `register` for several parties at once.
 *
 * **Interruption.** As `register`.
 */
export const bulkRegister: {
  (parties: number): (phaser: Phaser) => Effect.Effect<number>
  (phaser: Phaser, parties: number): Effect.Effect<number>
} = dual(2, (phaser: PhaserImpl, parties: number) => phaser.register("Phaser.bulkRegister", parties))

/** Arrives without waiting, and succeeds with the phase in which it did. A defect if no party is left to arrive. */
export const arrive = (phaser: Phaser): Effect.Effect<number> =>
  atomic((fiber) => impl(phaser).arrive("arrive", fiber, false, Effect.succeed))

/** `arrive` for a party that takes no part in later phases. */
export const arriveAndDeregister = (phaser: Phaser): Effect.Effect<number> =>
  atomic((fiber) => impl(phaser).arrive("arriveAndDeregister", fiber, true, Effect.succeed))

/**
 * Arrives and waits for the others. Succeeds with the new phase.
 *
 * **Interruption.** It ignores the flag, as in Java, and gives way to a stop. The arrival still counts.
 */
export const arriveAndAwaitAdvance = (phaser: Phaser): Effect.Effect<number> =>
  atomic((fiber) =>
    impl(phaser).arrive("arriveAndAwaitAdvance", fiber, false, (phase) =>
      impl(phaser).awaitAdvance(phase, Effect.succeed, IGNORES_INTERRUPT)
    )
  )

/**
 * Waits while the phaser is in `phase`, and succeeds with the phase after it, or with the current one if it did not
 * have to wait. The caller need not be a party.
 *
 * **Interruption.** It ignores the flag, as in Java, and gives way to a stop. The phaser stays as it is.
 */
export const awaitAdvance: {
  (phase: number): (phaser: Phaser) => Effect.Effect<number>
  (phaser: Phaser, phase: number): Effect.Effect<number>
} = dual(2, (phaser: PhaserImpl, phase: number) =>
  atomic(() => phaser.awaitAdvance(checkPhase("awaitAdvance", phase), Effect.succeed, IGNORES_INTERRUPT))
)

/**
 * `awaitAdvance` that can be interrupted.
 *
 * **Interruption.** The flag reaches it if it has to wait, and so does a stop. The phaser stays as it is.
 */
export const awaitAdvanceInterruptibly: {
  (phase: number): (phaser: Phaser) => Effect.Effect<number, InterruptedError>
  (phaser: Phaser, phase: number): Effect.Effect<number, InterruptedError>
} = dual(2, (phaser: PhaserImpl, phase: number) =>
  atomic(() => phaser.awaitAdvance(checkPhase("awaitAdvanceInterruptibly", phase), Effect.succeed, SEES_INTERRUPT))
)

/**
 * `awaitAdvance` for at most `timeout`; `None` if the phaser is still in `phase`.
 *
 * **Interruption.** As `awaitAdvanceInterruptibly`.
 */
export const awaitAdvanceTimeout: {
  (phase: number, timeout: Duration.Input): (phaser: Phaser) => Effect.Effect<Option.Option<number>, InterruptedError>
  (phaser: Phaser, phase: number, timeout: Duration.Input): Effect.Effect<Option.Option<number>, InterruptedError>
} = dual(3, (phaser: PhaserImpl, phase: number, timeout: Duration.Input) =>
  atomic(() =>
    phaser.awaitAdvance<Option.Option<number>>(
      checkPhase("awaitAdvanceTimeout", phase),
      Effect.succeedSome,
      SEES_INTERRUPT,
      toMillis("Phaser.awaitAdvanceTimeout", "timeout", timeout),
      Effect.succeedNone
    )
  )
)

/** Terminates the phaser and lets all waiters go. Its parties stay registered. */
export const forceTermination = (phaser: Phaser): Effect.Effect<void> => Effect.sync(() => impl(phaser).advance(true))
