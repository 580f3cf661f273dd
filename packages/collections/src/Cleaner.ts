/**
 * In place of Java's `finalize`: clean-up that runs exactly once, when it is asked for, when its scope closes, or after
 * its object has been collected. The last is a safety net that may never be reached, and it is logged as a leak.
 */
import { illegalType } from "@heddle/core/private"
import { Handle, quote } from "@heddle/core/Synchronizer"
import * as WaitQueue from "@heddle/core/WaitQueue"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as Fiber from "effect/Fiber"
import type { Inspectable } from "effect/Inspectable"
import type { Pipeable } from "effect/Pipeable"
import { hasProperty, isObjectKeyword } from "effect/Predicate"
import * as Scope from "effect/Scope"
import { classNameOf } from "./internal/objects/clone.ts"

const TypeId = "~@heddle/collections/Cleaner/Cleanable"

/** One registered clean-up. It does not keep its object alive. */
export interface Cleanable extends Pipeable, Inspectable {
  readonly [TypeId]: typeof TypeId
  readonly name: string
  /** Whether the clean-up has run to its end. */
  readonly isCleaned: boolean
}

/** How to register a clean-up. */
export interface Options {
  /** What the warning of a leak calls the object. Default: the name of its class. */
  readonly name?: string | undefined
}

let registry: FinalizationRegistry<Registration> | undefined

class Registration extends Handle implements Cleanable {
  readonly [TypeId] = TypeId
  readonly name: string
  isCleaned = false
  /** A child of the user's scope, so that closing it leaves nothing behind in that. */
  readonly scope: Scope.Closeable
  private readonly context: Context.Context<never>
  private readonly waiters: WaitQueue.WaitQueue
  private cleanup: Effect.Effect<unknown> | undefined
  private runner: Fiber.Fiber<unknown, unknown> | undefined = undefined

  constructor(name: string, cleanup: Effect.Effect<unknown>, context: Context.Context<never>, scope: Scope.Closeable) {
    super()
    this.name = name
    this.cleanup = cleanup
    this.context = context
    this.scope = scope
    this.waiters = WaitQueue.makeUnsafe({ kind: "Cleaner", name, owners: () => (this.runner ? [this.runner] : []) })
  }

  /** Runs the clean-up, or waits for whoever is running it. */
  readonly once: Effect.Effect<void> = Effect.uninterruptible(
    Effect.withFiber((fiber) => {
      const { cleanup } = this
      if (cleanup === undefined) {
        if (this.runner === fiber) return Effect.void
        return WaitQueue.waitUninterruptibly(this.waiters, { ready: () => this.isCleaned })
      }
      this.cleanup = undefined
      this.runner = fiber
      registry?.unregister(this)
      const finish = Effect.sync(() => {
        this.isCleaned = true
        this.runner = undefined
        WaitQueue.signalUnsafe(this.waiters)
      })
      return Effect.asVoid(Effect.ensuring(cleanup, finish))
    })
  )

  collected(): void {
    const what = `Cleaner: ${quote(this.name)}`
    Effect.logWarning(
      `${what} was collected before it was cleaned; call Cleaner.clean, or close its scope sooner`
    ).pipe(
      Effect.andThen(clean(this)),
      Effect.catchCause((cause) => Effect.logError(`${what} could not be cleaned`, cause)),
      Effect.runForkWith(this.context)
    )
  }

  toJSON(): unknown {
    return { _id: "Cleanable", name: this.name, isCleaned: this.isCleaned }
  }
}

/** Apart from `register`, whose closures hold the object: none that is kept may be made there. */
const attach = (registration: Registration): Effect.Effect<Cleanable> =>
  Effect.as(Scope.addFinalizer(registration.scope, registration.once), registration)

const onCollected = (registration: Registration): void => registration.collected()

/** Whether `value` is a `Cleanable`. */
export const isCleanable = (value: unknown): value is Cleanable => hasProperty(value, TypeId)

/**
 * Has `cleanup` run once for `object`, with the services that are here now. As in Java, `cleanup` must not refer to
 * the object, or it is never collected; make it in a function that cannot see the object.
 */
export const register = <R>(
  object: object,
  cleanup: Effect.Effect<unknown, never, R>,
  options?: Options
): Effect.Effect<Cleanable, never, R | Scope.Scope> =>
  Effect.uninterruptible(
    Effect.gen(function* () {
      if (!isObjectKeyword(object)) throw illegalType("Cleaner.register", "object", "an object or a function", object)
      const context = yield* Effect.context<R>()
      const scope = yield* Scope.fork(yield* Effect.scope)
      const name = options?.name ?? classNameOf(object)
      const registration = new Registration(name, Effect.provideContext(cleanup, context), context, scope)
      ;(registry ??= new FinalizationRegistry(onCollected)).register(object, registration, registration)
      return yield* attach(registration)
    })
  )

/**
 * Runs the clean-up now, unless it has been begun already, and returns once it has ended.
 *
 * **Interruption.** Neither the flag nor a stop reaches it, as with any finalizer.
 */
export const clean = (cleanable: Cleanable): Effect.Effect<void> => {
  const { once, scope } = cleanable as Registration
  return Effect.ensuring(once, Scope.close(scope, Exit.void))
}
