import { describe, expect, it } from "@effect/vitest"
import { Explore, Monitor, Thread } from "@heddle/core"
import { Cause, Deferred, Effect, Fiber, Stream, Tracer } from "effect"
import assert from "node:assert"
import { readFile, stat } from "node:fs/promises"
import { setTimeout as delay } from "node:timers/promises"
import { defectOf } from "../kit.ts"
import { both, findingOf, resultsOf } from "./kit.ts"

type Latency = () => Promise<unknown>

/** Work that the explorer cannot see in progress, like a reply on a socket. */
const unseen = (millis: number) => delay(millis, undefined, { ref: false })

const latencies: Record<string, Latency> = {
  "a microtask": async () => {},
  "a timer of any length": () => delay(Math.random() * 3),
  "a file request": () => stat(import.meta.filename),
  "crypto.subtle": () => crypto.subtle.digest("SHA-256", new Uint8Array(8)),
  "unseen work": () => unseen(Math.random() * 3)
}

const counting = (latency: Latency, guard = <A>(effect: Effect.Effect<A, unknown>) => effect) =>
  Effect.gen(function* () {
    let stored = 0
    const get = async () => (await latency(), stored)
    const set = async (value: number) => (await latency(), void (stored = value))
    const increment = guard(Effect.flatMap(Effect.promise(get), (value) => Effect.tryPromise(() => set(value + 1))))
    yield* both(increment, increment)
    if (stored !== 2) yield* Effect.fail("lost an update")
  })

/** A lock made of promises, as a driver's pool of one connection is. */
const makeMutex = () => {
  let last: Promise<unknown> = Promise.resolve()
  return async () => {
    const before = last
    const { promise, resolve } = Promise.withResolvers<void>()
    last = promise
    await before
    return resolve
  }
}

const never = Effect.promise(() => new Promise(() => {}))

describe("work that ends by itself", () => {
  it.live("gives the same finding whatever it is and however long it takes", () =>
    Effect.forEach(
      [undefined, "exhaustive"] as const,
      Effect.fnUntraced(function* (strategy) {
        const reports = yield* Effect.forEach(
          Object.values(latencies),
          (latency) => Explore.run(counting(latency), { strategy }),
          { concurrency: "unbounded" }
        )
        expect(Cause.squash(reports[0].finding!.cause!)).toBe("lost an update")
        for (const report of reports) expect(report).toEqual(reports[0])
      }),
      { concurrency: "unbounded" }
    )
  )

  it.live("is replayed 100 times out of 100, in one run each", () =>
    Effect.gen(function* () {
      let runs = 0
      const program = Effect.suspend(() => (runs++, counting(latencies["a timer of any length"])))
      const finding = yield* findingOf(program)
      runs = 0
      const replays = yield* Effect.replicateEffect(Explore.replay(program, finding.schedule), 100, { concurrency: 10 })
      for (const replay of replays) expect(replay.finding).toEqual(finding)
      expect(runs).toBe(100)
    })
  )

  it.live("passes under a lock", () =>
    Explore.check(
      Effect.flatMap(Monitor.make(), (monitor) => counting(latencies["a microtask"], Monitor.synchronized(monitor))),
      { runs: 100 }
    )
  )

  it.live("is explored under a Tracer that the program provides", () =>
    Effect.gen(function* () {
      const tracer = Tracer.make({ span: (options) => new Tracer.NativeSpan(options) })
      const program = Effect.andThen(
        Effect.withTracer(Effect.promise(latencies["a microtask"]), tracer),
        Effect.withTracer(Effect.withSpan(counting(latencies["a file request"]), "counting"), tracer)
      )
      expect(Cause.squash((yield* findingOf(program)).cause!)).toBe("lost an update")
    })
  )

  it.live("is seen by its fiber at any later point, in any order", () =>
    Effect.gen(function* () {
      const program = Effect.gen(function* () {
        let order = ""
        const note = (letter: string) => Effect.sync(() => (order += letter))
        const slow = Effect.andThen(
          Effect.promise(() => readFile(import.meta.filename)),
          note("a")
        )
        yield* both(slow, Effect.andThen(note("1"), note("2")))
        return order
      })
      expect(yield* resultsOf(program, { maxPreemptions: 1 })).toEqual(["12a", "1a2", "a12"])
    })
  )

  it.live("loses to a timeout only if timers may be early, even if it is slow and unseen", () =>
    Effect.gen(function* () {
      let isFirst = true
      const slowOnce = Effect.promise(() => unseen(isFirst ? ((isFirst = false), 120) : 0))
      const program = Effect.timeout(slowOnce, 1)
      yield* Explore.check(program, { earlyTimeouts: false, runs: 5 })
      expect(Cause.squash((yield* findingOf(program)).cause!)).toMatchObject({ _tag: "TimeoutError" })
    })
  )

  it.live("may be slow and unseen at first, and end in a timer, as a driver's round trips do", () => {
    let calls = 0
    const query = Effect.promise(() => unseen(++calls <= 2 ? 120 : 0).then(() => delay(1)))
    return Explore.check(query, { runs: 2 })
  })

  it.live("may reject, throw, be a callback or be an async iterator", () =>
    Explore.check(
      Effect.gen(function* () {
        const failing = [() => Promise.reject(new Error("no")), () => assert.fail("no")]
        for (const work of failing) {
          assert.equal((yield* Effect.flip(Effect.tryPromise(work)))._tag, "UnknownError")
          assert.equal((yield* defectOf(Effect.promise(work))).message, "no")
        }
        const callback = Effect.callback<number>((resume) => void setImmediate(() => resume(Effect.succeed(1))))
        assert.equal(yield* Effect.timeout(callback, 1), 1)
        const numbers = (async function* () {
          yield* [1, 2, 3]
        })()
        assert.equal(yield* Stream.runSum(Stream.fromAsyncIterable(numbers, String)), 6)
      }),
      { runs: 20, earlyTimeouts: false }
    )
  )
})

describe("a promise that another fiber resolves", () => {
  it.live("is seen at any point after that, and never before", () =>
    Effect.gen(function* () {
      const program = Effect.gen(function* () {
        let order = ""
        const gate = Promise.withResolvers<void>()
        const note = (letter: string) => Effect.sync(() => (order += letter))
        const waiter = Effect.andThen(
          Effect.promise(() => gate.promise),
          note("w")
        )
        yield* both(waiter, Effect.all([Effect.sleep("1 hour"), note("1"), Effect.sync(gate.resolve), note("2")]))
        return order
      })
      expect(yield* resultsOf(program)).toEqual(["12w", "1w2"])
    })
  )

  for (const [name, latency] of Object.entries(latencies)) {
    it.live(`works as a lock around ${name}`, () =>
      Explore.check(
        Effect.suspend(() => {
          const acquire = Effect.promise(makeMutex())
          return counting(latency, (section) => Effect.acquireUseRelease(acquire, () => section, Effect.sync))
        }),
        { runs: 5 }
      )
    )
  }

  it.live("may do more work before it settles, and be resolved by the work of another", () =>
    Effect.gen(function* () {
      const program = Effect.gen(function* () {
        let order = ""
        const gate = Promise.withResolvers<void>()
        const step = (letter: string, work: Latency) => Effect.map(Effect.promise(work), () => (order += letter))
        yield* both(
          step("a", () =>
            gate.promise.then(latencies["a timer of any length"]).then(() => readFile(import.meta.filename))
          ),
          step("b", () => latencies["a timer of any length"]().then(() => gate.resolve()))
        )
        return order
      })
      expect(yield* resultsOf(program, { maxPreemptions: 0 })).toEqual(["ab", "ba"])
    })
  )

  it.live("may be left open by a consumer that is interrupted, and its signal is aborted", () =>
    Explore.check(
      Effect.gen(function* () {
        const first = Promise.withResolvers<void>()
        const waiting = yield* Deferred.make<AbortSignal>()
        const second = (signal: AbortSignal) => new Promise(() => Deferred.doneUnsafe(waiting, Effect.succeed(signal)))
        const consumer = yield* Effect.forkChild(
          Effect.andThen(
            Effect.promise(() => first.promise),
            Effect.promise(second)
          )
        )
        yield* Effect.sync(first.resolve)
        const signal = yield* Deferred.await(waiting)
        yield* Fiber.interrupt(consumer)
        assert(signal.aborted)
      }),
      { runs: 50 }
    )
  )
})

describe("a promise that does not settle", () => {
  const ticking = Thread.spawn(Effect.forever(Effect.sleep(1)), { daemon: true })
  const cases: Record<string, Explore.Program> = {
    alone: never,
    "behind a timeout": Effect.timeoutOption(never, 10),
    "beside a periodic task": Effect.andThen(ticking, never),
    "because its timer is too long": Effect.promise((signal) => delay(60_000, undefined, { signal })),
    "because it polls for ever": Effect.promise(async (signal) => {
      while (!signal.aborted) await delay(1)
    })
  }
  for (const [name, program] of Object.entries(cases)) {
    it.live(`is refused by name: ${name}`, () =>
      Effect.gen(function* () {
        const load = Effect.gen(function* () {
          yield* program
        })
        const options = { settleTimeout: 80, maxSteps: 500, runs: 10 }
        const error = yield* defectOf(Explore.run(Thread.run(load, { name: "loader" }), options))
        expect(error).toMatchObject({ _tag: "ExploreError", reason: "nondeterministic" })
        expect(error.message).toMatch(
          /thread "loader" waits for a promise at \S*promises.test.ts:\d+, which has not settled after 80 ms/
        )
      })
    )
  }

  it.live("is refused with the schedule that led there, if an interrupted caller keeps a lock made of promises", () =>
    Effect.gen(function* () {
      const program = Effect.suspend(() => {
        const use = Effect.flatMap(Effect.promise(makeMutex()), Effect.sync)
        return Effect.andThen(Explore.mayInterrupt(use), use)
      })
      const { message } = yield* defectOf(Explore.run(program, { settleTimeout: 80 }))
      expect(message).toMatch(
        /has not settled after 80 ms[^]*\(explorer\) +interrupts main\/1[^]*main .*waits for a promise$/
      )
    })
  )

  it.live("is refused if it needs both another fiber and unseen work", () =>
    Effect.gen(function* () {
      const program = Effect.suspend(() => {
        const gate = Promise.withResolvers<void>()
        return both(
          Effect.promise(() => gate.promise.then(() => crypto.subtle.digest("SHA-256", new Uint8Array(8)))),
          Effect.sync(gate.resolve)
        )
      })
      const error = yield* defectOf(Explore.run(program, { strategy: "exhaustive", settleTimeout: "1 second" }))
      expect(error.message).toContain("needs both another fiber and I/O")
    })
  )

  it.live("does not keep the search from being interrupted, and finalizers that await still run", () =>
    Effect.gen(function* () {
      const began = Promise.withResolvers<void>()
      let isClosed = false
      const close = Effect.promise(async () => (await delay(1), (isClosed = true)))
      const program = Effect.ensuring(Effect.andThen(Effect.sync(began.resolve), never), close)
      const search = yield* Effect.forkChild(Explore.run(program, { settleTimeout: "1 hour" }))
      yield* Effect.promise(() => began.promise)
      yield* Fiber.interrupt(search)
      expect(isClosed).toBe(true)
    })
  )
})

it.live("a schedule keeps a settleTimeout that is longer than the default", () =>
  Effect.gen(function* () {
    const program = counting(latencies["a microtask"])
    const { schedule } = yield* findingOf(program, { settleTimeout: "1 minute" })
    expect(schedule).toMatch(/^h1s1aao\./)
    expect((yield* Explore.replay(program, schedule)).finding?.schedule).toBe(schedule)
  })
)
