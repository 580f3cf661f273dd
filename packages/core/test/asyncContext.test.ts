import { expect, it } from "@effect/vitest"
import { Executor, Future, Synchronizer, Thread, Timer } from "@heddle/core"
import { Cause, Deferred, Effect, Fiber } from "effect"
import { AsyncLocalStorage } from "node:async_hooks"
import { main, outcomeOf, spawnBlocked, until } from "./kit.ts"

const user = new AsyncLocalStorage<string>()
const whoAmI = Effect.sync(() => user.getStore())
const users = ["ann", "bob", undefined]

/** Runs `request` once for each user, as a server would. */
const asEach = <A, E>(request: Effect.Effect<A, E>) =>
  Effect.promise(() => Promise.all(users.map((name) => user.run(name!, () => Effect.runPromise(request)))))

const afterWaits = Effect.all([whoAmI, Effect.andThen(Thread.sleep(1), whoAmI), Thread.run(whoAmI)])
const thrice = users.map((name) => [name, name, name])

it.live(
  "a task has the AsyncLocalStorage values of its submitter, wherever it runs",
  main(function* () {
    for (const whenFull of ["wait", "callerRuns"] as const) {
      const executor = yield* Executor.make({ threads: 1, queueCapacity: 1, whenFull })
      expect(yield* asEach(Executor.invoke(executor, afterWaits))).toEqual(thrice)
    }
    const timer = yield* Timer.make()
    expect(yield* asEach(Effect.flatMap(Timer.schedule(timer, afterWaits, 1), Future.get))).toEqual(thrice)
  })
)

it.live(
  "each run of a periodic task has them, and so has the handler of its failure",
  main(function* () {
    const reports: Array<[unknown, unknown]> = []
    const done = yield* Deferred.make<void>()
    const timer = yield* Timer.make({
      onUncaught: (_, cause) =>
        Effect.map(whoAmI, (name) => {
          if (reports.push([Cause.squash(cause), name]) === 9) Deferred.doneUnsafe(done, Effect.void)
        })
    })
    yield* asEach(Timer.scheduleWithFixedDelay(timer, Effect.flip(whoAmI), 1))
    yield* Deferred.await(done)
    expect(new Set(reports.map(([task]) => task))).toEqual(new Set(users))
    for (const [task, handler] of reports) expect(handler).toBe(task)
  })
)

it.live(
  "captureAsyncContext lends the values to one Effect, which ends with its caller",
  main(function* () {
    const asAnn = user.run("ann", Synchronizer.captureAsyncContext)
    expect([yield* asAnn(afterWaits), yield* whoAmI]).toEqual([thrice[0], undefined])
    expect(yield* Effect.flip(asAnn(Effect.flip(whoAmI)))).toBe("ann")

    const sleeper = yield* spawnBlocked(outcomeOf(asAnn(Thread.sleep("1 hour"))))
    yield* Thread.interrupt(sleeper)
    expect(yield* Thread.join(sleeper)).toBe("InterruptedError")

    let hasBegun = false
    const work = Effect.andThen(
      Effect.sync(() => (hasBegun = true)),
      Effect.never
    )
    const caller = yield* Effect.forkChild(asAnn(Effect.ensuring(work, Effect.flatMap(whoAmI, Effect.die))))
    yield* until(() => hasBegun)
    yield* Fiber.interrupt(caller)
    expect(caller.pollUnsafe()).toSatisfy((exit) => Cause.squash(exit.cause) === "ann")
  })
)
