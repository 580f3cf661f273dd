import { describe, expect, it } from "@effect/vitest"
import { Monitor, Thread, ThreadRuntime } from "@heddle/core"
import { Deferred, Effect, Fiber, Scheduler } from "effect"
import { TestClock } from "effect/testing"
import { defectOf, everyRace, outcomeOf, spawnBlocked, turns, until, untilState, withLogs } from "./kit.ts"

const { holdsLock, notify, notifyAll, synchronized, wait } = Monitor

/** A thread that holds `monitor` until the returned Effect is run. */
const holding = Effect.fnUntraced(function* (monitor: Monitor.Monitor, options?: Thread.Options) {
  const gate = yield* Deferred.make<void>()
  const holder = yield* spawnBlocked(synchronized(monitor, Deferred.await(gate)), options)
  return { holder, release: Deferred.succeed(gate, undefined) }
})

const inThread = <A, E>(body: (monitor: Monitor.Monitor) => Effect.Effect<A, E, any>) =>
  ThreadRuntime.run(Effect.flatMap(Monitor.make({ name: "m" }), body)) as Effect.Effect<A, E>
const onPlainFiber = <A, E>(body: (monitor: Monitor.Monitor) => Effect.Effect<A, E, any>) =>
  Effect.flatMap(Monitor.make({ name: "m" }), body) as Effect.Effect<A, E>

describe.each([
  ["in a thread", inThread],
  ["on a plain fiber", onPlainFiber]
])("%s", (_, run) => {
  it.live("fibers exclude each other", () =>
    run(
      Effect.fnUntraced(function* (monitor) {
        let count = 0
        const increment = Effect.suspend(() => {
          const seen = count
          return Effect.map(Effect.yieldNow, () => (count = seen + 1))
        }).pipe(synchronized(monitor))
        yield* Effect.forEach(Array.from({ length: 50 }), () => Effect.replicateEffect(increment, 10), {
          concurrency: "unbounded"
        })
        expect([count, monitor.isLocked, monitor.queueLength]).toEqual([500, false, 0])
      })
    )
  )

  it.live("is reentrant to any depth, and is released by a failure", () =>
    run(
      Effect.fnUntraced(function* (monitor) {
        let section: Effect.Effect<never, string> = Effect.fail("no")
        for (let depth = 0; depth < 50_000; depth++) section = synchronized(monitor, section)
        expect(yield* Effect.flip(section)).toBe("no")
        expect([monitor.isLocked, monitor.damaged]).toEqual([false, false])
      })
    )
  )

  it.live("branches borrow at any depth, one at a time", () =>
    run(
      Effect.fnUntraced(function* (monitor) {
        let inside = 0
        let most = 0
        const branch = Effect.gen(function* () {
          most = Math.max(most, ++inside)
          yield* Effect.yieldNow
          inside--
          return yield* holdsLock(monitor)
        }).pipe(synchronized(monitor), Effect.timeout("1 minute"), Effect.race(Effect.never))
        const results = yield* synchronized(monitor, Effect.all([branch, branch, branch, branch], { concurrency: 3 }))
        expect([results, most]).toEqual([[true, true, true, true], 1])
        expect(yield* synchronized(monitor, Effect.timeout(holdsLock(monitor), "1 minute"))).toBe(true)
      })
    )
  )

  it.live("a borrower goes past strangers who wait", () =>
    run(
      Effect.fnUntraced(function* (monitor) {
        const order: Array<string> = []
        const note = (name: string) =>
          synchronized(
            monitor,
            Effect.map(turns(2), () => order.push(name))
          )
        const stranger = yield* Effect.gen(function* () {
          const forked = yield* Effect.forkChild(note("stranger"), { startImmediately: true })
          yield* until(() => monitor.queueLength === 1)
          yield* Effect.all([note("a"), note("b")], { concurrency: 2 })
          return forked
        }).pipe(synchronized(monitor))
        yield* Fiber.join(stranger)
        expect(order).toEqual(["a", "b", "stranger"])
      })
    )
  )

  it.live("a forked fiber never borrows, even when it is joined", () =>
    run(
      Effect.fnUntraced(function* (monitor) {
        const forked = Effect.forkChild(Effect.andThen(turns(1), holdsLock(monitor)))
        expect(yield* synchronized(monitor, Effect.flatMap(forked, Fiber.join))).toBe(false)
      })
    )
  )

  it.live("the finalizer of a branch that lost in the race's first step still borrows", () =>
    run(
      Effect.fnUntraced(function* (monitor) {
        let held = false
        const note = synchronized(
          monitor,
          Effect.map(holdsLock(monitor), (holds) => (held = holds))
        )
        yield* synchronized(monitor, Effect.race(Effect.ensuring(Effect.never, note), Effect.void))
        expect(held).toBe(true)
      })
    )
  )

  it.effect("a wait under Effect.timeout frees the monitor and has it back undamaged", () =>
    run(
      Effect.fnUntraced(function* (monitor) {
        const section = Effect.andThen(Effect.timeoutOption(wait(monitor), 100), holdsLock(monitor))
        const waiter = yield* Effect.forkChild(synchronized(monitor, section))
        yield* until(() => monitor.waitQueueLength === 1)
        expect(monitor.isLocked).toBe(false)
        yield* TestClock.adjust(100)
        expect([yield* Fiber.join(waiter), monitor.damaged, monitor.isLocked]).toEqual([true, false, false])
      })
    )
  )

  it.live("sibling branches wait and are notified one by one", () =>
    run(
      Effect.fnUntraced(function* (monitor) {
        const both = Effect.all([wait(monitor), synchronized(monitor, wait(monitor))], { concurrency: 2 })
        const waiter = yield* Effect.forkChild(synchronized(monitor, Effect.andThen(both, holdsLock(monitor))))
        for (const left of [2, 1]) {
          yield* until(() => monitor.waitQueueLength === left)
          yield* synchronized(monitor, notify(monitor))
        }
        expect([yield* Fiber.join(waiter), monitor.isLocked]).toEqual([true, false])
      })
    )
  )

  it.live("a branch wakes its waiting sibling", () =>
    run(
      Effect.fnUntraced(function* (monitor) {
        let ready = false
        const set = Effect.andThen(
          Effect.sync(() => (ready = true)),
          notifyAll(monitor)
        )
        const branches = [Monitor.waitUntil(monitor, () => ready), Effect.andThen(turns(3), synchronized(monitor, set))]
        yield* synchronized(monitor, Effect.all(branches, { concurrency: 2 }))
        expect([ready, monitor.isLocked]).toEqual([true, false])
      })
    )
  )
})

describe("as on the JVM", () => {
  it.effect("wait, notify and notifyAll without the lock are defects that name thread and monitor", () =>
    inThread(
      Effect.fnUntraced(function* (monitor) {
        for (const call of [notify(monitor), notifyAll(monitor), Monitor.waitUntil(monitor, () => true)]) {
          expect((yield* defectOf(call))._tag).toBe("IllegalMonitorStateError")
        }
        expect((yield* defectOf(wait(monitor))).message).toBe('Monitor "m": wait called by "main" outside synchronized')
      })
    )
  )

  it.effect("a waiter is WAITING, then BLOCKED while its notifier holds the lock", () =>
    inThread(
      Effect.fnUntraced(function* (monitor) {
        const waiter = yield* spawnBlocked(synchronized(monitor, synchronized(monitor, wait(monitor))))
        expect([waiter.state, monitor.isLocked]).toEqual(["WAITING", false])
        const during = yield* synchronized(
          monitor,
          Effect.map(notify(monitor), () => waiter.state)
        )
        yield* Thread.join(waiter)
        expect([during, waiter.state]).toEqual(["BLOCKED", "TERMINATED"])
      })
    )
  )

  it.effect("a notify before the wait is not remembered", () =>
    inThread(
      Effect.fnUntraced(function* (monitor) {
        const waiter = yield* spawnBlocked(
          synchronized(monitor, Effect.andThen(notify(monitor), Monitor.waitTimeout(monitor, 50)))
        )
        expect(waiter.state).toBe("TIMED_WAITING")
        yield* TestClock.adjust(50)
        expect(yield* Thread.join(waiter)).toBe(false)
      })
    )
  )

  it.effect("interrupted in wait, it fails holding the lock, with the flag clear", () =>
    inThread(
      Effect.fnUntraced(function* (monitor) {
        const waiter = yield* spawnBlocked(
          synchronized(monitor, Effect.all([outcomeOf(wait(monitor)), holdsLock(monitor), Thread.interrupted]))
        )
        yield* Thread.interrupt(waiter)
        expect(yield* Thread.join(waiter)).toEqual(["InterruptedError", true, false])
      })
    )
  )

  it.effect("notified and then interrupted, it returns with the flag set", () =>
    inThread(
      Effect.fnUntraced(function* (monitor) {
        const waiter = yield* spawnBlocked(
          synchronized(monitor, Effect.all([outcomeOf(wait(monitor)), Thread.interrupted]))
        )
        yield* synchronized(monitor, Effect.andThen(notify(monitor), Thread.interrupt(waiter)))
        expect(yield* Thread.join(waiter)).toEqual(["ok", true])
      })
    )
  )

  it.effect("waiting on the inner of two, or sleeping, keeps the outer", () =>
    inThread(
      Effect.fnUntraced(function* (inner) {
        for (const rest of [synchronized(inner, wait(inner)), Thread.sleep("1 hour")]) {
          const outer = yield* Monitor.make()
          const holder = yield* spawnBlocked(synchronized(outer, rest))
          const entrant = yield* spawnBlocked(synchronized(outer, Effect.void))
          expect([entrant.state, outer.owner]).toEqual(["BLOCKED", holder])
          yield* Thread.interrupt(holder)
          yield* Thread.join(entrant)
        }
      })
    )
  )

  it.effect("entry ignores the flag", () =>
    inThread(
      Effect.fnUntraced(function* (monitor) {
        const { release } = yield* holding(monitor)
        const entrant = yield* spawnBlocked(synchronized(monitor, Thread.interrupted))
        yield* Thread.interrupt(entrant)
        yield* turns(5)
        expect(entrant.state).toBe("BLOCKED")
        yield* release
        expect(yield* Thread.join(entrant)).toBe(true)
      })
    )
  )
})

describe("order", () => {
  const served = (options: Monitor.Options, priorities: Array<number>, raise?: [index: number, to: number]) =>
    Effect.gen(function* () {
      const monitor = yield* Monitor.make(options)
      const { release } = yield* holding(monitor)
      const order: Array<number> = []
      const threads = yield* Effect.forEach(priorities, (priority, index) =>
        spawnBlocked(
          synchronized(
            monitor,
            Effect.sync(() => order.push(index))
          ),
          { priority }
        )
      )
      if (raise) yield* Thread.setPriority(threads[raise[0]], raise[1])
      yield* release
      yield* Thread.joinAll(threads)
      return order
    }).pipe(ThreadRuntime.run)

  it.live("by priority, then by arrival; a fair monitor by arrival alone", () =>
    Effect.gen(function* () {
      expect(yield* served({}, [3, 8, 5, 8, 3])).toEqual([1, 3, 2, 0, 4])
      expect(yield* served({ fair: true }, [3, 8, 5, 8, 3])).toEqual([0, 1, 2, 3, 4])
    })
  )

  it.live("a waiter whose priority is raised moves ahead, and the rest keep their order", () =>
    Effect.map(served({}, [5, 5, 5, 5], [2, 6]), (order) => expect(order).toEqual([2, 0, 1, 3]))
  )

  it.live("a low priority is passed over only so often", () =>
    Effect.map(served({}, [1, ...Array.from({ length: 100 }, () => 9)]), (order) => expect(order.indexOf(0)).toBe(32))
  )

  const contest = (fair: boolean) =>
    Effect.gen(function* () {
      const monitor = yield* Monitor.make({ fair })
      let order = ""
      const player = (name: string) =>
        Effect.replicateEffect(
          synchronized(
            monitor,
            Effect.map(Effect.yieldNow, () => (order += name))
          ),
          100
        )
      const { release } = yield* holding(monitor)
      const players = [yield* spawnBlocked(player("a")), yield* spawnBlocked(player("b"))]
      yield* release
      yield* Thread.joinAll(players)
      return order
    }).pipe(ThreadRuntime.run)

  it.effect("two threads take turns at a fair monitor", () =>
    Effect.map(contest(true), (order) => expect(order).toBe("ab".repeat(100)))
  )

  it.effect("a thread that comes straight back goes first only so often", () =>
    Effect.map(contest(false), (order) => expect(order.indexOf("b")).toBeLessThanOrEqual(33))
  )

  it.live("a suspended waiter does not hold up the others", () =>
    inThread(
      Effect.fnUntraced(function* (monitor) {
        const { release } = yield* holding(monitor)
        const first = yield* spawnBlocked(synchronized(monitor, Effect.succeed(1)))
        const second = yield* spawnBlocked(synchronized(monitor, Effect.succeed(2)))
        yield* Thread.suspend(first)
        yield* release
        expect([yield* Thread.join(second), first.state]).toEqual([2, "BLOCKED"])
        yield* Thread.resume(first)
        expect(yield* Thread.join(first)).toBe(1)
      })
    )
  )
})

describe("damage", () => {
  it.effect("a stop inside a section marks the monitor and warns once, naming both", () =>
    withLogs((logs) =>
      inThread(
        Effect.fnUntraced(function* (monitor) {
          const section = synchronized(monitor, Effect.timeout(synchronized(monitor, Effect.never), "1 hour"))
          yield* Thread.stop(yield* spawnBlocked(section, { name: "victim" }))
          expect([monitor.damaged, monitor.isLocked]).toEqual([true, false])
          expect(logs.map((line) => line.text)).toEqual([expect.stringMatching(/Monitor "m".*"victim"/)])
        })
      )
    )
  )

  it.effect("repair runs holding the lock, before anyone enters, and clears the mark", () =>
    withLogs((logs) =>
      Effect.gen(function* () {
        const events: Array<unknown> = []
        const repair = Effect.gen(function* () {
          yield* turns(3)
          events.push(["repair", yield* holdsLock(monitor), monitor.damaged])
        })
        const monitor: Monitor.Monitor = yield* Monitor.make({ repair })
        yield* Thread.spawn(Effect.timeoutOption(synchronized(monitor, Effect.never), 10))
        yield* until(() => monitor.isLocked)
        const next = yield* spawnBlocked(
          synchronized(
            monitor,
            Effect.sync(() => events.push(monitor.damaged))
          )
        )
        yield* TestClock.adjust(10)
        yield* Thread.join(next)
        expect([events, logs]).toEqual([[["repair", true, true], false], []])
      }).pipe(ThreadRuntime.run)
    )
  )

  it.effect("stopped in wait, it takes the lock back before it unwinds, and does no damage", () =>
    inThread(
      Effect.fnUntraced(function* (monitor) {
        let held = false
        const note = Effect.map(holdsLock(monitor), (holds) => (held = holds))
        const waiter = yield* spawnBlocked(synchronized(monitor, Effect.ensuring(wait(monitor), note)))
        const { release } = yield* holding(monitor)
        const stopper = yield* Thread.spawn(Thread.stop(waiter))
        yield* untilState(waiter, "BLOCKED")
        yield* release
        yield* Thread.join(stopper)
        expect([held, monitor.damaged, monitor.isLocked]).toEqual([true, false, false])
      })
    )
  )
})

it.effect("a notification that meets a leaving waiter goes to the next one", () =>
  withLogs(() =>
    everyRace(({ race, timeout }) =>
      Effect.gen(function* () {
        const monitor = yield* Monitor.make()
        let woken = 0
        const waiting = (millis: number) =>
          Effect.uninterruptibleMask((restore) =>
            Effect.map(restore(Monitor.waitTimeout(monitor, millis)), (notified) => (woken += Number(notified)))
          ).pipe(synchronized(monitor))
        const first = yield* spawnBlocked(waiting(timeout))
        const second = yield* spawnBlocked(waiting(Infinity))
        yield* race(first, synchronized(monitor, notify(monitor)))
        yield* Thread.await(first)
        yield* until(() => second.state !== "RUNNABLE" && !monitor.isLocked && monitor.queueLength === 0)
        expect(woken).toBe(1)
        yield* Thread.stop(second)
        expect([monitor.isLocked, monitor.queueLength, monitor.waitQueueLength]).toEqual([false, 0, 0])
      })
    )
  )
)

it.effect("a release that meets a leaving entrant goes to the next one", () =>
  withLogs(() =>
    everyRace(({ race, timeout }) =>
      Effect.gen(function* () {
        const monitor = yield* Monitor.make()
        const { release } = yield* holding(monitor)
        const first = yield* Thread.spawn(Effect.timeoutOption(synchronized(monitor, turns(1)), timeout))
        yield* until(() => monitor.queueLength === 1 && first.state === "BLOCKED")
        const second = yield* spawnBlocked(synchronized(monitor, Effect.void))
        yield* race(first, release)
        yield* Thread.await(first)
        yield* Thread.join(second)
        expect([monitor.isLocked, monitor.queueLength]).toEqual([false, 0])
      })
    )
  )
)

it.live("a bounded buffer loses nothing at any yield budget", () =>
  Effect.forEach(
    Array.from({ length: 62 }, (_, index) => index + 3),
    (budget) =>
      inThread(
        Effect.fnUntraced(function* (monitor) {
          const buffer: Array<number> = []
          const when = <A>(condition: () => boolean, change: () => A) =>
            Monitor.waitUntil(monitor, condition).pipe(
              Effect.map(change),
              Effect.tap(notifyAll(monitor)),
              synchronized(monitor),
              Effect.timeout("1 minute")
            )
          const items = Array.from({ length: 20 }, (_, index) => index)
          const put = (item: number) =>
            when(
              () => buffer.length < 2,
              () => buffer.push(item)
            )
          const take = () =>
            when(
              () => buffer.length > 0,
              () => buffer.shift()!
            )
          yield* Thread.spawn(synchronized(monitor, Effect.forEach(items, put, { concurrency: 3 })))
          const taken = yield* Effect.forEach(items, take, { concurrency: 3 })
          expect(taken.toSorted((a, b) => a - b)).toEqual(items)
        })
      ).pipe(Effect.provideService(Scheduler.MaxOpsBeforeYield, budget))
  )
)

it("Monitor.of gives one monitor for each object, and does not keep it alive", async () => {
  class Account {}
  let account: object | undefined = new Account()
  const monitor = Monitor.of(account)
  expect([Monitor.of(account) === monitor, Monitor.of(new Account()) === monitor]).toEqual([true, false])
  const reference = new WeakRef(account)
  account = undefined
  await new Promise(setImmediate)
  gc!()
  expect([reference.deref(), monitor.name]).toEqual([undefined, "Account-0"])
  expect(() => Monitor.of("text" as never)).toThrow('object must be an object or a function, but was "text"')
})
