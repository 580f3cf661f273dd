import { describe, expect, it } from "@effect/vitest"
import { Diagnostics, Monitor, Thread, ThreadRuntime } from "@heddle/core"
import { Effect, Option, Scheduler } from "effect"
import { TestClock } from "effect/testing"
import {
  type Arrival,
  StrideQueue,
  PREEMPTED,
  type Runnable,
  WOKEN
} from "../../src/internal/scheduling/strideQueue.ts"
import { main, spawnBlocked, turns, until, withLogs } from "../kit.ts"

interface Member extends Runnable<Member> {
  millis: number
}

/** The policy on a made-up clock, where each run takes a whole slice. */
const simulate = (priorities: Array<number>) => {
  const queue = new StrideQueue<Member>()
  const add = (effectivePriority: number, arrival: Arrival) => {
    const member: Member = { effectivePriority, order: 0, arrival, next: undefined, previous: undefined, millis: 0 }
    queue.add(member, arrival)
    return member
  }
  const step = (back: (member: Member) => Arrival | undefined = () => PREEMPTED) => {
    const member = queue.peek()
    queue.remove(member)
    member.millis++
    queue.charge(member.effectivePriority, 1)
    const arrival = back(member)
    if (arrival !== undefined) queue.add(member, arrival)
    return member
  }
  const run = (steps: number, back?: Parameters<typeof step>[0]) => Array.from({ length: steps }, () => step(back))
  return { members: priorities.map((priority) => add(priority, PREEMPTED)), add, step, run }
}

describe("the policy", () => {
  it("each step of priority doubles a thread's share, and equal priorities share equally", () => {
    const { members, run } = simulate([1, 5, 5, 5, 6, 10])
    run(100 * (1 + 3 * 16 + 32 + 512))
    expect(members.map((member) => Math.round(member.millis / 100))).toEqual([1, 16, 16, 16, 32, 512])
  })

  it("the lowest priority runs every second, however many stand against it", () => {
    const { members, run } = simulate([1, ...Array.from({ length: 500 }, () => 10)])
    run(10_100)
    expect(members[0].millis).toBeGreaterThanOrEqual(10)
  })

  it("one that wakes goes before a thousand busy ones below it, every time", () => {
    const { add, run, step } = simulate(Array.from({ length: 1000 }, () => 5))
    for (let round = 0; round < 100; round++) {
      run(5)
      const waker = add(6, WOKEN)
      expect(step(() => undefined)).toBe(waker)
    }
  })

  it("one that always wakes does not starve a busy one below it", () => {
    const { members, run } = simulate([5, 6])
    run(4000, (member) => (member.effectivePriority === 6 ? WOKEN : PREEMPTED))
    expect(members[0].millis).toBeGreaterThanOrEqual(990)
  })

  it("time that a priority takes out of turn is a debt, which it pays by waiting", () => {
    const queue = new StrideQueue<Member>()
    queue.chargeOutOfTurn(1, 3)
    expect([queue.isOverdrawn(1), queue.isOverdrawn(5)]).toEqual([true, false])
    for (let slice = 0; slice < 3 * 16; slice++) queue.charge(5, 1)
    expect(queue.isOverdrawn(1)).toBe(false)
  })

  it("one that was idle has saved nothing up", () => {
    const { add, run } = simulate([5])
    run(10_000)
    const late = add(4, WOKEN)
    run(30)
    expect(late.millis).toBeLessThanOrEqual(11)
  })
})

describe.each([
  ["live", it.live],
  ["on a test clock", it.effect]
] as const)("%s", (_, test) => {
  test(
    "new threads run by priority, and a change applies to one that is queued",
    main(function* () {
      const order: Array<string> = []
      const spawn = (name: string, priority: number) =>
        Thread.spawn(
          Effect.sync(() => order.push(name)),
          { priority }
        )
      const threads = yield* Effect.gen(function* () {
        const all = [yield* spawn("low", 1), yield* spawn("a", 4), yield* spawn("raised", 4), yield* spawn("b", 4)]
        yield* Thread.setPriority(all[2], 9)
        return all
      }).pipe(Effect.provideService(Scheduler.PreventSchedulerYield, true))
      yield* Thread.joinAll(threads)
      expect([order[0], order.filter((name) => name.length === 1), order.length]).toEqual(["raised", ["a", "b"], 4])
    })
  )

  test(
    "a busy thread is preempted, and the event loop gets its turns",
    main(function* () {
      yield* Thread.spawn(
        Effect.forever(
          Effect.sync(() => 1),
          { disableYield: true }
        ),
        { daemon: true, priority: 6 }
      )
      expect(yield* Effect.promise(() => new Promise((resolve) => setTimeout(resolve, 1, "fired")))).toBe("fired")
    })
  )

  test(
    "priority is inherited along a chain of locks, and given back",
    main(function* () {
      const [a, b] = [yield* Monitor.make(), yield* Monitor.make()]
      const inherited = (thread: Thread.AnyThread) =>
        Effect.map(Diagnostics.threadInfo(thread.id), (info) => Option.getOrThrow(info).inheritedPriority)
      const last = yield* spawnBlocked(Effect.andThen(Monitor.synchronized(a, Thread.park()), Effect.never), {
        priority: 1,
        daemon: true
      })
      const middle = yield* spawnBlocked(Monitor.synchronized(b, Monitor.synchronized(a, Effect.void)), { priority: 2 })
      const urgent = yield* spawnBlocked(Monitor.synchronized(b, Effect.void), { priority: 9 })
      expect([yield* inherited(last), yield* inherited(middle), last.priority]).toEqual([9, 9, 1])
      yield* Thread.stop(urgent)
      expect([yield* inherited(last), yield* inherited(middle)]).toEqual([2, undefined])
      yield* Thread.unpark(last)
      yield* Thread.join(middle)
      expect(yield* inherited(last)).toBeUndefined()
    })
  )
})

describe("TestClock.adjust", () => {
  const relay = (log: Array<number>, priority: number) =>
    Thread.spawn(
      Effect.replicateEffect(
        Effect.andThen(
          Thread.sleep(10),
          Effect.map(Thread.run(turns(5)), () => log.push(priority))
        ),
        3
      ),
      { priority }
    )

  const scenario = Effect.gen(function* () {
    const log: Array<number> = []
    for (const priority of [1, 1, 5, 10]) yield* relay(log, priority)
    yield* TestClock.adjust(29)
    expect(log).toHaveLength(8)
    yield* TestClock.adjust(1)
    expect(log).toHaveLength(12)
  })

  it.effect("waits for the work that it woke, called from main", () => ThreadRuntime.run(scenario))
  it.effect("and from a plain fiber", () => Effect.provide(scenario, ThreadRuntime.layer()))
  it.live("and when the clock is provided inside the runtime", () =>
    ThreadRuntime.run(Effect.provide(scenario, TestClock.layer()))
  )
  it.effect(
    "but not for a busy thread that it did not wake",
    main(function* () {
      let spins = 0
      yield* Thread.spawn(Effect.forever(Effect.sync(() => spins++)), { daemon: true })
      yield* until(() => spins > 0)
      // A clock that gives up waiting says so in the log.
      yield* withLogs((logs) => Effect.map(scenario, () => expect(logs).toEqual([])))
    })
  )
})

it("runs under runSync", () => {
  expect(Effect.runSync(ThreadRuntime.run(Thread.run(Effect.as(Effect.yieldNow, 7))))).toBe(7)
})
