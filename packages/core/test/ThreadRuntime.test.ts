import { afterEach, describe, expect, it, vi } from "@effect/vitest"
import { Monitor, Thread, ThreadGroup, ThreadRuntime } from "@heddle/core"
import { Cause, Clock, Deferred, Effect, Exit, Fiber, Layer, ManagedRuntime, Option } from "effect"
import { TestClock } from "effect/testing"
import { defectOf, outcomeOf, spawnBlocked, turns, until, withLogs } from "./kit.ts"

const note = <A>(notes: Array<A>, value: A) => Effect.sync(() => void notes.push(value))
const noteTime = (notes: Array<number>) => Effect.flatMap(Clock.currentTimeMillis, (now) => note(notes, now))

/** Runs until it is stopped, and then notes `name`. */
const lasting = (ended: Array<string>, name: string) => Effect.ensuring(Effect.never, note(ended, name))

/** Runs `effect` to its end, moving the clock on whenever nothing else is left to do. */
const onTheClock = Effect.fnUntraced(function* <A, E>(effect: Effect.Effect<A, E>) {
  const fiber = yield* Effect.forkChild(effect)
  const clock = yield* TestClock.testClockWith(Effect.succeed)
  while (fiber.pollUnsafe() === undefined) {
    // Nothing here depends on real time, so a number of turns is the same on every run.
    yield* turns(100)
    const next = clock.stateUnsafe().sleeps.at(0)
    if (next !== undefined) yield* clock.setTime(next[0])
  }
  return yield* Fiber.await(fiber)
})

describe("run", () => {
  it.effect("waits for threads, stops daemons, then closes main's scope and the groups made in it", () =>
    Effect.gen(function* () {
      const ended: Array<string> = []
      const result = yield* Effect.gen(function* () {
        yield* spawnBlocked(lasting(ended, "scoped group"), { group: yield* ThreadGroup.make() })
        yield* Effect.addFinalizer(() => note(ended, "scope"))
        yield* spawnBlocked(lasting(ended, "daemon"), { daemon: true })
        yield* Thread.spawn(Effect.andThen(turns(3), Thread.spawn(Effect.andThen(turns(3), note(ended, "thread")))))
        return 42
      }).pipe(ThreadRuntime.run())
      expect([result, ended]).toEqual([42, ["thread", "daemon", "scope", "scoped group"]])
    })
  )

  it.effect("stops a daemon that another's finalizer spawns before main's scope closes", () =>
    Effect.gen(function* () {
      const ended: Array<string> = []
      yield* Effect.gen(function* () {
        yield* Effect.addFinalizer(() => note(ended, "scope"))
        yield* spawnBlocked(Effect.ensuring(Effect.never, spawnBlocked(lasting(ended, "late"))), { daemon: true })
      }).pipe(ThreadRuntime.run())
      expect(ended).toEqual(["late", "scope"])
    })
  )

  it.effect("leaves no thread behind that one of main's finalizers spawns", () =>
    Effect.gen(function* () {
      const ended: Array<string> = []
      yield* ThreadRuntime.run(Effect.addFinalizer(() => spawnBlocked(lasting(ended, "late"))))
      expect(ended).toEqual(["late"])
    })
  )

  it.effect("fails with main's failure, which no handler hears, after shutting the groups down", () =>
    withLogs((logs) =>
      Effect.gen(function* () {
        const ended: Array<string> = []
        const error = yield* Effect.gen(function* () {
          yield* Effect.addFinalizer(() => note(ended, "scope"))
          yield* spawnBlocked(lasting(ended, "thread"))
          return yield* Effect.fail("boom")
        }).pipe(ThreadRuntime.run({ onUncaught: () => note(ended, "handler") }), Effect.flip)
        expect([error, ended, logs]).toEqual(["boom", ["thread", "scope"], []])
      })
    )
  )

  it.effect("passes on main's InterruptedError, its stop, and the failure of its finalizer", () =>
    Effect.gen(function* () {
      const interrupted = Effect.andThen(Effect.flatMap(Thread.current, Thread.interrupt), Thread.sleep(1))
      expect(yield* outcomeOf(ThreadRuntime.run(interrupted))).toBe("InterruptedError")
      const stopped = yield* onTheClock(ThreadRuntime.run(Effect.flatMap(Thread.current, Thread.stop)))
      expect(Exit.hasInterrupts(stopped)).toBe(true)
      expect(yield* defectOf(ThreadRuntime.run(Effect.addFinalizer(() => Effect.die("boom"))))).toBe("boom")
    })
  )

  it.effect.each([
    ["in its body", Effect.never],
    ["waiting for its threads", Effect.void]
  ] as const)("when interrupted %s, gives them the grace period and then runs every finalizer", ([, rest]) =>
    Effect.gen(function* () {
      const times: Array<number> = []
      const program = Effect.gen(function* () {
        yield* Effect.addFinalizer(() => noteTime(times))
        yield* Thread.spawn(Effect.ensuring(Thread.sleep("1 day"), noteTime(times)))
        yield* Thread.spawn(Effect.ensuring(Effect.never, Effect.andThen(noteTime(times), Effect.sleep(5))))
        yield* rest
      })
      yield* onTheClock(ThreadRuntime.run(program, { grace: 100 }).pipe(Effect.timeoutOption(1000)))
      expect(times).toEqual([1000, 1100, 1105])
    })
  )

  it.effect("gives a group the grace period that it was made with, when main fails", () =>
    Effect.gen(function* () {
      const times: Array<number> = []
      const program = Effect.gen(function* () {
        const group = yield* ThreadGroup.make({ grace: 50 })
        yield* spawnBlocked(Effect.ensuring(Effect.never, noteTime(times)), { group })
        yield* Effect.fail("boom")
      })
      expect([yield* onTheClock(ThreadRuntime.run(program)), times]).toEqual([Exit.fail("boom"), [50]])
    })
  )

  it.effect("reports the failure of main's finalizer when it is interrupted", () =>
    withLogs((logs) =>
      Effect.gen(function* () {
        const program = ThreadRuntime.run(Effect.ensuring(Effect.never, Effect.die("boom")))
        yield* onTheClock(Effect.timeoutOption(program, 1))
        expect(logs.map(({ cause }) => Cause.squash(cause))).toEqual(["boom"])
      })
    )
  )

  it.effect("logs an uncaught failure with the thread's name, and still succeeds", () =>
    withLogs((logs) =>
      Effect.gen(function* () {
        yield* ThreadRuntime.run(Thread.spawn(Effect.fail("boom"), { name: "worker" }))
        expect(logs.map(({ cause, level, text }) => [level, text, Cause.squash(cause)])).toEqual([
          ["Error", 'Uncaught failure in thread "worker"', "boom"]
        ])
      })
    )
  )

  it.effect("waits for a slow handler", () =>
    Effect.gen(function* () {
      const times: Array<number> = []
      const onUncaught = () => Effect.delay(noteTime(times), 10)
      const program = spawnBlocked(Effect.fail("boom"), { daemon: true })
      yield* onTheClock(Effect.andThen(ThreadRuntime.run(program, { onUncaught }), noteTime(times)))
      expect(times).toEqual([10, 10])
    })
  )

  it.effect("inside another is a tree of its own, with its own main", () =>
    Effect.gen(function* () {
      const outer = yield* ThreadGroup.current
      const both = Effect.all([ThreadGroup.current, Thread.current])
      const [inner, { daemon, priority }] = yield* Thread.run(ThreadRuntime.run(both), { daemon: true, priority: 9 })
      expect([inner.name, inner.parent === outer.parent, daemon, priority]).toEqual(["main", false, false, 5])
    }).pipe(ThreadRuntime.run())
  )

  it.effect("names a bad grace period, and a missing runtime", () =>
    Effect.gen(function* () {
      expect((yield* defectOf(ThreadRuntime.run(Effect.void, { grace: -1 }))).message).toContain("grace must be")
      const unprovided = Thread.spawn(Effect.void) as Effect.Effect<unknown>
      expect((yield* defectOf(unprovided)).message).toContain("Thread.spawn: there is no ThreadRuntime")
    })
  )
})

describe("layer", () => {
  it.effect("makes no main thread, and puts threads in group main", () =>
    Effect.gen(function* () {
      const group = yield* ThreadGroup.current
      expect([yield* Thread.currentOption, group.parent?.activeCount]).toEqual([Option.none(), 0])
      expect([group.name, yield* Thread.run(ThreadGroup.current)]).toEqual(["main", group])
    }).pipe(Effect.provide(ThreadRuntime.layer()))
  )

  it.effect("shuts its threads down, with its grace period and its handler", () =>
    Effect.gen(function* () {
      const times: Array<number> = []
      const layer = ThreadRuntime.layer({ grace: 20, onUncaught: () => noteTime(times) })
      yield* onTheClock(Effect.provide(spawnBlocked(Effect.ensuring(Effect.never, Effect.die("boom"))), layer))
      expect(times).toEqual([20])
    })
  )

  it("keeps threads from one call of a ManagedRuntime to the next, until it is disposed of", async () => {
    const ended: Array<string> = []
    const service = Layer.effectDiscard(Effect.addFinalizer(() => note(ended, "service")))
    const runtime = ManagedRuntime.make(Layer.provideMerge(service, ThreadRuntime.layer()))
    const thread = await runtime.runPromise(spawnBlocked(lasting(ended, "thread")))
    expect((await runtime.runPromise(ThreadGroup.current)).threads).toEqual([thread])
    await runtime.dispose()
    expect(ended).toEqual(["service", "thread"])
  })
})

describe("a stuck shutdown", () => {
  afterEach(() => void vi.useRealTimers())

  const warnings = (stuck: (gate: Effect.Effect<void>) => Effect.Effect<unknown, never, ThreadRuntime.ThreadRuntime>) =>
    withLogs((logs) =>
      Effect.gen(function* () {
        vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] })
        const gate = yield* Deferred.make<void>()
        const group = yield* ThreadGroup.make({ name: "g" })
        yield* Thread.run(stuck(Deferred.await(gate)), { group })
        yield* spawnBlocked(ThreadGroup.shutdown(group, 0))
        yield* TestClock.adjust("1 hour")
        vi.advanceTimersByTime(4999)
        yield* turns(5)
        const early = logs.length
        vi.advanceTimersByTime(60_000)
        const lines = yield* Effect.ensuring(
          Effect.map(
            until(() => logs.length > 0),
            () => logs.map(({ level, text }) => `${level} ${text}`)
          ),
          Deferred.succeed(gate, undefined)
        )
        expect(early).toBe(0)
        return lines
      }).pipe(ThreadRuntime.run())
    )

  it.effect("says once, after 5 s of real time, who holds it up and on what", () =>
    Effect.gen(function* () {
      const monitor = yield* Monitor.make({ name: "ledger" })
      const lines = yield* warnings((gate) =>
        Effect.all([
          spawnBlocked(Monitor.synchronized(monitor, Effect.uninterruptible(gate)), { name: "a" }),
          spawnBlocked(Effect.ensuring(Effect.never, Monitor.synchronized(monitor, Effect.void)), { name: "b" })
        ])
      )
      expect(lines).toEqual([
        'Warn Group "g": the shutdown has waited 5 s for "a" (WAITING, in a finalizer or an uninterruptible region), ' +
          '"b" (BLOCKED, on Monitor "ledger")'
      ])
    })
  )

  it.effect("names at most 20 threads", () =>
    Effect.gen(function* () {
      const [line] = yield* warnings((gate) => Effect.replicateEffect(spawnBlocked(Effect.uninterruptible(gate)), 23))
      expect([line.match(/"Thread-\d+"/g)?.length, line.endsWith(", 3 more")]).toEqual([20, true])
    })
  )

  it.effect("leaves no timer behind when it ends in time", () =>
    Effect.gen(function* () {
      vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] })
      const timers: Array<number> = []
      const count = Effect.andThen(
        turns(3),
        Effect.suspend(() => note(timers, vi.getTimerCount()))
      )
      yield* Effect.andThen(
        ThreadRuntime.run(spawnBlocked(Effect.ensuring(Effect.never, count), { daemon: true })),
        count
      )
      expect(timers).toEqual([1, 0])
    })
  )
})
