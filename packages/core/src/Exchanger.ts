/** A meeting point at which two parties swap items. It works between plain fibers too. */
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import { dual, identity } from "effect/Function"
import type { Inspectable } from "effect/Inspectable"
import type * as Option from "effect/Option"
import type { Pipeable } from "effect/Pipeable"
import { hasProperty } from "effect/Predicate"
import type { Invariant } from "effect/Types"
import { type AnyEffect, atomic } from "./internal/effect/fiber.ts"
import type { InterruptedError } from "./internal/errors.ts"
import { toMillis } from "./internal/support/arguments.ts"
import { Handle } from "./internal/support/handle.ts"
import { generateName } from "./internal/support/text.ts"
import { unlessInterrupted } from "./internal/synchronizers/flag.ts"
import { WaitQueueImpl } from "./internal/waiting/waitQueue.ts"
import { wait } from "./internal/waiting/wait.ts"
import { SEES_INTERRUPT } from "./internal/waiting/waiter.ts"

const TypeId = "~@heddle/core/Exchanger"

/** Pairs up those who come, and gives each the other's `A`. */
export interface Exchanger<in out A> extends Pipeable, Inspectable {
  readonly [TypeId]: { readonly _A: Invariant<A> }
  readonly name: string
  /** How many wait for a partner: zero or one. */
  readonly queueLength: number
}

/** How to make an exchanger. */
export interface Options {
  /** What messages and dumps call it. Default: `Exchanger` and a number. */
  readonly name?: string | undefined
}

interface Offer<A> {
  readonly item: A
  /** Turns the partner's item into the result of the call. */
  readonly receive: (item: A) => AnyEffect
}

class ExchangerImpl<A> extends Handle implements Exchanger<A> {
  readonly [TypeId] = { _A: identity }
  readonly name: string
  private readonly queue: WaitQueueImpl

  constructor(name: string) {
    super()
    this.name = name
    this.queue = new WaitQueueImpl("Exchanger", name)
  }

  get queueLength(): number {
    return this.queue.size
  }

  exchange(offer: Offer<A>, millis?: number): AnyEffect {
    return unlessInterrupted(() => {
      const partner = this.queue.first()
      // The second to come leaves with the first one's item at once, so the grant must win over a later stop.
      if (partner === undefined) {
        return wait(this.queue, { data: offer, commit: true }, SEES_INTERRUPT, millis, Effect.succeedNone)
      }
      const theirs = partner.data as Offer<A>
      partner.grant(theirs.receive(offer.item))
      return offer.receive(theirs.item)
    })
  }

  toJSON(): unknown {
    return { _id: "Exchanger", name: this.name, queueLength: this.queueLength }
  }
}

/** Whether `value` is an `Exchanger`. */
export const isExchanger = (value: unknown): value is Exchanger<unknown> => hasProperty(value, TypeId)

/** `make` outside an Effect, for a field or a constant. */
export const makeUnsafe = <A>(options?: Options): Exchanger<A> =>
  new ExchangerImpl<A>(options?.name ?? generateName("Exchanger"))

/** Makes an exchanger at which nobody waits. */
export const make = <A>(options?: Options): Effect.Effect<Exchanger<A>> => Effect.sync(() => makeUnsafe<A>(options))

/**
 * Waits for a partner, gives it `item`, and succeeds with the partner's.
 *
 * **Interruption.** The flag reaches it, even if a partner waits, and so does a stop. Nobody has then got `item`. Once
 * a partner has come, both calls return, and a stop takes effect after that.
 */
export const exchange: {
  <A>(item: A): (exchanger: Exchanger<A>) => Effect.Effect<A, InterruptedError>
  <A>(exchanger: Exchanger<A>, item: A): Effect.Effect<A, InterruptedError>
  <A>(exchanger: Exchanger<A>, item: NoInfer<A>): Effect.Effect<A, InterruptedError>
} = dual(2, <A>(exchanger: ExchangerImpl<A>, item: A) => exchanger.exchange({ item, receive: Effect.succeed }))

/**
 * `exchange` that waits at most `timeout`. If it gives `None`, nobody has got `item`.
 *
 * **Interruption.** As `exchange`.
 */
export const exchangeTimeout: {
  <A>(item: A, timeout: Duration.Input): (exchanger: Exchanger<A>) => Effect.Effect<Option.Option<A>, InterruptedError>
  <A>(exchanger: Exchanger<A>, item: A, timeout: Duration.Input): Effect.Effect<Option.Option<A>, InterruptedError>
  <A>(
    exchanger: Exchanger<A>,
    item: NoInfer<A>,
    timeout: Duration.Input
  ): Effect.Effect<Option.Option<A>, InterruptedError>
} = dual(3, <A>(exchanger: ExchangerImpl<A>, item: A, timeout: Duration.Input) =>
  atomic(() =>
    exchanger.exchange({ item, receive: Effect.succeedSome }, toMillis("Exchanger.exchangeTimeout", "timeout", timeout))
  )
)
