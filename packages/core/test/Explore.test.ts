import { describe, expect, expectTypeOf, it } from "@effect/vitest"
import { Diagnostics, Explore, ExploreError, Monitor, Probe, Thread, ThreadRuntime, WaitQueue } from "@heddle/core"
import { Cause, Clock, Context, Deferred, Effect, Fiber, Option, Queue, Random, Ref, Semaphore, Stream } from "effect"
import assert from "node:assert"
import { defectOf, main, until, withLogs } from "./kit.ts"
import { findingOf, strategies } from "./Explore/kit.ts"

type Work = Effect.Effect<unknown, unknown>

/** Runs each on a thread named after its key, and joins them. */
const together = (bodies: Record<string, Work>) =>
  Effect.flatMap(
    Effect.forEach(Object.entries(bodies), ([name, body]) => Thread.spawn(body, { name })),
    Thread.joinAll
  )

const counting = (increment: (count: Ref.Ref<number>) => Work) =>
  Effect.gen(function* () {
    const count = yield* Ref.make(0)
    yield* Effect.all([increment(count), increment(count)], { concurrency: 2 })
    if ((yield* Ref.get(count)) !== 2) yield* Effect.fail("lost an update")
  })

const lostUpdate = counting((count) => Effect.flatMap(Ref.get(count), (value) => Ref.set(count, value + 1)))
const noLostUpdate = counting(Ref.update((value) => value + 1))

const crossing = (left: Monitor.Monitor, right: Monitor.Monitor) =>
  together({
    ann: Monitor.synchronized(left, Monitor.synchronized(right, Effect.void)),
    bob: Monitor.synchronized(right, Monitor.synchronized(left, Effect.void))
  })

const deadlock = Effect.suspend(() =>
  crossing(Monitor.makeUnsafe({ name: "left" }), Monitor.makeUnsafe({ name: "right" }))
)

const lostNotification = Effect.flatMap(Monitor.make({ name: "door" }), (door) =>
  together({
    waiter: Monitor.synchronized(door, Monitor.wait(door)),
    notifier: Monitor.synchronized(door, Monitor.notify(door))
  })
)

const spinning = Effect.forever(Effect.sync(() => {}))

describe.each(strategies)("with strategy %s, Explore.run", (strategy) => {
  it.effect("finds a lost update between plain fibers, and shrinks it to one preemption", () =>
    Effect.gen(function* () {
      const finding = yield* findingOf(lostUpdate, { strategy })
      expect(finding).toMatchObject({ kind: "failure", preemptions: 1 })
      expect(Cause.squash(finding.cause!)).toBe("lost an update")
    })
  )

  it.effect("finds a deadlock, and a lost notification", () =>
    Effect.gen(function* () {
      expect(yield* findingOf(deadlock, { strategy })).toMatchObject({ kind: "deadlock", preemptions: 1 })
      expect(yield* findingOf(lostNotification, { strategy })).toMatchObject({ kind: "stuck", preemptions: 0 })
    })
  )

  it.effect("passes a correct program, and claims coverage only if exhaustive", () =>
    Effect.gen(function* () {
      const report = yield* Explore.run(noLostUpdate, { strategy })
      expect(report).toMatchObject({ finding: undefined, exhausted: strategy === "exhaustive" })
      if (strategy !== "exhaustive") expect(report.runs).toBe(1000)
    })
  )

  it.effect("chooses whom notify wakes, unless the monitor is fair", () =>
    Effect.gen(function* () {
      const woken = (fair: boolean) =>
        Effect.gen(function* () {
          const seen = new Set<number>()
          const program = Effect.gen(function* () {
            const monitor = yield* Monitor.make({ fair })
            const first = yield* Deferred.make<number>()
            for (const index of [0, 1, 2]) {
              const wait = Effect.andThen(Monitor.wait(monitor), Deferred.succeed(first, index))
              yield* Thread.spawn(Monitor.synchronized(monitor, wait), { daemon: true })
              yield* until(() => monitor.waitQueueLength > index)
            }
            yield* Monitor.synchronized(monitor, Monitor.notify(monitor))
            seen.add(yield* Deferred.await(first))
          })
          yield* Explore.check(program, { strategy, runs: 100 })
          return seen
        })
      expect(yield* woken(false)).toEqual(new Set([0, 1, 2]))
      expect(yield* woken(true)).toEqual(new Set([0]))
    })
  )

  it.effect("lets a timeout fire before work that would have been in time, unless told not to", () =>
    Effect.gen(function* () {
      const program = Effect.gen(function* () {
        const thread = yield* Thread.spawn(Effect.void)
        assert(Option.isSome(yield* Thread.joinTimeout(thread, "1 hour")))
      })
      expect((yield* findingOf(program, { strategy })).trace).toMatch(/\(clock\) +reaches 3600000 ms, wakes main/)
      yield* Explore.check(program, { strategy, earlyTimeouts: false, runs: 200 })
    })
  )

  it.effect("is fair to loops that wait for another thread or for the clock", () =>
    Effect.forEach([Effect.yieldNow, Effect.sync(() => {}), Effect.sleep(1)], (pause) =>
      Explore.check(
        Effect.suspend(() => {
          let isSet = false
          const spin = Effect.whileLoop({ while: () => !isSet, body: () => pause, step() {} })
          return together({ a: spin, b: spin, setter: Effect.map(Effect.sleep(5), () => (isSet = true)) })
        }),
        { strategy, runs: 30, maxSteps: 5000 }
      )
    )
  )

  it.effect("keeps within maxPreemptions", () => Explore.check(lostUpdate, { strategy, maxPreemptions: 0, runs: 200 }))
})

describe("an exhaustive search", () => {
  const ordersWithin = (maxPreemptions: number) =>
    Effect.gen(function* () {
      const orders = new Set<string>()
      const program = Effect.gen(function* () {
        let order = ""
        const thrice = (letter: string) =>
          Effect.replicateEffect(
            Effect.sync(() => (order += letter)),
            3
          )
        yield* together({ a: thrice("a"), b: thrice("b") })
        orders.add(order)
      })
      expect((yield* Explore.run(program, { strategy: "exhaustive", maxPreemptions })).exhausted).toBe(true)
      return orders.size
    })

  it.effect("meets exactly the interleavings that its bound allows", () =>
    Effect.gen(function* () {
      // Of the 20 orders of aaa and bbb, 2 have two stretches, 4 three, 8 four, 4 five and 2 six.
      expect(yield* Effect.forEach([0, 1, 2, 3, 4], ordersWithin)).toEqual([2, 6, 14, 18, 20])
    })
  )

  it.effect("ends without a bound too, and does not claim coverage when it runs out of runs", () =>
    Effect.gen(function* () {
      const options = { strategy: "exhaustive", maxPreemptions: Infinity } as const
      const { exhausted, runs } = yield* Explore.run(noLostUpdate, options)
      expect(exhausted).toBe(true)
      expect((yield* Explore.run(noLostUpdate, { ...options, runs })).exhausted).toBe(true)
      expect(yield* Explore.run(noLostUpdate, { ...options, runs: runs - 1 })).toMatchObject({ exhausted: false })
    })
  )
})

describe("a finding", () => {
  it.effect("has the line that failed, also where that shared a step with the line before", () =>
    Effect.gen(function* () {
      const body = function* () {
        yield* Effect.sleep(1)
        yield* Effect.fail("wrong")
      }
      for (const program of [Effect.gen(body), Effect.fn("body")(body)(), Effect.scoped(Effect.gen(body))]) {
        const { trace } = yield* findingOf(program)
        const [sleeps, fails] = [/sleeps .*:(\d+)$/m, /fails .*\D(\d+)$/m].map((row) => Number(row.exec(trace)?.[1]))
        expect(fails).toBe(sleeps + 1)
      }
    })
  )

  it.effect("is a failure in any thread that nobody takes, also in the program's own runtime", () =>
    Effect.gen(function* () {
      const program = Thread.spawn(Effect.die(new RangeError("boom")), { name: "loner" })
      for (const form of [program, ThreadRuntime.run(program)]) {
        expect((yield* findingOf(form)).trace).toMatch(/^Failure in loner: RangeError: boom\n/)
      }
      expect((yield* findingOf(Effect.addFinalizer(() => Effect.die("late")))).trace).toMatch(
        /^Failure in main: "late"/
      )
      expect((yield* findingOf(Effect.interrupt)).trace).toMatch(/^Failure in main: it was stopped/)
    })
  )

  it.effect("is not a failure that a join or a handler takes", () =>
    Explore.check(
      Effect.andThen(
        Effect.ignore(Thread.run(Effect.fail("joined"))),
        Thread.spawn(Effect.fail("handled"), { onUncaught: () => Effect.void })
      ),
      { runs: 100 }
    )
  )

  it.effect("is an exception from a request's ready", () =>
    Effect.gen(function* () {
      const program = Effect.suspend(() => {
        let looks = 0
        const ready = () => (++looks === 3 ? assert.fail("bad ready") : looks > 1)
        return WaitQueue.wait(WaitQueue.makeUnsafe(), { ready })
      })
      expect((yield* findingOf(program)).trace).toContain("bad ready")
    })
  )

  it.effect("tells a deadlock with its cycle, by thread name", () =>
    Effect.gen(function* () {
      expect((yield* findingOf(deadlock, { strategy: "exhaustive" })).trace).toMatchInlineSnapshot(`
        "Deadlock:
          ann waits on Monitor "right", which needs bob
          bob waits on Monitor "left", which needs ann

        The schedule, with 1 preemption:
          main  starts ann, starts bob, waits for 2 threads
          ann   locks Monitor "left", is preempted after 1 step
          bob   locks Monitor "right", waits to lock Monitor "left"
          ann   waits to lock Monitor "right""
      `)
    })
  )

  it.effect("tells who is stuck on what", () =>
    Effect.gen(function* () {
      expect((yield* findingOf(lostNotification, { strategy: "exhaustive" })).trace).toMatchInlineSnapshot(`
        "Stuck: nothing can run, and no timer is left.
          main waits for 2 threads
          waiter waits on Monitor "door"

        The schedule, with 0 preemptions:
          main      starts waiter, starts notifier, waits for 2 threads
          notifier  locks Monitor "door", unlocks Monitor "door", ends
          waiter    locks Monitor "door", waits on Monitor "door""
      `)
      expect((yield* findingOf(Effect.flatMap(Deferred.make(), Deferred.await))).trace).toContain(
        "main waits on a Deferred"
      )
      expect((yield* findingOf(Effect.flatMap(Thread.current, Thread.suspend))).trace).toContain("main is suspended")
    })
  )

  it.effect("has the program's log and the function in which a fiber was preempted, and nothing is printed", () =>
    withLogs((logs) =>
      Effect.gen(function* () {
        const increment = Effect.fn("increment")(function* (count: Ref.Ref<number>) {
          const value = yield* Ref.get(count)
          yield* Effect.log("read", value)
          yield* Ref.set(count, value + 1)
        })
        const { trace } = yield* findingOf(counting(increment))
        expect(trace).toMatch(/main\/\d .*is preempted in increment after \d steps/)
        expect(trace.match(/logs "read 0"/g)).toHaveLength(2)
        expect(logs).toEqual([])
      })
    )
  )

  it.effect("is a run past the step limit, with a short trace", () =>
    Effect.gen(function* () {
      const chatter = Effect.forever(Effect.log("again"))
      const { kind, trace } = yield* findingOf(together({ a: chatter, b: chatter }), { maxSteps: 1000 })
      expect(kind).toBe("stepLimit")
      expect(trace).toMatch(/^Step limit: the program has not ended after 1000 steps/)
      expect(trace.split("\n").length).toBeLessThan(70)
    })
  )

  it.effect("is a deadlock even if a daemon keeps the clock going", () =>
    Effect.gen(function* () {
      const program = Effect.andThen(Thread.spawn(Effect.forever(Thread.sleep(10)), { daemon: true }), deadlock)
      expect((yield* findingOf(program, { maxSteps: 2000 })).kind).toBe("deadlock")
    })
  )

  it.effect("is shrunk to the preemptions that it needs, among threads that do not matter", () =>
    Effect.gen(function* () {
      const noise = Effect.replicateEffect(
        Effect.sync(() => {}),
        30
      )
      const program = together({ a: noise, b: noise, c: Effect.andThen(noise, lostUpdate), d: noise })
      for (const seed of [1, 2, 3]) {
        const { preemptions, trace } = yield* findingOf(program, { strategy: "random", seed })
        expect(preemptions).toBe(1)
        expect(trace.split("\n").length).toBeLessThan(16)
      }
    })
  )

  it.effect("keeps users' text from steering a terminal", () =>
    Effect.gen(function* () {
      const evil = "\u001b[2J\u202e"
      const body = Effect.andThen(Effect.log(evil), Effect.die(new Error(evil)))
      const { trace } = yield* findingOf(
        together({ [evil]: Monitor.synchronized(Monitor.makeUnsafe({ name: evil }), body) })
      )
      expect(trace).toContain("\\u001b[2J\\u202e")
      for (const char of ["\u001b", "\u202e"]) expect(trace).not.toContain(char)
    })
  )
})

describe("the program", () => {
  class Limit extends Context.Service<Limit, number>()("Limit") {}

  it.effect("runs as main with the caller's services, on a clock that starts at zero", () => {
    const program = Effect.gen(function* () {
      assert.equal((yield* Thread.current).name, "main")
      yield* Thread.sleep("365 days")
      assert.equal(yield* Clock.currentTimeMillis, 365 * 86_400_000)
      assert.equal(yield* Limit, 3)
    })
    const checked = program.pipe(Explore.check({ runs: 5 }))
    expectTypeOf(checked).toEqualTypeOf<Effect.Effect<void, never, Limit>>()
    return Effect.provideService(checked, Limit, 3)
  })

  it.effect("has its timers fire in the order of their deadlines", () =>
    Explore.check(
      Effect.gen(function* () {
        const nap = (millis: number) =>
          Effect.gen(function* () {
            const start = yield* Clock.currentTimeMillis
            yield* Effect.sleep(millis)
            assert((yield* Clock.currentTimeMillis) >= start + millis)
          })
        yield* together({ a: nap(30), b: nap(10), c: Effect.andThen(nap(10), nap(10)) })
      }),
      { runs: 300 }
    )
  )

  it.effect("may use Effect's own queues, semaphores, streams and callbacks", () =>
    Explore.check(
      Effect.gen(function* () {
        const queue = yield* Queue.bounded<number>(1)
        const semaphore = yield* Semaphore.make(1)
        const offer = (item: number) => semaphore.withPermits(1)(Queue.offer(queue, item))
        yield* Effect.forkChild(Effect.forEach([1, 2, 3], offer, { concurrency: 3 }))
        const doubled = Stream.mapEffect(Stream.take(Stream.fromQueue(queue), 3), (n) => Effect.succeed(2 * n), {
          concurrency: 2
        })
        assert.equal(yield* Stream.runSum(doubled), 12)
        let wake: (() => void) | undefined
        yield* Effect.forkChild(
          Effect.map(
            until(() => wake !== undefined),
            () => wake!()
          )
        )
        yield* Effect.callback<void>((resume) => void (wake = () => resume(Effect.void)))
      }),
      { runs: 300 }
    )
  )

  it.effect("gets a Random that differs between runs and follows from the seed", () =>
    Effect.gen(function* () {
      const drawn = (seed: number) =>
        Effect.suspend(() => {
          const numbers = new Set<number>()
          const program = Effect.map(Random.next, (number) => numbers.add(number))
          return Effect.as(Explore.check(program, { seed, runs: 20 }), numbers)
        })
      const numbers = yield* drawn(1)
      expect(numbers.size).toBe(20)
      expect(yield* drawn(1)).toEqual(numbers)
      expect(yield* drawn(2 ** 32 + 1)).not.toEqual(numbers)
    })
  )
})

describe("Explore.check", () => {
  it.effect("dies with the trace, the cause, and a schedule that replays", () =>
    Effect.gen(function* () {
      const error = yield* defectOf(Explore.check(lostUpdate))
      expect(error).toBeInstanceOf(ExploreError)
      expect(error).toMatchObject({ reason: "finding", cause: "lost an update" })
      const [, schedule] = /Explore\.replay\(program, "(.*)"\)$/.exec(error.message)!
      expect(error.message).toContain((yield* Explore.replay(lostUpdate, schedule)).finding!.trace)
    })
  )

  it.effect.each<readonly [string, unknown]>([
    ["strategy", "dfs"],
    ["runs", 0],
    ["seed", 0.5],
    ["maxPreemptions", -1],
    ["maxSteps", 99],
    ["maxSteps", 10_000_001],
    ["earlyTimeouts", "no"],
    ["settleTimeout", 0],
    ["settleTimeout", Infinity]
  ])("refuses %s", ([name, value]) =>
    Effect.map(defectOf(Explore.check(Effect.void, { [name]: value })), (error) => {
      expect(error._tag).toBe("IllegalArgumentError")
      expect(error.message).toMatch(`Explore.check: ${name} must be`)
    })
  )
})

describe("Explore.replay", () => {
  const unnamed = Effect.suspend(() => crossing(Monitor.makeUnsafe(), Monitor.of({})))
  const unlucky = Effect.map(Random.nextIntBetween(0, 50), (number) => assert.notEqual(number, 7))

  it.effect("gives the same finding again, whatever names and ids were generated", () =>
    Effect.forEach([lostUpdate, deadlock, unnamed, lostNotification, unlucky, spinning], (program) =>
      Effect.gen(function* () {
        const { kind, preemptions, schedule, trace } = yield* findingOf(program, { maxSteps: 500, seed: 3 })
        expect(yield* program.pipe(Explore.replay(` ${schedule}\r\n`))).toMatchObject({
          runs: 1,
          exhausted: false,
          finding: { kind, preemptions, schedule, trace }
        })
      })
    )
  )

  it.effect("refuses a schedule that no longer fits, whether the program now passes or fails otherwise", () =>
    Effect.gen(function* () {
      const { schedule } = yield* findingOf(lostUpdate)
      for (const program of [noLostUpdate, deadlock, Effect.void, Effect.fail("other")]) {
        const error = yield* defectOf(Explore.replay(program, schedule))
        expect(error).toMatchObject({ _tag: "ExploreError", reason: "mismatch" })
        expect(error.message).toContain("does not fit the program")
      }
    })
  )

  it.effect("refuses every cut-off schedule, and what is no schedule", () =>
    Effect.gen(function* () {
      const { schedule } = yield* findingOf(lostUpdate)
      for (let length = 0; length < schedule.length; length++) {
        const error = yield* defectOf(Explore.replay(lostUpdate, schedule.slice(0, length)))
        expect(error._tag).toMatch(/^(ExploreError|IllegalArgumentError)$/)
      }
      for (const text of ["hello", "h2.12kw.0.0", "h1.zzzzzzz.0.0", "h1.12kw.0.x.0", undefined as never]) {
        expect((yield* defectOf(Explore.replay(lostUpdate, text))).message).toContain("schedule must be")
      }
    })
  )
})

describe("a program that is not deterministic", () => {
  const changing = (even: Work, odd: Work) => {
    let runs = 0
    return Effect.suspend(() => (runs++ % 2 === 0 ? even : odd))
  }
  const worker = Effect.acquireRelease(
    Effect.sync(() =>
      Probe.addWorkerUnsafe({
        name: "real",
        status: () => ({ state: "RUNNABLE", holds: [] }),
        sample: () => Effect.never
      })
    ),
    (real) => Effect.sync(() => Probe.removeWorkerUnsafe(real))
  )
  const cases: Record<string, readonly [() => Explore.Program, string]> = {
    "starts a worker": [() => worker, "starts a worker thread. Make a pool with WorkerPool.inline"],
    "waits for a pool for a time": [
      () => WaitQueue.waitTimeout(WaitQueue.makeUnsafe({ kind: "WorkerPool", name: "pool" }), {}, 10, Effect.void),
      'waits on WorkerPool "pool", which real threads serve. Make a pool with WorkerPool.inline'
    ],
    "passes in two ways": [() => changing(Effect.void, Effect.yieldNow), "did something else"],
    "fails only sometimes": [() => changing(Effect.fail("odd"), Effect.void), "did something else"]
  }

  for (const [name, [make, message]] of Object.entries(cases)) {
    it.effect(`is refused if it ${name}`, () =>
      Effect.forEach(strategies, (strategy) =>
        Effect.map(defectOf(Explore.run(make(), { strategy })), (error) => {
          expect(error).toMatchObject({ _tag: "ExploreError", reason: "nondeterministic" })
          expect(error.message).toContain(message)
        })
      )
    )
  }
})

describe("a run leaves nothing behind", () => {
  const endings: Record<string, (left: Monitor.Monitor, right: Monitor.Monitor) => Explore.Program> = {
    "a deadlock": crossing,
    "an uninterruptible deadlock of plain fibers": (left, right) =>
      Effect.all(
        [
          [left, right],
          [right, left]
        ].map(([outer, inner]) =>
          Effect.uninterruptible(Monitor.synchronized(outer, Monitor.synchronized(inner, Effect.void)))
        ),
        { concurrency: 2 }
      ),
    "a wait for ever as a thread's scope closes": (left) =>
      Thread.run(Effect.addFinalizer(() => Effect.orDie(Monitor.synchronized(left, Monitor.wait(left))))),
    "a wait for ever": (left) => Monitor.synchronized(left, Monitor.wait(left)),
    "an endless uninterruptible loop": (left) => Effect.uninterruptible(Monitor.synchronized(left, spinning)),
    "a failure beside a detached fiber": (left) =>
      Effect.andThen(Effect.forkDetach(Monitor.synchronized(left, Effect.never)), lostUpdate)
  }

  for (const [name, ending] of Object.entries(endings)) {
    it.effect(
      `after ${name}`,
      main(function* () {
        const monitors = [Monitor.makeUnsafe(), Monitor.makeUnsafe()] as const
        const tally = { opened: 0, closed: 0 }
        const resource = Effect.acquireRelease(
          Effect.sync(() => tally.opened++),
          () => Effect.map(Effect.sleep(10), () => tally.closed++)
        )
        yield* findingOf(Effect.andThen(resource, ending(...monitors)), { maxSteps: 300 })
        expect(tally.closed).toBe(tally.opened)
        for (const monitor of monitors)
          expect(monitor).toMatchObject({ isLocked: false, queueLength: 0, waitQueueLength: 0 })
        expect((yield* Diagnostics.dumpWith({ plainFibers: false })).threads.map((thread) => thread.name)).toEqual([
          "main"
        ])
      })
    )
  }

  it.effect("when the search is interrupted", () =>
    Effect.gen(function* () {
      const tally = { opened: 0, closed: 0 }
      const program = Effect.acquireRelease(
        Effect.sync(() => tally.opened++),
        () => Effect.sync(() => tally.closed++)
      )
      const fiber = yield* Effect.forkChild(Explore.run(program, { runs: 1e12 }))
      yield* until(() => tally.opened > 100)
      yield* Fiber.interrupt(fiber)
      expect(tally.closed).toBe(tally.opened)
    })
  )

  it("on the heap", async () => {
    const references: Array<WeakRef<object>> = []
    const program = Effect.andThen(
      Effect.map(Thread.current, (thread) => references.push(new WeakRef(thread))),
      deadlock
    )
    await Effect.runPromise(findingOf(program))
    const alive = () => references.filter((reference) => reference.deref() !== undefined)
    // The engine itself may hold on to the latest objects for a turn or two, while it compiles in the background.
    for (let turn = 0; turn < 100 && alive().length > 0; turn++) {
      await new Promise((resolve) => setImmediate(resolve))
      globalThis.gc!()
    }
    expect(references.length).toBeGreaterThan(1)
    expect(alive()).toEqual([])
  })
})
