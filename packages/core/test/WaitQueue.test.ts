import { expect, it } from "@effect/vitest"
import { Thread, WaitQueue } from "@heddle/core"
import { Effect, Fiber, Scheduler } from "effect"
import { defectOf, everyRace, main, spawnBlocked, until } from "./kit.ts"

/** Tokens that waiters take for themselves. */
const makeTokens = () => {
  const queue = WaitQueue.makeUnsafe()
  const state = { free: 0, taken: 0 }
  const request = { ready: () => state.free > 0, take: () => (state.free--, Effect.succeed(true)) }
  const add = Effect.sync(() => {
    state.free++
    WaitQueue.signalUnsafe(queue)
  })
  const take = (timeout: number) =>
    Effect.map(
      WaitQueue.waitTimeout(queue, request, timeout, Effect.succeed(false)),
      (got) => (state.taken += Number(got))
    )
  return { queue, state, add, take }
}

it.effect("a signal that meets a leaving waiter is taken by it or by the next", () =>
  everyRace(({ race, timeout }) =>
    Effect.gen(function* () {
      const { add, queue, state, take } = makeTokens()
      const first = yield* spawnBlocked(take(timeout))
      const second = yield* spawnBlocked(take(Infinity))
      yield* race(first, add)
      yield* Thread.await(first)
      yield* until(() => state.taken === 1)
      yield* Thread.stop(second)
      expect([state, queue.size]).toEqual([{ free: 0, taken: 1 }, 0])
    })
  )
)

it.effect.each([false, true])("a grant is returned, refused or given back, exactly once (commit: %s)", (commit) =>
  everyRace(({ race, timeout }) =>
    Effect.gen(function* () {
      const queue = WaitQueue.makeUnsafe()
      const fates: Array<string> = []
      const onLeave = (_: unknown, granted: boolean) => void (granted && fates.push("given back"))
      const wait = WaitQueue.waitTimeout<boolean>(queue, { commit, onLeave }, timeout, Effect.succeed(false))
      const thread = yield* spawnBlocked(Effect.map(wait, (got) => got && fates.push("returned")))
      const waiter = WaitQueue.firstUnsafe(queue)!
      yield* race(
        thread,
        Effect.sync(() => WaitQueue.grantUnsafe(waiter, Effect.succeed(true)) || fates.push("refused"))
      )
      yield* Thread.await(thread)
      expect([fates.length, queue.size]).toEqual([1, 0])
      if (commit) expect(fates).not.toContain("given back")
    })
  )
)

it.effect(
  "a stop that comes after a committed grant takes effect once the call has returned",
  main(function* () {
    const queue = WaitQueue.makeUnsafe()
    const events: Array<string> = []
    const thread = yield* spawnBlocked(
      Effect.gen(function* () {
        yield* WaitQueue.wait(queue, { commit: true })
        events.push("returned")
        yield* Effect.sync(() => events.push("went on"))
      })
    )
    yield* WaitQueue.step(() => (WaitQueue.grantAllUnsafe(queue), Thread.stop(thread)))
    expect(events).toEqual(["returned"])
  })
)

it.effect("a woken fiber never runs inside the waker's stack, so a chain has no limit", () =>
  Effect.gen(function* () {
    const queue = WaitQueue.makeUnsafe()
    let woken = 0
    const wakeNext = Effect.sync(() => {
      const before = ++woken
      const next = WaitQueue.firstUnsafe(queue)
      if (next !== undefined) WaitQueue.grantUnsafe(next)
      return woken === before
    })
    const link = Effect.forkChild(Effect.andThen(WaitQueue.wait(queue, {}), wakeNext), { startImmediately: true })
    const fibers = yield* Effect.replicateEffect(link, 30_000)
    yield* wakeNext
    expect((yield* Fiber.joinAll(fibers)).filter(Boolean)).toHaveLength(30_000)
  })
)

it.effect(
  "a moved waiter keeps waiting, and leaves the queue that it is in",
  main(function* () {
    const [from, to] = [WaitQueue.makeUnsafe<string>(), WaitQueue.makeUnsafe<string>()]
    const thread = yield* spawnBlocked(WaitQueue.wait(from, { data: "mine", priority: 9 }))
    const [waiter] = WaitQueue.waitersUnsafe(from)
    expect([WaitQueue.moveUnsafe(waiter, to), from.size, to.size, thread.state]).toEqual([true, 0, 1, "WAITING"])
    expect([waiter.data, waiter.priority, waiter.thread]).toEqual(["mine", 9, thread])
    yield* Thread.stop(thread)
    expect([to.size, WaitQueue.moveUnsafe(waiter, from)]).toEqual([0, false])
  })
)

it.live(
  "a wait that is granted in time leaves no timer",
  main(function* () {
    const timers = () => process.getActiveResourcesInfo().filter((kind) => kind === "Timeout").length
    const { add, take } = makeTokens()
    const threads = yield* Effect.replicateEffect(spawnBlocked(take(3_600_000)), 50)
    const during = timers()
    yield* Effect.replicateEffect(add, 50)
    yield* Thread.joinAll(threads)
    expect([during >= 50, timers() < 10]).toEqual([true, true])
  })
)

it.effect("a timeout that is no duration, or a priority out of range, is a defect", () =>
  Effect.gen(function* () {
    expect((yield* defectOf(makeTokens().take(NaN))).message).toBe("WaitQueue: timeout must be a duration, but was NaN")
    const queue = WaitQueue.makeUnsafe()
    expect((yield* defectOf(WaitQueue.wait(queue, { priority: 11 }))).message).toContain("priority must be an integer")
    expect(queue.size).toBe(0)
  })
)

it.effect("ensuring cleans up once however the Effect ends, and no stop comes between that and the result", () =>
  everyRace(
    ({ race }) =>
      Effect.gen(function* () {
        const { add, queue, state } = makeTokens()
        const request = { ready: () => state.free > 0, take: () => (state.free--, Effect.void) }
        let cleanUps = 0
        const taking = WaitQueue.wait(queue, request).pipe(WaitQueue.ensuring(() => cleanUps++))
        const taker = yield* spawnBlocked(Effect.map(taking, () => state.taken++))
        yield* race(taker, add)
        yield* Thread.await(taker)
        expect([cleanUps, state.free + state.taken]).toEqual([1, 1])
      }),
    ["interrupt", "stop"]
  )
)

it("the scheduler has no say between the function of map and the result, whichever step that is", () => {
  let asked = 0
  const scheduler = new Scheduler.MixedScheduler("sync")
  scheduler.shouldYield = () => (asked++, false)
  const gapsOf = (map: (effect: Effect.Effect<void>, f: () => number) => Effect.Effect<number>) =>
    Array.from({ length: 70 }, (_, steps) => {
      const caller = Effect.gen(function* () {
        for (let step = 0; step < steps; step++) yield* Effect.sync(() => step)
        const before = yield* map(Effect.void, () => asked)
        return asked - before
      })
      return Effect.runSync(Effect.provideService(caller, Scheduler.Scheduler, scheduler))
    })
  expect(Math.max(...gapsOf(WaitQueue.map))).toBe(0)
  expect(Math.max(...gapsOf(Effect.map))).toBe(1)
})
