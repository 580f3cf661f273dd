import { afterEach, beforeEach, describe, expect, it, vi } from "@effect/vitest"
import { CountingSemaphore, Diagnostics, Explore, Thread } from "@heddle/core"
import { Effect, Fiber, Option, Semaphore } from "effect"
import { TestClock } from "effect/testing"
import { type LogLine, defectOf, everyRace, main, outcomeOf, spawnBlocked, turns, until, withLogs } from "./kit.ts"

const { acquire, acquireIfAvailable, acquireTimeout, make, release, withPermits, withPermitsTimeout } =
  CountingSemaphore

it.effect("counts, drains and reduces on a plain fiber", () =>
  Effect.gen(function* () {
    const semaphore = yield* make(2)
    expect([yield* acquireIfAvailable(semaphore, 3), yield* acquireIfAvailable(semaphore, 2)]).toEqual([false, true])
    yield* semaphore.pipe(release(10))
    expect(yield* Effect.sync(() => semaphore.available).pipe(withPermits(semaphore, 4))).toBe(6)
    expect(yield* Effect.flip(withPermits(semaphore, 4, Effect.fail("no")))).toBe("no")
    expect(yield* CountingSemaphore.withPermitsIfAvailable(semaphore, 11, Effect.void)).toEqual(Option.none())
    expect(yield* Effect.succeed(1).pipe(withPermitsTimeout(semaphore, 10, 0))).toEqual(Option.some(1))
    expect([yield* CountingSemaphore.drain(semaphore), yield* CountingSemaphore.drain(semaphore)]).toEqual([10, 0])
    yield* CountingSemaphore.reduce(semaphore, 2)
    expect([yield* CountingSemaphore.drain(semaphore), semaphore.available]).toEqual([0, -2])
  })
)

it.effect.each([-1, 0.5, NaN, Infinity])("%s permits are a defect that changes nothing", (permits) =>
  Effect.gen(function* () {
    const semaphore = yield* make(1)
    const calls: Array<Effect.Effect<unknown, unknown>> = [
      make(permits),
      acquire(semaphore, permits),
      release(semaphore, permits),
      CountingSemaphore.reduce(semaphore, permits),
      withPermits(semaphore, permits, Effect.void)
    ]
    for (const call of calls)
      expect((yield* defectOf(call)).message).toContain("permits must be an integer of at least 0")
    expect((yield* defectOf(release(semaphore, Number.MAX_SAFE_INTEGER)))._tag).toBe("IllegalArgumentError")
    expect(semaphore.available).toBe(1)
  })
)

it.effect(
  "a small request does not pass a large one in a fair queue, and goes once that has left",
  main(function* () {
    const semaphore = yield* make(1, { fair: true })
    const large = yield* spawnBlocked(acquire(semaphore, 2))
    expect([yield* acquireTimeout(semaphore, 1, 0), yield* acquireIfAvailable(semaphore, 1)]).toEqual([false, false])
    const small = yield* spawnBlocked(acquire(semaphore, 1))
    expect([semaphore.queueLength, semaphore.available]).toEqual([2, 1])
    yield* Effect.andThen(Thread.interrupt(large), Thread.join(small))
    expect([semaphore.queueLength, semaphore.available]).toEqual([0, 0])
  })
)

it.effect(
  "the flag stops acquire even when permits are there, and passes the uninterruptible form by",
  main(function* () {
    const semaphore = yield* make(1)
    yield* Thread.interrupt(yield* Thread.current)
    expect([yield* outcomeOf(acquire(semaphore, 1)), semaphore.available]).toEqual(["InterruptedError", 1])
    const deaf = yield* spawnBlocked(
      Effect.andThen(CountingSemaphore.acquireUninterruptibly(semaphore, 2), Thread.interrupted)
    )
    yield* Effect.andThen(Thread.interrupt(deaf), release(semaphore, 1))
    expect(yield* Thread.join(deaf)).toBe(true)
  })
)

it.effect(
  "thousands of threads with short deadlines leave every permit free",
  main(function* () {
    const semaphore = yield* make(3)
    const attempt = (index: number) =>
      index % 2 === 0
        ? withPermitsTimeout(semaphore, 1 + (index % 3), index % 7, Thread.sleep(1))
        : Effect.timeoutOption(withPermits(semaphore, 1, Thread.sleep(2)), index % 5)
    const threads = yield* Effect.forEach(Array.from({ length: 2000 }), (_, index) => Thread.spawn(attempt(index)))
    yield* until(() => threads.every((thread) => thread.state !== "RUNNABLE"))
    yield* TestClock.adjust(20)
    const entered = (yield* Thread.joinAll(threads)).filter(Option.isSome).length
    expect([entered > 0, entered < 2000, semaphore.available, semaphore.queueLength]).toEqual([true, true, 3, 0])
  })
)

it.effect(
  "a dump shows a thread that waits for a permit which only it could release",
  main(function* () {
    const semaphore = yield* make(1, { name: "connections" })
    const { id } = yield* spawnBlocked(withPermits(semaphore, 1, acquire(semaphore, 1)), { daemon: true })
    const { waitingOn } = (yield* Diagnostics.dumpWith({ plainFibers: false })).threads.find(
      (thread) => thread.id === id
    )!
    expect(waitingOn).toEqual({ name: "connections", kind: "CountingSemaphore" })
  })
)

it.effect("asEffect shares the permits and does what Effect's own semaphore does", () =>
  Effect.gen(function* () {
    const script = Effect.fnUntraced(function* (semaphore: Semaphore.Semaphore) {
      const free = Semaphore.release(semaphore, 0)
      const seen: Array<unknown> = [Semaphore.isSemaphore(semaphore), yield* Semaphore.take(semaphore, 2)]
      seen.push(yield* Semaphore.takeIfAvailable(semaphore, 2), yield* Semaphore.withPermit(semaphore)(free))
      seen.push(yield* Semaphore.withPermitsIfAvailable(semaphore, 2, free))
      seen.push(yield* Effect.scoped(Effect.andThen(Semaphore.takeScoped(semaphore, 1), free)), yield* free)
      const waiter = yield* Effect.forkChild(Semaphore.withPermits(semaphore, 3, free), { startImmediately: true })
      yield* Semaphore.resize(semaphore, 6)
      seen.push(yield* Fiber.join(waiter), yield* Semaphore.releaseAll(semaphore))
      yield* Semaphore.resize(semaphore, 1)
      return [...seen, yield* free]
    })
    const ours = yield* make(3)
    const adapter = CountingSemaphore.asEffect(ours)
    expect([yield* script(adapter), ours.available]).toEqual([yield* script(yield* Semaphore.make(3)), 1])
    const traced = Semaphore.withPermitsTraced(adapter, 1, "wait")(Effect.void)
    expect((yield* defectOf(traced)).message).toContain("withPermitsTraced works only on Effect's own")
  })
)

it.effect("a permit that meets a leaving acquire is taken or still there", () =>
  everyRace(({ race, timeout }) =>
    Effect.gen(function* () {
      const semaphore = yield* make(0)
      let taken = 0
      const first = yield* spawnBlocked(
        Effect.map(acquireTimeout(semaphore, 1, timeout), (got) => (taken += Number(got)))
      )
      yield* race(first, release(semaphore, 1))
      yield* Thread.await(first)
      expect([taken + semaphore.available, semaphore.queueLength]).toEqual([1, 0])
    })
  )
)

it.effect("a permit that meets a leaving section goes to the next one, and comes back", () =>
  everyRace(({ race, timeout }) =>
    Effect.gen(function* () {
      const semaphore = yield* make(0)
      const first = yield* spawnBlocked(withPermitsTimeout(semaphore, 1, timeout, turns(1)))
      const second = yield* spawnBlocked(CountingSemaphore.asEffect(semaphore).takeScoped(1))
      yield* race(first, release(semaphore, 1))
      yield* Thread.stop(second)
      yield* Thread.await(first)
      expect([semaphore.available, semaphore.queueLength]).toEqual([1, 0])
    })
  )
)

describe("a request for more permits than there ever were", () => {
  beforeEach(() => void vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] }))
  afterEach(() => void vi.useRealTimers())

  const test = (name: string, body: (logs: Array<LogLine>) => Generator<Effect.Effect<any, any, any>, void, never>) =>
    it.effect(name, () => withLogs((logs) => main(() => body(logs))()))

  const problemsAfter = (millis: number) =>
    Effect.andThen(
      Effect.sync(() => vi.advanceTimersByTime(millis)),
      Effect.map(Diagnostics.health, ({ problems }) => problems)
    )

  const ask = (semaphore: CountingSemaphore.CountingSemaphore, permits: number) =>
    spawnBlocked(withPermits(semaphore, permits, Effect.void), { name: `asks-${permits}`, daemon: true })

  test("is logged once, and is a problem each time that it holds up others", function* (logs) {
    const slots = yield* make(2, { name: "slots" })
    const message =
      'CountingSemaphore "slots": "asks-5" waits for 5 permits out of 2, and holds up others with 2 free; ' +
      "ask for at most 2, or add permits"
    for (const end of [Thread.stop, () => release(slots, 3)]) {
      const greedy = yield* ask(slots, 5)
      expect(yield* problemsAfter(5000)).toEqual([])
      const small = yield* spawnBlocked(Effect.replicateEffect(withPermits(slots, 1, Effect.void), 50))
      expect(yield* problemsAfter(1000)).toEqual([{ kind: "semaphore", message }])
      yield* Effect.andThen(end(greedy), Thread.join(small))
      expect(yield* problemsAfter(5000)).toEqual([])
    }
    expect(logs).toMatchObject([{ level: "Warn", text: message }])
  })

  test("is reported when it only makes others give up", function* () {
    const slots = yield* make(2, { fair: true })
    yield* ask(slots, 3)
    expect(yield* acquireIfAvailable(slots, 1)).toBe(false)
    expect(yield* problemsAfter(1000)).toHaveLength(1)
  })

  test("is reported when reduce has made it one, once the permits in use have come back", function* () {
    const slots = yield* make(4)
    yield* Effect.all([acquire(slots, 4), ask(slots, 4), ask(slots, 1), CountingSemaphore.reduce(slots, 1)])
    expect(yield* problemsAfter(1000)).toEqual([])
    yield* release(slots, 4)
    expect(yield* problemsAfter(1000)).toMatchObject([{ message: expect.stringContaining("4 permits out of 3") }])
  })

  test("is not reported while nobody else could go on, or if the permits come in time", function* (logs) {
    const signals = yield* make(0)
    const waiters = [yield* ask(signals, 3), yield* ask(signals, 2)]
    yield* problemsAfter(5000)
    yield* Effect.andThen(release(signals, 1), problemsAfter(5000))
    yield* Effect.andThen(release(signals, 1), problemsAfter(999))
    yield* Effect.andThen(release(signals, 1), Thread.joinAll(waiters))
    expect([yield* problemsAfter(5000), logs]).toEqual([[], []])
  })

  test("is not one if the permits are only in use", function* (logs) {
    const slots = yield* make(0)
    yield* Effect.all([release(slots, 3), acquire(slots, 1), ask(slots, 3), ask(slots, 3), ask(slots, 1)])
    yield* spawnBlocked(Effect.forever(withPermits(slots, 1, Effect.void)), { daemon: true })
    expect([yield* problemsAfter(5000), logs]).toEqual([[], []])
  })

  it.effect("starts no real timer under the explorer", () =>
    Explore.check(
      Effect.gen(function* () {
        const slots = yield* make(1, { fair: true })
        const greedy = yield* Thread.spawn(acquire(slots, 2))
        yield* Effect.andThen(Thread.yieldNow, acquireIfAvailable(slots, 1))
        expect(vi.getTimerCount()).toBe(0)
        yield* Thread.stop(greedy)
      })
    )
  )
})
