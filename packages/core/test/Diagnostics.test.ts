import { describe, expect, it } from "@effect/vitest"
import { Diagnostics, Monitor, Probe, ReentrantLock, Thread, ThreadGroup, ThreadRuntime } from "@heddle/core"
import { Deferred, Effect, Fiber, Metric, Option } from "effect"
import { readFileSync } from "node:fs"
import { defectOf, type LogLine, main, spawnBlocked, turns, until, untilState, withLogs } from "./kit.ts"

const { synchronized } = Monitor

const infoOf = (thread: Thread.AnyThread, options?: Diagnostics.InfoOptions) =>
  Effect.map(Diagnostics.threadInfo(thread.id, options), Option.getOrThrow)

type Guard = <A, E, R>(section: Effect.Effect<A, E, R>) => Effect.Effect<unknown, unknown, R>
const monitorNamed = (name: string): Guard => synchronized(Monitor.makeUnsafe({ name }))

/** Bodies that each take one lock, meet, and then ask for the next one's. */
const ring = (locks: Array<Guard>, ask: Guard = (section) => section) => {
  let arrived = 0
  const met = Deferred.makeUnsafe<void>()
  const meet = Effect.suspend(() =>
    ++arrived === locks.length ? Deferred.succeed(met, undefined) : Deferred.await(met)
  )
  return locks.map((lock, index) => lock(Effect.andThen(meet, ask(locks[(index + 1) % locks.length](Effect.void)))))
}

const spawnAll = (bodies: Array<Effect.Effect<unknown, unknown>>) =>
  Effect.gen(function* () {
    const threads = yield* Effect.forEach(bodies, (body, index) =>
      Thread.spawn(body, { name: `t${index}`, daemon: true })
    )
    yield* turns(10)
    return threads
  })

const found = Effect.map(Diagnostics.findDeadlocks, (deadlocks) =>
  deadlocks.map((deadlock) => deadlock.threads.map((thread) => thread.name).toSorted())
)

/** A test that runs as main and is given the deadlock reports in the log. */
const watching = (body: (reports: () => Array<LogLine>) => Generator<any, void, never>) => () =>
  withLogs((logs) => main(() => body(() => logs.filter((line) => line.text.startsWith("Found one deadlock"))))())

describe("management, as on the JVM", () => {
  it.effect(
    "there is no info and no stack for a thread that is not alive, and id 0 is a defect",
    main(function* () {
      const thread = yield* Thread.make(Effect.withSpan(Effect.void, "work"))
      const before = yield* Thread.stackTrace(thread)
      yield* Thread.start(thread)
      yield* Thread.join(thread)
      expect([before, yield* Thread.stackTrace(thread)]).toEqual([[], []])
      expect(yield* Diagnostics.threadInfo(thread.id)).toEqual(Option.none())
      expect((yield* defectOf(Diagnostics.threadInfo(0)))._tag).toBe("IllegalArgumentError")
      expect((yield* defectOf(Diagnostics.dumpWith({ stackDepth: -1 }))).message).toContain("stackDepth")
    })
  )

  it.effect(
    "a blocked thread's lock owner, count, and time with timing off",
    watching(function* () {
      const lock = monitorNamed("m")
      const holder = yield* spawnBlocked(lock(Thread.park({ blocker: "the news" })), {
        name: "holder",
        daemon: true,
        priority: 2
      })
      const blocked = yield* spawnBlocked(lock(Effect.void), { daemon: true })
      const waitingOn = { name: "m", kind: "Monitor", ownerId: holder.id, ownerName: "holder" }
      expect(yield* infoOf(blocked)).toMatchObject({ state: "BLOCKED", waitingOn, blockedCount: 1, blockedMillis: -1 })
      expect(yield* infoOf(holder)).toMatchObject({
        holds: ["m"],
        waitedCount: 1,
        inheritedPriority: 5,
        waitingOn: { name: "the news" }
      })
    })
  )

  it.effect(
    "a cycle of a monitor and a lock is found by the full search only",
    watching(function* () {
      yield* spawnAll(ring([monitorNamed("m"), ReentrantLock.withLock(yield* ReentrantLock.make())]))
      expect([yield* Diagnostics.findMonitorDeadlocks, yield* found]).toEqual([[], [["t0", "t1"]]])
    })
  )

  it.effect(
    "unlike on the JVM, a holder that joins the thread which needs its monitor is found",
    watching(function* (reports) {
      const lock = monitorNamed("m")
      yield* spawnAll([lock(Thread.run(lock(Effect.void), { name: "needy" })) as never])
      expect([yield* found, reports().length]).toEqual([[["needy", "t0"]], 1])
    })
  )
})

describe("deadlocks", () => {
  it.live(
    "one is logged once as it closes, without its bystanders",
    watching(function* (reports) {
      const [a, b] = [monitorNamed("a"), monitorNamed("b")]
      const [first, second] = yield* spawnAll(ring([a, b]))
      yield* until(() => reports().length > 0)
      yield* spawnAll([a(Effect.void), Thread.join(first)])
      yield* Effect.promise(() => Promise.resolve())
      const [deadlock, ...others] = yield* Diagnostics.findMonitorDeadlocks
      expect([others, reports().length]).toEqual([[], 1])
      expect(deadlock.edges).toEqual([
        { from: first.id, to: second.id, name: "b", kind: "Monitor" },
        { from: second.id, to: first.id, name: "a", kind: "Monitor" }
      ])
      expect(reports()[0].text).toContain('"t0":\n  waiting on Monitor "b",\n  which needs "t1"')
    })
  )

  it.effect("the hook can break it", () =>
    withLogs(() =>
      ThreadRuntime.run(
        Effect.flatMap(spawnAll(ring([monitorNamed("a"), monitorNamed("b")])), (threads) =>
          Effect.forEach(threads, Thread.await)
        ),
        {
          onDeadlock: ({ threads }) =>
            Effect.flatMap(Diagnostics.findThread(threads[0].id), (thread) => Thread.stop(Option.getOrThrow(thread)))
        }
      ).pipe(Effect.map((exits) => expect(exits.map((exit) => exit._tag).toSorted()).toEqual(["Failure", "Success"])))
    )
  )

  it.effect(
    "a wait with a timeout, inside or outside the first lock, is none",
    watching(function* (reports) {
      yield* spawnAll(ring([monitorNamed("a"), monitorNamed("b")], Effect.timeout("1 hour")))
      const [outer, plain] = ring([monitorNamed("c"), monitorNamed("d")])
      yield* spawnAll([Effect.timeout(outer, "1 hour"), plain])
      const lock = monitorNamed("e")
      yield* spawnAll([lock(Effect.flatMap(Thread.spawn(lock(Effect.void)), Thread.joinTimeout("1 hour"))) as never])
      expect([yield* found, reports()]).toEqual([[], []])
    })
  )

  it.effect(
    "one under Thread.interruptible is found",
    watching(function* (reports) {
      yield* spawnAll(ring([monitorNamed("a"), monitorNamed("b")], Thread.interruptible))
      expect([yield* found, reports().length]).toEqual([[["t0", "t1"]], 1])
    })
  )

  it.effect(
    "a holder that joins a fork which needs the lock is one",
    watching(function* (reports) {
      const lock = monitorNamed("m")
      yield* spawnAll([lock(Effect.flatMap(Effect.forkChild(lock(Effect.void)), Fiber.join))])
      expect([yield* found, reports().length]).toEqual([[["t0"]], 1])
    })
  )

  it.effect.each([3, 30])("a fiber with %i branches is in one only once the last that could go on has ended", (count) =>
    watching(function* (reports) {
      const gates = Array.from({ length: count }, () => Deferred.makeUnsafe<void>())
      const [inner, other] = ring([monitorNamed("a"), monitorNamed("b")])
      yield* spawnAll([Effect.all([inner, ...gates.map(Deferred.await)], { concurrency: "unbounded" }), other])
      for (const gate of gates) {
        expect([yield* found, reports()]).toEqual([[], []])
        yield* Deferred.succeed(gate, undefined)
        yield* turns(3)
      }
      yield* until(() => reports().length === 1)
    })()
  )

  it.effect(
    "so is a joinAll, once the last thread that could go on has ended",
    watching(function* (reports) {
      const lock = monitorNamed("m")
      const idle = yield* spawnBlocked(Thread.park())
      yield* spawnAll([
        lock(
          Effect.flatMap(Thread.spawn(lock(Effect.void)), (needy) => Thread.joinAll<unknown, unknown>([needy, idle]))
        ) as never
      ])
      expect(reports()).toEqual([])
      yield* Thread.unpark(idle)
      yield* until(() => reports().length === 1)
    })
  )

  it.live(
    "a ring of 20,000 is found",
    watching(function* (reports) {
      yield* spawnAll(ring(Array.from({ length: 20_000 }, (_, index) => monitorNamed(`m${index}`))))
      while (reports().length === 0) yield* Effect.yieldNow
      expect(reports().map((line) => line.text.includes("and 19950 more threads"))).toEqual([true])
    })
  )

  it.effect("plain fibers in one are logged, and listed in a dump", () =>
    withLogs(
      Effect.fnUntraced(function* (logs) {
        const fibers = yield* Effect.forEach(ring([monitorNamed("a"), monitorNamed("b")]), (body) =>
          Effect.forkChild(body)
        )
        yield* until(() => logs.length === 1)
        const dump = yield* Effect.provide(Diagnostics.dumpWith({ plainFibers: false }), ThreadRuntime.layer())
        expect(dump.threads.map(({ holds, id, state }) => [id, state, holds])).toEqual([
          [-fibers[0].id, "BLOCKED", ["a"]],
          [-fibers[1].id, "BLOCKED", ["b"]]
        ])
        expect(dump.deadlocks).toHaveLength(1)
        yield* Fiber.interruptAll(fibers)
      })
    )
  )
})

describe("measurements", () => {
  it.effect(
    "counts, and a peak that can be reset",
    main(function* () {
      yield* Thread.joinAll(yield* Effect.replicateEffect(Thread.spawn(Effect.void), 3))
      const daemon = yield* Thread.spawn(Effect.never, { daemon: true })
      expect(yield* Diagnostics.counts).toEqual({ live: 2, daemon: 1, peak: 4, started: 5 })
      yield* Diagnostics.resetPeak
      expect((yield* Diagnostics.counts).peak).toBe(2)
      expect(yield* Diagnostics.threadIds).toEqual([(yield* Thread.current).id, daemon.id])
    })
  )

  it.live(
    "CPU and contention timing can be switched",
    main(function* () {
      yield* Diagnostics.configure({ contentionTiming: true })
      const monitor = yield* Monitor.make()
      const waiter = yield* spawnBlocked(synchronized(monitor, Effect.andThen(Monitor.wait(monitor), Thread.park())))
      const waiting = yield* infoOf(waiter)
      expect([waiting.waitedMillis > 0, waiting.blockedMillis, waiting.cpuMillis > 0]).toEqual([true, 0, true])
      yield* synchronized(monitor, Monitor.notify(monitor))
      yield* untilState(waiter, "WAITING")
      expect((yield* infoOf(waiter)).blockedMillis).toBeGreaterThan(0)
      yield* Diagnostics.configure({ contentionTiming: false, cpuTiming: false })
      expect(yield* infoOf(waiter)).toMatchObject({ waitedMillis: -1, blockedMillis: -1, cpuMillis: -1 })
      yield* Thread.unpark(waiter)
    })
  )

  it.effect(
    "a stack has the thread's frames and where it was spawned",
    main(function* () {
      const inner = Effect.fn("inner")(() => Effect.timeout(Thread.park(), "1 hour"))
      const launch = Effect.fn("launch")(() => Thread.spawn(Effect.withSpan(inner(), "outer"), { daemon: true }))
      yield* Diagnostics.configure({ spawnSites: true })
      const thread = yield* launch()
      yield* untilState(thread, "WAITING")
      const stack = yield* Thread.stackTrace(thread)
      const starts = stack.map((line) => line.replace(/ \(?\S*Diagnostics\.test\.ts:\d+:\d+\)?$/, ""))
      expect(starts.filter((line) => !line.includes("definition"))).toEqual([
        "inner",
        "outer",
        "spawned at",
        "spawned in launch"
      ])
      expect((yield* infoOf(thread, { stackDepth: 1 })).stack).toEqual(stack.slice(0, 1))
    })
  )

  it.live("a thread that blocks the event loop is named", () =>
    withLogs((logs) => {
      const hog = Effect.sync(() => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 60))
      return ThreadRuntime.run(Thread.run(hog, { name: "hog" }), { warnOfOverrun: 10 }).pipe(
        Effect.tap(until(() => logs.some((line) => line.text.startsWith('Thread "hog" blocked the event loop for'))))
      )
    }, true)
  )

  it.effect("counts, pools and queues are metrics, whose gauges go with them and whose counters stay", () =>
    Effect.gen(function* () {
      const read = Effect.map(Metric.snapshot, (all) =>
        Object.fromEntries(all.map(({ id, state }) => [id, Object.values(state)[0]]))
      )
      const queue = { name: "jobs", size: 7 }
      yield* main(function* () {
        const tasks = { queuedTasks: [], runningTasks: [] }
        const remove = Probe.addPoolUnsafe(() => ({
          name: "p",
          kind: "k",
          workers: 2,
          queued: 3,
          running: 1,
          completed: 9,
          ...tasks
        }))
        Probe.addQueueUnsafe(queue)
        yield* Thread.run(Effect.void)
        expect(yield* read).toMatchObject({
          heddle_threads_live: 1,
          heddle_threads_started: 2,
          heddle_pool_queued: 3,
          heddle_queue_size: 7
        })
        remove()
      })()
      expect(yield* read).toEqual({
        heddle_queue_size: queue.size,
        heddle_pool_completed: 9,
        heddle_threads_started: 2,
        heddle_deadlocks: 0
      })
    }).pipe(Effect.provideService(Metric.MetricRegistry, new Map()))
  )
})

describe("dumps", () => {
  it.effect(
    "survive JSON, show groups and Effect's own waits, and print names as text",
    watching(function* () {
      const group = yield* ThreadGroup.make({ name: "g" })
      yield* spawnBlocked(Deferred.await(yield* Deferred.make()), { name: "evil\u001b[2J\n\u009b", group })
      yield* spawnAll(ring([monitorNamed("a"), monitorNamed("b")]))
      const dump = yield* Diagnostics.dumpWith({ plainFibers: false })
      expect(yield* Diagnostics.parse(JSON.stringify(dump))).toStrictEqual(dump)
      expect(dump.groups.map(({ activeCount, name }) => [name, activeCount])).toEqual([
        ["system", 4],
        ["main", 4],
        ["g", 1]
      ])
      const text = Diagnostics.format(dump)
      expect(text).toMatch(
        /"evil\\u001b\[2J\\n\\u009b" #\d+ prio=5 group="g" cpu=.*\n {3}State: WAITING\n\t- waiting on Effect "Deferred"/
      )
      expect(text).toMatch(/\t- waiting to lock Monitor "b", owned by "t1" #\d+\n\t- locked "a"/)
      expect(text.endsWith("Found 1 deadlock.\n")).toBe(true)
    })
  )

  const stored = readFileSync(new URL("fixtures/dump-v1.json", import.meta.url), "utf8")

  it.effect("a stored one of version 1 opens whole, however it was saved", () =>
    Effect.gen(function* () {
      const marked = `\uFEFF${stored.replaceAll("\n", "\r\n")}`
      const utf16 = (text: string) => Buffer.from(text, "utf16le")
      for (const source of [
        stored,
        marked,
        Buffer.from(marked),
        utf16(marked),
        utf16(marked).swap16(),
        utf16(stored)
      ]) {
        expect(yield* Diagnostics.parse(source)).toEqual(JSON.parse(stored))
      }
    })
  )

  it.effect("what is no dump is refused with the reason", () =>
    Effect.gen(function* () {
      const reason = (source: string | Uint8Array) =>
        Effect.map(Effect.flip(Diagnostics.parse(source)), (error) => error.message)
      expect(yield* reason(stored.slice(0, 50))).toMatch(/^The dump is not JSON/)
      expect(yield* reason(Buffer.from(stored, "latin1"))).toMatch(/^The dump is not UTF-8 or UTF-16/)
      expect(yield* reason('{"version":2}')).toBe("The dump has format version 2; this Heddle reads version 1")
      expect(yield* reason(stored.replace('"BLOCKED"', "3"))).toMatch(
        /^This is not a Heddle dump: dump.threads\[1\].state must be NEW or/
      )
    })
  )
})

it.effect(
  "a deadlock is logged that closes while one of its threads is on its way to a lock that was taken again",
  watching(function* (reports) {
    const [a, b] = [monitorNamed("a"), monitorNamed("b")]
    const gate = yield* Deferred.make<void>()
    yield* spawnBlocked(Effect.andThen(a(Deferred.await(gate)), a(b(Effect.void))), { daemon: true })
    yield* spawnBlocked(b(a(Effect.void)), { daemon: true })
    yield* Effect.andThen(Deferred.succeed(gate, undefined), turns(10))
    expect([(yield* found).length, reports().length]).toEqual([1, 1])
  })
)
