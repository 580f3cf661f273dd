/** The error and service channels of core. `npm run check` fails if one of these lines is wrong. */
import {
  type CancelledError,
  Explore,
  type InterruptedError,
  Monitor,
  Thread,
  type ThreadFailedError,
  ThreadGroup,
  ThreadLocal,
  ThreadRuntime
} from "@heddle/core"
import { Effect, type Option, type Scope } from "effect"
import { expectTypeOf } from "vitest"

type Runtime = ThreadRuntime.ThreadRuntime
type Database = { readonly database: true }
declare const body: Effect.Effect<number, "boom" | InterruptedError, Database | Scope.Scope | Thread.Current>
declare const thread: Thread.Thread<number, "boom">
declare const monitor: Monitor.Monitor

type Spawned = Effect.Effect<Thread.Thread<number, "boom">, never, Database | Runtime>
expectTypeOf(Thread.spawn(body, { name: "t" })).toEqualTypeOf<Spawned>()
expectTypeOf(body.pipe(Thread.spawn)).toEqualTypeOf<Spawned>()
expectTypeOf(body.pipe(Thread.spawn())).toEqualTypeOf<Spawned>()
expectTypeOf(body.pipe(Thread.make({ priority: 2 }))).toEqualTypeOf<Spawned>()

type JoinErrors = "boom" | InterruptedError | CancelledError
expectTypeOf(body.pipe(Thread.run)).toEqualTypeOf<Effect.Effect<number, JoinErrors, Database | Runtime>>()
expectTypeOf(Thread.join(thread)).toEqualTypeOf<Effect.Effect<number, JoinErrors>>()
expectTypeOf(thread.pipe(Thread.joinTimeout(5))).toEqualTypeOf<Effect.Effect<Option.Option<number>, JoinErrors>>()

expectTypeOf(body.pipe(ThreadRuntime.run)).toEqualTypeOf<Effect.Effect<number, "boom" | InterruptedError, Database>>()
expectTypeOf(Effect.succeed(1).pipe(ThreadGroup.structured)).toEqualTypeOf<
  Effect.Effect<number, ThreadFailedError, Runtime>
>()
expectTypeOf(body.pipe(Monitor.synchronized(monitor))).toEqualTypeOf(body)
expectTypeOf(Monitor.wait(monitor)).toEqualTypeOf<Effect.Effect<void, InterruptedError>>()

expectTypeOf(body.pipe(Explore.check)).toEqualTypeOf<Effect.Effect<void, never, Database>>()
expectTypeOf(body.pipe(Explore.run({ runs: 5 }))).toEqualTypeOf<Effect.Effect<Explore.Report, never, Database>>()

/** The forms keep their types in generic code. */
export const generic = <A, E, R>(
  effect: Effect.Effect<A, E, R>
): Effect.Effect<A, E | Thread.JoinError, Exclude<R, Thread.Own> | Runtime> => Thread.run(effect, { name: "generic" })

// @ts-expect-error: making a thread needs a runtime
void Effect.runPromise(Thread.spawn(Effect.void))
// @ts-expect-error: a plain fiber has no current thread
void Effect.runPromise(Effect.provide(Thread.current, ThreadRuntime.layer()))
// @ts-expect-error: nor has it thread-local values
void Effect.runPromise(ThreadLocal.get(ThreadLocal.make(() => 0)))
// @ts-expect-error: an option that does not exist
Thread.spawn(body, { nmae: "t" })
