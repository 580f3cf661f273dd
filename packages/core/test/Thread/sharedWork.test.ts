/** What is aimed at one thread reaches no other through the work that Effect shares between them. */
import { describe, expect, it, vi } from "@effect/vitest"
import { Thread } from "@heddle/core"
import {
  Cache,
  Cause,
  Context,
  Deferred,
  Effect,
  Exit,
  Fiber,
  Layer,
  Pool,
  Queue,
  RcMap,
  RcRef,
  Request,
  RequestResolver,
  type Scope,
  ScopedCache,
  Semaphore
} from "effect"
import { TestClock } from "effect/testing"
import { main, outcomeOf, spawnBlocked, turns, until, withLogs } from "../kit.ts"

type Load = Effect.Effect<string, unknown>
type Share = (load: Load) => Effect.Effect<Effect.Effect<string, unknown, Scope.Scope>, unknown, Scope.Scope>

/** Callers join the fiber that does the work. */
const joined: Record<string, Share> = {
  cached: (load) => Effect.cached(load),
  "cached, with a timeout inside": (load) => Effect.cached(Effect.timeout(load, "1 hour")),
  Cache: (load) =>
    Effect.map(Cache.make<0, string, unknown>({ capacity: 1, lookup: () => load }), Cache.get(0 as const)),
  RcRef: (acquire) => Effect.map(RcRef.make({ acquire, idleTimeToLive: "1 hour" }), RcRef.get)
}

class Value extends Context.Service<Value, string>()("Value") {}
class GetValue extends Request.Class<object, string, unknown> {}

/** Nothing ties the callers to the fiber that does the work. */
const unlinked: Record<string, Share> = {
  ScopedCache: (load) =>
    Effect.map(ScopedCache.make<0, string, unknown>({ capacity: 1, lookup: () => load }), ScopedCache.get(0 as const)),
  RcMap: (load) =>
    Effect.map(
      RcMap.make<0, string, unknown, never>({ lookup: () => load, idleTimeToLive: "1 hour" }),
      RcMap.get(0 as const)
    ),
  Pool: (acquire) =>
    Effect.map(Pool.makeWithTTL({ acquire, min: 0, max: 1, concurrency: 9, timeToLive: "1 hour" }), Pool.get),
  "a memoized layer": (load) => {
    const layer = Layer.effect(Value, load)
    return Effect.map(Effect.all([Layer.makeMemoMap, Effect.scope]), ([memo, scope]) =>
      Effect.map(Layer.buildWithMemoMap(layer, memo, scope), Context.get(Value))
    )
  },
  "a batch of requests": (load) => {
    const resolver = RequestResolver.make<GetValue>((entries) =>
      Effect.map(load, (value) => entries.forEach((entry) => entry.completeUnsafe(Exit.succeed(value))))
    ).pipe(RequestResolver.setDelay(10))
    return Effect.succeed(Effect.request(new GetValue({}), resolver))
  }
}

const load = Effect.as(Thread.sleep(100), "value")

/** Two threads ask, the first is disturbed while the work sleeps, and then a third asks. */
const trial = Effect.fnUntraced(function* (share: Share, work: Load, disturb: typeof Thread.interrupt) {
  const get = yield* share(work)
  const reports: Array<string> = []
  const onUncaught: Thread.UncaughtHandler = (_, cause) => Effect.sync(() => void reports.push(Cause.pretty(cause)))
  const options = { daemon: true, onUncaught }
  const first = yield* spawnBlocked(get, options)
  const second = yield* spawnBlocked(get, options)
  yield* TestClock.adjust(20)
  yield* disturb(first)
  yield* TestClock.adjust(200)
  const third = yield* spawnBlocked(get, options)
  yield* TestClock.adjust(200)
  const resultOf = (thread: typeof first) => (thread.isAlive ? Effect.succeed("stuck") : outcomeOf(Thread.join(thread)))
  return { results: yield* Effect.forEach([first, second, third], resultOf), reports }
})

describe.each(Object.entries(joined))("%s", (_, share) => {
  it.effect(
    "an interrupt ends only the interrupted thread's wait",
    main(function* () {
      expect(yield* trial(share, load, Thread.interrupt)).toEqual({
        results: ["CancelledError", "ok", "ok"],
        reports: []
      })
    })
  )

  it.effect(
    "a thread that is about to ask when the interrupt comes is not failed by it",
    main(function* () {
      const get = yield* share(load)
      const first = yield* spawnBlocked(get)
      yield* TestClock.adjust(20)
      const second = yield* Thread.spawn(get)
      yield* Thread.interrupt(first)
      yield* TestClock.adjust(200)
      expect([yield* outcomeOf(Thread.join(first)), yield* Thread.join(second)]).toEqual(["CancelledError", "value"])
    })
  )

  it.effect(
    "the work goes on while the thread that began it is suspended",
    main(function* () {
      expect((yield* trial(share, load, Thread.suspend)).results).toEqual(["stuck", "ok", "ok"])
    })
  )

  it.effect(
    "a plain fiber that comes after the suspension is served too, and not before it comes",
    main(function* () {
      let loads = 0
      const get = yield* share(Effect.tap(load, () => Effect.sync(() => loads++)))
      const first = yield* spawnBlocked(get, { daemon: true })
      yield* Thread.suspend(first)
      yield* TestClock.adjust(100)
      expect(loads).toBe(0)
      expect(yield* Effect.promise(() => Effect.runPromise(Effect.scoped(get)))).toBe("value")
    })
  )
})

describe.each(Object.entries({ ...joined, ...unlinked }))("%s", (_, share) => {
  it.effect.each([
    ["as an error", load],
    ["as a defect", Effect.orDie(load)]
  ] as const)("the interrupt of a thread that is alone is not stored %s", ([, work]) =>
    main(function* () {
      const get = yield* share(work)
      const first = yield* spawnBlocked(get)
      yield* TestClock.adjust(20)
      yield* Thread.interrupt(first)
      expect(yield* outcomeOf(Thread.join(first))).toBe("CancelledError")
      const second = yield* spawnBlocked(get)
      yield* TestClock.adjust(200)
      expect(yield* Thread.join(second)).toBe("value")
    })()
  )

  it.effect(
    "shielded work sees neither an interrupt nor a suspension",
    main(function* () {
      const shielded = Thread.shielded(load)
      expect(yield* trial(share, shielded, Thread.interrupt)).toEqual({ results: ["ok", "ok", "ok"], reports: [] })
      const { results } = yield* trial(share, shielded, Thread.suspend)
      // A layer is built on its caller's own fiber, and a pool keeps its caller's turn. The next test covers both.
      if (share !== unlinked["a memoized layer"] && share !== unlinked.Pool)
        expect(results).toEqual(["stuck", "ok", "ok"])
    })
  )

  it.effect(
    "no caller is held up if the whole call is shielded",
    main(function* () {
      const shielded: Share = (work) => Effect.map(share(work), Thread.shielded)
      expect((yield* trial(shielded, load, Thread.suspend)).results).toEqual(["stuck", "ok", "ok"])
    })
  )
})

it.effect.each(Object.entries(unlinked))("%s: a thread that gets another's interrupt is reported", ([, share]) =>
  main(function* () {
    const { reports, results } = yield* trial(share, load, Thread.interrupt)
    expect(results[0]).toBe("CancelledError")
    expect(["ok", "IllegalThreadStateError"]).toContain(results[1])
    expect(reports).toHaveLength(results[1] === "ok" ? 0 : 1)
    for (const report of reports) expect(report).toMatch(/InterruptedError of thread .* Thread\.shielded/)
    expect(results[2]).toBe("ok")
  })()
)

it.effect("a suspension that may hold up a ScopedCache is warned of, once", () =>
  withLogs((logs) =>
    main(function* () {
      vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] })
      yield* Effect.addFinalizer(() => Effect.sync(() => vi.useRealTimers()))
      yield* trial(unlinked.ScopedCache, load, Thread.suspend)
      vi.advanceTimersByTime(60_000)
      yield* until(() => logs.length > 0)
      expect(logs.map(({ text }) => text)).toEqual([expect.stringMatching(/is suspended.*Thread\.shielded/)])
    })()
  )
)

it.effect(
  "shared work runs at the priority of a more urgent thread that joins it",
  main(function* () {
    const gate = yield* Deferred.make<void>()
    const order: Array<string> = []
    const get = yield* Effect.cached(Effect.andThen(Deferred.await(gate), turns(3)))
    const low = yield* spawnBlocked(get, { priority: 1 })
    const urgent = yield* spawnBlocked(
      Effect.map(get, () => order.push("urgent")),
      { priority: 9 }
    )
    const busy = yield* spawnBlocked(
      Effect.map(Effect.andThen(Deferred.await(gate), turns(500)), () => order.push("busy")),
      { priority: 5 }
    )
    yield* Deferred.succeed(gate, undefined)
    yield* Thread.joinAll<unknown, never>([low, urgent, busy])
    expect(order).toEqual(["urgent", "busy"])
  })
)

describe.each([
  ["live", it.live],
  ["on a test clock", it.effect]
] as const)("%s", (_, test) => {
  const thenSuspend = (effect: Effect.Effect<unknown>) =>
    Thread.spawn(Effect.andThen(effect, Effect.flatMap(Thread.current, Thread.suspend)), { daemon: true })

  test(
    "a wake-up that a thread has caused is not suspended with it",
    main(function* () {
      const queue = yield* Queue.unbounded<number>()
      const semaphore = yield* Semaphore.make(0)
      const taker = yield* spawnBlocked(Queue.take(queue))
      const acquirer = yield* spawnBlocked(semaphore.take(1))
      yield* thenSuspend(Effect.andThen(Queue.offer(queue, 7), semaphore.release(1)))
      expect(yield* Thread.joinAll([taker, acquirer])).toEqual([7, 1])
    })
  )

  test(
    "a suspension still holds a thread's own forks, joined by it or not",
    main(function* () {
      let steps = 0
      const spin = Effect.forever(Effect.sync(() => steps++))
      const body = Effect.flatMap(Effect.andThen(Effect.forkChild(spin), Effect.forkScoped(spin)), Fiber.join)
      const thread = yield* Thread.spawn(body, { daemon: true })
      yield* until(() => steps > 0)
      yield* Thread.suspend(thread)
      const before = steps
      yield* turns(200)
      expect(steps).toBe(before)
      yield* Thread.resume(thread)
      yield* until(() => steps > before)
    })
  )
})

describe("shielded", () => {
  it.effect(
    "leaves the flag for the next wait outside, also in branches and forks",
    main(function* () {
      const nap = Thread.sleep(10)
      const inside = Effect.all([nap, Effect.flatMap(Effect.forkChild(nap), Fiber.join), Thread.interrupted], {
        concurrency: 3
      })
      const thread = yield* spawnBlocked(Effect.all([Thread.shielded(inside), outcomeOf(nap)]))
      yield* Thread.interrupt(thread)
      yield* TestClock.adjust(10)
      expect(yield* Thread.join(thread)).toEqual([[undefined, undefined, false], "InterruptedError"])
    })
  )

  it.effect(
    "is reached by a stop, and does not cover a thread that is spawned inside",
    main(function* () {
      const inner = yield* Thread.shielded(spawnBlocked(outcomeOf(Thread.sleep(10))))
      const stopped = yield* spawnBlocked(Thread.shielded(Thread.sleep(10)))
      yield* Thread.interrupt(inner)
      yield* Thread.stop(stopped)
      expect([yield* Thread.join(inner), stopped.state]).toEqual(["InterruptedError", "TERMINATED"])
    })
  )
})
