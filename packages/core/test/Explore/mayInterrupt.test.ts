import { describe, expect, expectTypeOf, it } from "@effect/vitest"
import { Explore, Monitor, Thread } from "@heddle/core"
import { Cache, Cause, Deferred, Effect, Fiber, Option, Pool, RcMap, Semaphore } from "effect"
import assert from "node:assert"
import { defectOf, main, outcomeOf } from "../kit.ts"
import { both, findingOf, resultsOf, strategies } from "./kit.ts"

type Guard = (section: Effect.Effect<void>) => Effect.Effect<void>

/** Gets stuck if an interrupted caller keeps what it took. */
const contending = (make: () => Guard) =>
  Effect.gen(function* () {
    const use = make()(Effect.yieldNow)
    yield* both(use, Explore.mayInterrupt(use))
    yield* use
  })

const leaky: Record<string, () => Guard> = {
  "installs its release one step after taking": () => {
    const semaphore = Semaphore.makeUnsafe(1)
    return (section) => Effect.andThen(semaphore.take(1), Effect.ensuring(section, semaphore.release(1)))
  },
  "takes in an interruptible part of a mask": () => {
    const semaphore = Semaphore.makeUnsafe(1)
    const take = Effect.andThen(semaphore.take(1), Effect.void)
    return (section) =>
      Effect.uninterruptibleMask((restore) =>
        Effect.andThen(restore(take), Effect.ensuring(restore(section), semaphore.release(1)))
      )
  },
  "hands over to a waiter that has not run yet": () => {
    const waiters: Array<Deferred.Deferred<void>> = []
    let isHeld = false
    const release = Effect.sync(() => {
      if (waiters.length === 0) isHeld = false
      else Deferred.doneUnsafe(waiters.shift()!, Effect.void)
    })
    return (section) =>
      Effect.uninterruptibleMask((restore) => {
        const turn = Deferred.makeUnsafe<void>()
        const leave = Effect.sync(() => waiters.includes(turn) && waiters.splice(waiters.indexOf(turn), 1))
        const take = isHeld
          ? (waiters.push(turn), Effect.onInterrupt(restore(Deferred.await(turn)), () => leave))
          : Effect.void
        isHeld = true
        return Effect.andThen(take, Effect.ensuring(restore(section), release))
      })
  }
}

describe.each(Object.entries(leaky))("a lock that %s", (_, make) => {
  it.effect("leaks under every strategy, with a trace and a schedule that replays", () =>
    Effect.forEach(
      strategies,
      Effect.fnUntraced(function* (strategy) {
        const finding = yield* findingOf(contending(make), { strategy })
        expect(finding.kind).toBe("stuck")
        expect(finding.trace).toMatch(/\(explorer\) +interrupts main\/\d/)
        expect((yield* Explore.replay(contending(make), finding.schedule)).finding).toEqual(finding)
      })
    )
  )
})

it.effect("interrupts before each step in turn or not at all, and that is no preemption", () =>
  Effect.gen(function* () {
    const program = Effect.gen(function* () {
      let done = 0
      const result = yield* Explore.mayInterrupt(
        Effect.replicateEffect(
          Effect.sync(() => ++done),
          3
        )
      )
      return `${done} ${result._tag}`
    })
    const all = ["0 None", "1 None", "2 None", "3 Some"]
    expect((yield* resultsOf(program, { maxPreemptions: 0 })).filter((result) => result !== "3 None")).toEqual(all)
    const seen = new Set<string>()
    yield* Explore.check(
      Effect.map(program, (result) => seen.add(result)),
      { runs: 10, maxPreemptions: 0 }
    )
    expect([...seen]).toEqual(expect.arrayContaining(all))
  })
)

it.effect("interrupts a wait, also for a promise, and gives None only after the finalizers", () =>
  Effect.gen(function* () {
    const program = (wait: Effect.Effect<unknown>) =>
      Effect.gen(function* () {
        let log = ""
        const note = (letter: string) => Effect.sync(() => (log += letter))
        const work = Effect.ensuring(Effect.all([note("a"), wait, note("b")]), Effect.andThen(wait, note("f")))
        return `${(yield* Explore.mayInterrupt(work))._tag} ${log}`
      })
    for (const wait of [Effect.sleep(1), Effect.promise(async () => {})]) {
      expect(yield* resultsOf(program(wait))).toEqual(["None ", "None abf", "None af", "None f", "Some abf"])
    }
  })
)

it.effect("keeps failures, those of finalizers too, and does not take another's interruption for its own", () =>
  Effect.gen(function* () {
    const results = (effect: Effect.Effect<unknown, unknown>) =>
      resultsOf(
        Effect.map(Effect.exit(Explore.mayInterrupt(effect)), (exit) =>
          exit._tag === "Success" ? exit.value._tag : exit.cause.reasons.map((reason) => reason._tag)
        )
      )
    expect(yield* results(Effect.fail("no"))).toEqual(["Fail", "None"])
    expect(yield* results(Effect.interrupt)).toEqual(["Interrupt", "None"])
    expect(yield* results(Effect.onInterrupt(Effect.yieldNow, () => Effect.die("no")))).toEqual(["Die", "None", "Some"])
    const stopped = Effect.gen(function* () {
      const fiber = yield* Effect.forkChild(Effect.forever(Explore.mayInterrupt(Effect.sleep("1 hour"))))
      yield* Fiber.interrupt(fiber)
      return Cause.hasInterruptsOnly((fiber.pollUnsafe() as { cause: Cause.Cause<never> }).cause)
    })
    yield* Explore.check(Effect.map(stopped, assert), { runs: 100 })
  })
)

it.effect("borrows its caller's locks, sees its flag and nests", () =>
  Explore.check(
    Effect.gen(function* () {
      const monitor = yield* Monitor.make()
      const inner = Explore.mayInterrupt(Explore.mayInterrupt(Monitor.synchronized(monitor, Effect.yieldNow)))
      yield* both(Monitor.synchronized(monitor, inner), inner)
      yield* Effect.flatMap(Thread.current, Thread.interrupt)
      const slept = yield* Explore.mayInterrupt(outcomeOf(Thread.sleep("1 hour")))
      assert(!monitor.isLocked && !Option.contains(slept, "ok"))
    }),
    { runs: 200 }
  )
)

describe("passes Effect's", () => {
  const using = <R>(make: Effect.Effect<Effect.Effect<unknown>, never, R>) =>
    Effect.flatMap(make, (use) => Effect.andThen(both(Explore.mayInterrupt(use), Explore.mayInterrupt(use)), use))
  const slow = Effect.as(Effect.yieldNow, 1)
  const programs = {
    Semaphore: using(Effect.map(Semaphore.make(1), (semaphore) => semaphore.withPermit(slow))),
    Pool: using(Effect.map(Pool.make({ acquire: slow, size: 1 }), (pool) => Effect.scoped(Pool.get(pool)))),
    Cache: using(Effect.map(Cache.make({ capacity: 1, lookup: () => slow }), (cache) => Cache.get(cache, 1))),
    RcMap: using(
      Effect.map(RcMap.make({ lookup: (key: number) => Effect.as(slow, key) }), (map) =>
        Effect.scoped(RcMap.get(map, 1))
      )
    )
  }
  for (const [name, program] of Object.entries(programs)) it.effect(name, () => Explore.check(program, { runs: 150 }))
})

it.effect(
  "just runs outside the explorer, and refuses what is no Effect",
  main(function* () {
    const effect = Explore.mayInterrupt(Effect.as(Effect.fail("no").pipe(Effect.when(Effect.succeed(false))), 1))
    expectTypeOf(effect).toEqualTypeOf<Effect.Effect<Option.Option<number>, string>>()
    expect(yield* effect).toEqual(Option.some(1))
    expect((yield* defectOf(Explore.mayInterrupt(1 as never))).message).toMatch(
      "mayInterrupt: effect must be an Effect"
    )
  })
)
