/** An interrupt, and a failure that it causes, are neither lost nor delivered twice. */
import { describe, expect, it } from "@effect/vitest"
import { Thread, ThreadGroup } from "@heddle/core"
import { Cause, Deferred, Effect, Exit, Fiber, FiberSet, type Scope, Stream } from "effect"
import { TestClock } from "effect/testing"
import { main, outcomeOf, spawnBlocked } from "../kit.ts"

const nap = Thread.sleep(1000)

/** Interrupts a thread that runs `body` and then some I/O. Gives how `body` ended, and whether the flag is set after. */
const interrupting = Effect.fnUntraced(function* (body: Effect.Effect<unknown, unknown, Scope.Scope>) {
  const thread = yield* spawnBlocked(
    Effect.all([outcomeOf(body), Effect.andThen(Effect.sleep(50), Thread.interrupted)])
  )
  yield* TestClock.adjust(1)
  yield* Thread.interrupt(thread)
  yield* TestClock.adjust(100)
  return yield* Thread.join(thread)
})

const inSet = (effect: typeof nap) => Effect.tap(FiberSet.make(), (set) => FiberSet.run(set, effect))

describe("a fork that dies of the interrupt with nobody waiting has not used it up", () => {
  const forks = {
    forkChild: Effect.forkChild(nap),
    forkScoped: Effect.forkScoped(Effect.forever(nap)),
    forkDetach: Effect.forkDetach(nap),
    FiberSet: inSet(nap),
    several: Effect.replicateEffect(Effect.forkChild(nap), 3),
    "under a timeout": Effect.forkChild(Effect.timeout(nap, 5000)),
    "joined by another fork": Effect.forkChild(Effect.flatMap(Effect.forkChild(nap), Fiber.join)),
    "with a slow finalizer": Effect.forkChild(Effect.ensuring(nap, Effect.sleep(10))),
    orDie: Effect.forkChild(Effect.orDie(nap))
  }
  it.effect.each(Object.entries(forks))("%s", ([, fork]) =>
    main(function* () {
      expect(yield* interrupting(fork)).toEqual(["ok", true])
    })()
  )
})

describe("an interrupt that has reached the body, or was caught, is used up", () => {
  const napping = Stream.fromEffect(nap)
  const bodies = {
    "the body's own wait, beside a fork": Effect.andThen(Effect.forkChild(nap), nap),
    "a join": Effect.flatMap(Effect.forkChild(nap), Fiber.join),
    "a join of a detached fiber": Effect.flatMap(Effect.forkDetach(nap), Fiber.join),
    "a join of one of several": Effect.flatMap(Effect.replicateEffect(Effect.forkChild(nap), 3), Fiber.joinAll),
    "FiberSet.join": Effect.flatMap(inSet(nap), FiberSet.join),
    "Stream.mapEffect": Stream.runDrain(Stream.mapEffect(Stream.range(1, 9), () => nap, { concurrency: 3 })),
    "Stream.mapEffect, unordered": Stream.runDrain(
      Stream.mapEffect(Stream.range(1, 9), () => nap, { concurrency: 3, unordered: true })
    ),
    "Stream.flatMap": Stream.runDrain(Stream.flatMap(Stream.range(1, 9), () => napping, { concurrency: 3 })),
    "Stream.merge": Stream.runDrain(Stream.merge(napping, napping)),
    "Stream.buffer": Stream.runDrain(Stream.buffer(napping, { capacity: 2 }))
  }
  it.effect.each(Object.entries(bodies))("%s", ([, body]) =>
    main(function* () {
      expect(yield* interrupting(body)).toEqual(["InterruptedError", false])
    })()
  )

  it.effect(
    "a fork that catches it",
    main(function* () {
      const caught = Effect.catchTag(nap, "InterruptedError", () => Effect.succeed("caught"))
      const joining = Effect.flatMap(Effect.forkDetach(caught), Fiber.join)
      expect(yield* interrupting(joining)).toEqual(["ok", false])
      expect(yield* interrupting(Effect.forkScoped(caught))).toEqual(["ok", false])
    })
  )
})

it.effect(
  "a thread that ends with another's InterruptedError is reported, unless it was interrupted too",
  main(function* () {
    for (const interruptBoth of [false, true]) {
      const reported: Array<string> = []
      const group = yield* ThreadGroup.make({ onUncaught: ({ name }) => Effect.sync(() => void reported.push(name)) })
      const result = yield* Deferred.make<void, unknown>()
      const first = yield* spawnBlocked(Deferred.into(nap, result), { group })
      yield* spawnBlocked(Deferred.await(result), { group, name: "second" })
      yield* interruptBoth ? ThreadGroup.interrupt(group) : Thread.interrupt(first)
      yield* ThreadGroup.join(group)
      expect(reported).toEqual(interruptBoth ? [] : ["second"])
    }
  })
)

describe.each([
  ["interruptible", Thread.interruptible],
  ["interruptible, twice", (work) => Thread.interruptible(Thread.interruptible(work))],
  ["structured", (work) => Thread.interruptible(ThreadGroup.structured(work))]
] as Array<[string, (work: Effect.Effect<never>) => Effect.Effect<never, unknown, any>]>)("%s", (_, wrap) => {
  it.effect.each([
    ["interrupt", Thread.interrupt],
    ["stop", Thread.stop]
  ] as const)("a finalizer's failure after %s is reported once", ([, end]) =>
    main(function* () {
      const reports: Array<unknown> = []
      const thread = yield* spawnBlocked(wrap(Effect.ensuring(Effect.never, Effect.die("flush failed"))), {
        onUncaught: (_, cause) => Effect.sync(() => void reports.push(cause.reasons.length, Cause.squash(cause)))
      })
      yield* end(thread)
      expect(Exit.hasDies(yield* Thread.await(thread))).toBe(true)
      expect(reports).toEqual([1, "flush failed"])
    })()
  )
})

it.effect(
  "interruptible passes an ordinary failure on once",
  main(function* () {
    const exit = yield* Effect.exit(Thread.interruptible(Effect.andThen(Effect.yieldNow, Effect.fail("no"))))
    expect(exit).toEqual(Exit.fail("no"))
  })
)
