import { expect, it } from "@effect/vitest"
import { Cleaner } from "@heddle/collections"
import { Thread } from "@heddle/core"
import { Deferred, Effect, Exit, Scope } from "effect"
import { everyRace, main, spawnBlocked, withLogs } from "../../core/test/kit.ts"

class Connection {}

const counter = () => {
  const state = { runs: 0, cleanup: Effect.sync((): unknown => state.runs++) }
  return state
}

const collectUntil = Effect.fnUntraced(function* (condition: () => boolean) {
  while (!condition()) {
    yield* Effect.promise(() => new Promise((resolve) => setImmediate(resolve)))
    globalThis.gc!()
  }
})

it.effect("runs once at the scope's close, or once when asked, with no warning", () =>
  withLogs(
    Effect.fnUntraced(function* (logs) {
      const [closed, asked, object] = [counter(), counter(), {}]
      yield* Effect.scoped(
        Effect.gen(function* () {
          yield* Cleaner.register(object, closed.cleanup)
          const cleanable = yield* Cleaner.register(object, asked.cleanup)
          yield* Effect.replicateEffect(Cleaner.clean(cleanable), 2)
          expect([closed.runs, asked.runs, cleanable.isCleaned]).toEqual([0, 1, true])
        })
      )
      expect([closed.runs, asked.runs, logs]).toEqual([1, 1, []])
    })
  )
)

it.live("runs once after collection, warns only of that leak, and logs a failure", () =>
  withLogs(
    Effect.fnUntraced(function* (logs) {
      const [leaked, cleaned] = [counter(), counter()]
      const scope = yield* Scope.make()
      const register = (cleanup: Effect.Effect<unknown>) =>
        Scope.provide(
          Effect.suspend(() => Cleaner.register(new Connection(), cleanup)),
          scope
        )
      yield* Cleaner.clean(yield* register(cleaned.cleanup))
      yield* register(Effect.andThen(leaked.cleanup, Effect.die("broken")))
      yield* collectUntil(() => logs.length >= 2)
      yield* Scope.close(scope, Exit.void)
      expect([leaked.runs, cleaned.runs]).toEqual([1, 1])
      expect(logs.map(({ level, text }) => `${level} ${text}`)).toEqual([
        expect.stringContaining('Warn Cleaner: "Connection" was collected before it was cleaned'),
        'Error Cleaner: "Connection" could not be cleaned'
      ])
    })
  )
)

it.effect(
  "closing the scope waits for a clean-up that is under way",
  main(function* () {
    const [gate, scope, object] = [yield* Deferred.make<void>(), yield* Scope.make(), {}]
    const cleanable = yield* Scope.provide(Cleaner.register(object, Deferred.await(gate)), scope)
    yield* spawnBlocked(Cleaner.clean(cleanable))
    const closer = yield* spawnBlocked(Scope.close(scope, Exit.void))
    expect([closer.state, cleanable.isCleaned]).toEqual(["WAITING", false])
    yield* Deferred.succeed(gate, undefined)
    yield* Thread.join(closer)
    expect([cleanable.isCleaned, object]).toEqual([true, {}])
  })
)

it.effect("it runs once when its owner's end meets a call of clean", () =>
  everyRace(
    Effect.fnUntraced(function* ({ race }) {
      const state = counter()
      const made = yield* Deferred.make<Cleaner.Cleanable>()
      const register = Cleaner.register(state, Effect.andThen(Effect.yieldNow, state.cleanup))
      const owner = yield* Thread.spawn(Effect.andThen(Deferred.into(register, made), Thread.park()))
      yield* race(owner, Cleaner.clean(yield* Deferred.await(made)))
      yield* Thread.await(owner)
      expect(state.runs).toBe(1)
    }),
    ["interrupt", "stop"]
  )
)
