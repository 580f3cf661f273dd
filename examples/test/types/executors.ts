/** Calls of executors, timers and the explorer that must compile. It is never run. */
import { Executor, Explore, Future, Timer } from "@heddle/core"
import { Context, Effect, type Option, type Stream } from "effect"
import { expectTypeOf } from "vitest"

class Cache extends Context.Service<Cache, number>()("Cache") {}
class Database extends Context.Service<Database, string>()("Database") {}

declare const executor: Executor.Executor
declare const timer: Timer.Timer
declare const cached: Effect.Effect<number, "miss", Cache>
declare const stored: Effect.Effect<string, "down", Database>
declare const futures: [Future.Future<number, "miss">, Future.Future<string, "down">]

type Either = number | string
type Errors = "miss" | "down" | Executor.InvokeError
type Gives<A> = Effect.Effect<A, Errors, Cache | Database>

// Tasks of different types, as for `Effect.raceAll`.
expectTypeOf(Executor.invokeAny(executor, [cached, stored])).toEqualTypeOf<Gives<Either>>()
expectTypeOf(executor.pipe(Executor.invokeAny([cached, stored]))).toEqualTypeOf<Gives<Either>>()
expectTypeOf(Executor.invokeAnyTimeout(executor, [cached, stored], 1)).toEqualTypeOf<Gives<Option.Option<Either>>>()
expectTypeOf(Executor.invokeAll(executor, [cached, stored])).toEqualTypeOf<Gives<Array<Either>>>()
expectTypeOf(Executor.invokeAllTimeout(executor, [cached, stored], 1)).toEqualTypeOf<
  Gives<Array<Option.Option<Either>>>
>()
expectTypeOf(Executor.invokeStream(executor, [cached, stored])).toEqualTypeOf<
  Stream.Stream<Either, Errors, Cache | Database>
>()
Executor.invokeAll<number, "miss", Cache>(executor, [cached])

// Functions that are passed on.
Effect.forEach(futures, Future.cancel)
Effect.forEach(futures, Timer.runNow)
Effect.flatMap(Timer.schedule(timer, cached, 1), Future.cancel)
futures[0].pipe(Future.cancel)
futures[0].pipe(Future.cancel())
expectTypeOf(cached.pipe(Explore.check)).toEqualTypeOf<Effect.Effect<void, never, Cache>>()
expectTypeOf(cached.pipe(Explore.run)).toEqualTypeOf<Effect.Effect<Explore.Report, never, Cache>>()
cached.pipe(Explore.mayInterrupt, Explore.check({ strategy: "pct", settleTimeout: "1 second" }))
Executor.submit(executor, Cache)
