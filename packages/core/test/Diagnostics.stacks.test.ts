import { expect, it } from "@effect/vitest"
import { Diagnostics, Monitor, Thread, ThreadRuntime } from "@heddle/core"
import { Deferred, Effect, Fiber, Option } from "effect"
import { readFileSync } from "node:fs"
import { Session } from "node:inspector"
import { onTestFinished, vi } from "vitest"
import { main, spawnBlocked, turns, until, withLogs } from "./kit.ts"

const source = readFileSync(import.meta.filename, "utf8").split("\n")

/** Each frame in this file as its name and the comment at the end of its line. */
const marksOf = (stack: ReadonlyArray<string>) =>
  stack.flatMap((frame) => {
    const [, name, line] = /^(.*) \(.*stacks\.test\.ts:(\d+):\d+\)$/.exec(frame) ?? []
    return name === undefined ? [] : `${name}: ${/\/\/ (.*)$/.exec(source[Number(line) - 1])?.[1]}`
  })

const query = Effect.fnUntraced(function* (answer: Deferred.Deferred<void>) {
  yield* Effect.yieldNow
  yield* Deferred.await(answer) // awaits
})

const load = Effect.fn("load")(function* (answer: Deferred.Deferred<void>) {
  yield* Effect.timeout(query(answer), "1 hour") // queries
})

const handle = (answer: Deferred.Deferred<void>) =>
  Effect.gen(function* handler() {
    yield* load(answer) // loads
  })

it.live(
  "a stack has the line of each yield*, across the fibers of a timeout",
  main(function* () {
    const thread = yield* spawnBlocked(handle(yield* Deferred.make<void>()), { daemon: true })
    const before = performance.now()
    yield* until(() => performance.now() > before + 3)
    const info = Option.getOrThrow(yield* Diagnostics.threadInfo(thread.id))
    expect(marksOf(info.stack)).toEqual(["<anonymous>: awaits", "load: queries", "handler: loads"])
    expect(info.waitingOn).toEqual({ kind: "Effect", name: "Deferred" })
    expect(info.currentWaitMillis).toBeGreaterThanOrEqual(3)
    expect(yield* Thread.stackTrace(thread)).toEqual(info.stack)
    expect((yield* Diagnostics.dumpWith({ plainFibers: false })).fibers).toEqual([])
  })
)

it.live("plain fibers and a thread's forks are listed, those with one stack together", () =>
  Effect.gen(function* () {
    const answer = yield* Deferred.make<void>()
    const requests = Array.from({ length: 25 }, () => Effect.runFork(Effect.withSpan(query(answer), "request")))
    yield* main(function* () {
      yield* Effect.forkChild(handle(answer))
      yield* turns(5)
      const dump = yield* Diagnostics.dump
      const [forked, plain, ...rest] = dump.fibers!.filter(({ waitingOn }) => waitingOn?.name === "Deferred")
      expect(forked).toMatchObject({ count: 1, threads: ["main"], currentWaitMillis: expect.any(Number) })
      expect(marksOf(forked.stack)).toHaveLength(3)
      const ids = requests.slice(0, 10).map(({ id }) => id)
      expect([plain, ...rest]).toMatchObject([{ count: 25, ids, threads: [], span: { name: "request" } }])
      expect(marksOf(plain.stack)[0]).toBe("<anonymous>: awaits")
      expect(Diagnostics.format(dump)).toMatch(/25 plain fibers \(#\d+, .*\n.*\n\t- waiting on Effect "Deferred"/)
      expect(yield* Diagnostics.parse(JSON.stringify(dump))).toEqual(dump)
      expect(yield* Diagnostics.dumpWith({ stackDepth: 0 })).not.toHaveProperty("fibers")
    })()
    yield* Fiber.interruptAll(requests)
  })
)

it.live(
  "others run while many stacks are read, and a crowd with one stack is printed once",
  main(function* () {
    const answer = yield* Deferred.make<void>()
    for (let n = 0; n < 500; n++) yield* Thread.spawn(handle(answer), { daemon: true })
    yield* turns(5)
    let ticks = 0
    const ticker = yield* Thread.spawn(Effect.forever(Effect.map(Effect.yieldNow, () => ticks++)))
    const before = ticks
    const dump = yield* Diagnostics.dumpWith({ plainFibers: false })
    expect(ticks - before).toBeGreaterThan(3)
    yield* Thread.stop(ticker)
    expect(dump.threads.filter(({ stack }) => marksOf(stack).length === 3)).toHaveLength(500)
    const text = Diagnostics.format(dump)
    expect(text).toContain("500 threads with the same stack:")
    expect(text.match(/at load /g)).toHaveLength(1)
  })
)

it.live("the log of a deadlock has its lines", () =>
  withLogs((logs) =>
    main(function* () {
      const locked = Monitor.synchronized(yield* Monitor.make())
      const audit = Effect.gen(function* () {
        yield* locked(Effect.void) // locks
      })
      yield* Thread.spawn(locked(Thread.run(audit)), { daemon: true })
      yield* until(() => logs.length > 0)
      expect(marksOf(logs[0].text.split(/\n\tat |\n/))).toEqual(["<anonymous>: locks"])
    })()
  )
)

it.live(
  "health and samples never use the inspector, and a dump works without one",
  main(function* () {
    const fresh = Effect.fn("fresh")(function* () {
      yield* Effect.never
    })
    const thread = yield* spawnBlocked(fresh(), { daemon: true }) // calls
    const connect = vi.spyOn(Session.prototype, "connect").mockImplementation(() => {
      throw new Error("Access to this API has been restricted")
    })
    yield* Effect.addFinalizer(() => Effect.sync(() => connect.mockRestore()))
    yield* Effect.all([Diagnostics.health, Diagnostics.dumpWith({ stackDepth: 0 })])
    expect(connect).not.toHaveBeenCalled()
    const { threads } = yield* Diagnostics.dump
    expect(connect).toHaveBeenCalled()
    expect(marksOf(threads.find(({ id }) => id === thread.id)!.stack)[0]).toBe("fresh: calls")
  })
)

it.live(
  "threads of one function are told apart by the yield* at which each stands",
  main(function* () {
    const either = Effect.fnUntraced(function* (isFirst: boolean) {
      if (isFirst) yield* Effect.never // first
      yield* Effect.never // second
    })
    for (const isFirst of [true, false]) {
      const thread = yield* spawnBlocked(either(isFirst), { daemon: true })
      expect(marksOf(yield* Thread.stackTrace(thread))).toEqual([`<anonymous>: ${isFirst ? "first" : "second"}`])
    }
  })
)

it.live(
  "a large heap is not searched unasked, and the dump says so",
  main(function* () {
    const usage = vi.spyOn(process, "memoryUsage").mockReturnValue({ ...process.memoryUsage(), heapUsed: 2 ** 30 })
    yield* Effect.addFinalizer(() => Effect.sync(() => usage.mockRestore()))
    const dump = yield* Diagnostics.dump
    expect([dump.fibers, Diagnostics.format(dump)]).toEqual([[], expect.stringContaining("Plain fibers are left out")])
    expect((yield* Diagnostics.dumpWith({ plainFibers: true })).fibers).not.toEqual([])
  })
)

it.live(
  "nor is one that holds thousands of threads",
  main(function* () {
    yield* Effect.replicateEffect(Thread.spawn(Effect.never, { daemon: true }), 5000)
    expect((yield* Diagnostics.dump).plainFibersSkipped).toBe(true)
  })
)

it.live("the time that a dump takes is no overrun of the thread that asked for it", () =>
  withLogs((logs) => {
    const [now, post] = [performance.now.bind(performance), Reflect.get(Session.prototype, "post")]
    let hours = 0
    onTestFinished(() => void vi.restoreAllMocks())
    vi.spyOn(performance, "now").mockImplementation(() => now() + hours * 3_600_000)
    vi.spyOn(Session.prototype, "post").mockImplementation(function (this: Session, ...args: Array<unknown>) {
      if (args[0] === "Runtime.queryObjects") hours++
      return Reflect.apply(post, this, args)
    })
    const program = Effect.gen(function* () {
      yield* Thread.run(Diagnostics.dumpWith({ plainFibers: true }), { name: "curious" })
      expect(hours).toBe(1)
      yield* Thread.run(
        Effect.sync(() => hours++),
        { name: "hog" }
      )
      yield* until(() => logs.length > 0)
      expect(logs.map(({ text }) => /^Thread "(\w+)" blocked/.exec(text)?.[1])).toEqual(["hog"])
    })
    return ThreadRuntime.run(program, { warnOfOverrun: "1 minute" })
  }, true)
)
