import { describe, expect, it } from "@effect/vitest"
import { Monitor, Thread, ThreadGroup, ThreadLocal, ThreadRuntime } from "@heddle/core"
import { Cause, Context, Deferred, Effect, Equal, Exit, Fiber, Option, Scheduler } from "effect"
import { TestClock } from "effect/testing"
import { AsyncLocalStorage } from "node:async_hooks"
import { inspect } from "node:util"
import { defectOf, everyRace, main, outcomeOf, spawnBlocked, turns, until, untilState, withLogs } from "./kit.ts"

const hour = Thread.sleep("1 hour")
const interruptSelf = Effect.flatMap(Thread.current, Thread.interrupt)

describe("threads, as on the JVM", () => {
  it.effect(
    "generated names, and main's place",
    main(function* () {
      const names = [(yield* Thread.make(Effect.void)).name, (yield* Thread.make(Effect.void)).name]
      const self = yield* Thread.current
      expect(names).toEqual(["Thread-0", "Thread-1"])
      expect([self.name, self.priority, self.group?.name, self.group?.parent?.name]).toEqual([
        "main",
        5,
        "main",
        "system"
      ])
    })
  )

  it.effect(
    "states before start, asleep, joining and ended; no group after the end",
    main(function* () {
      const sleeper = yield* Thread.make(hour)
      expect([sleeper.state, sleeper.isAlive]).toEqual(["NEW", false])
      yield* Thread.start(sleeper)
      expect([sleeper.state, sleeper.isAlive]).toEqual(["RUNNABLE", true])
      const joiner = yield* spawnBlocked(Thread.join(sleeper))
      expect([sleeper.state, joiner.state]).toEqual(["TIMED_WAITING", "WAITING"])
      yield* TestClock.adjust("1 hour")
      expect([sleeper.state, joiner.state, sleeper.group]).toEqual(["TERMINATED", "TERMINATED", undefined])
    })
  )

  it.effect(
    "a caller's bugs are defects that say what was given and what is allowed",
    main(function* () {
      const thread = yield* Thread.spawn(hour, { name: "t" })
      const unstarted = yield* Thread.make(hour)
      for (const call of [Thread.start(thread), Thread.setDaemon(thread, true), Thread.join(unstarted)]) {
        expect((yield* defectOf(call))._tag).toBe("IllegalThreadStateError")
      }
      for (const priority of [0, 11, 1.5, NaN]) {
        expect((yield* defectOf(Thread.spawn(hour, { priority })))._tag).toBe("IllegalArgumentError")
        expect((yield* defectOf(Thread.setPriority(thread, priority))).message).toBe(
          `Thread.setPriority: priority must be an integer from 1 to 10, but was ${priority}`
        )
      }
      for (const duration of [-1, NaN, "-1 second", "soon"]) {
        expect((yield* defectOf(Thread.sleep(duration as number)))._tag).toBe("IllegalArgumentError")
      }
      yield* Thread.stop(thread)
    })
  )

  it.effect(
    "the child of a daemon at priority 8 is one too",
    main(function* () {
      const child = yield* Thread.run(Thread.make(Effect.void), { priority: 8, daemon: true })
      expect([child.priority, child.daemon]).toEqual([8, true])
    })
  )

  it.effect(
    "a child sees an inheritable local as it was when the child was made",
    main(function* () {
      const plain = ThreadLocal.make(() => "initial")
      const inheritable = ThreadLocal.make(() => "initial", { inheritable: true })
      yield* ThreadLocal.set(plain, "a")
      yield* ThreadLocal.set(inheritable, "a")
      const child = yield* Thread.make(
        Effect.all([ThreadLocal.get(plain), ThreadLocal.get(inheritable)], { concurrency: 2 })
      )
      yield* inheritable.pipe(ThreadLocal.set("b"))
      yield* Thread.start(child)
      expect(yield* Thread.join(child)).toEqual(["initial", "a"])
      yield* ThreadLocal.remove(plain)
      expect([yield* ThreadLocal.get(plain), yield* ThreadLocal.get(inheritable)]).toEqual(["initial", "b"])
    })
  )
})

describe("the interrupt flag", () => {
  it.effect(
    "isInterrupted keeps it and interrupted clears it",
    main(function* () {
      const self = yield* Thread.current
      yield* interruptSelf
      expect([self.isInterrupted, self.isInterrupted, yield* Thread.interrupted, yield* Thread.interrupted]).toEqual([
        true,
        true,
        true,
        false
      ])
    })
  )

  it.effect(
    "fails one sleep, even of zero, however often it was set",
    main(function* () {
      yield* interruptSelf
      yield* interruptSelf
      expect([yield* outcomeOf(Thread.sleep(0)), yield* outcomeOf(Thread.sleep(0))]).toEqual(["InterruptedError", "ok"])
    })
  )

  it.effect(
    "a sleeper can catch it and sleep again",
    main(function* () {
      const sleeper = yield* spawnBlocked(Effect.all([outcomeOf(hour), Thread.interrupted, outcomeOf(hour)]))
      yield* Thread.interrupt(sleeper)
      yield* untilState(sleeper, "TIMED_WAITING")
      yield* TestClock.adjust("1 hour")
      expect(yield* Thread.join(sleeper)).toEqual(["InterruptedError", false, "ok"])
    })
  )

  it.effect(
    "joining an ended thread neither sees nor clears it",
    main(function* () {
      const ended = yield* spawnBlocked(Effect.void)
      yield* interruptSelf
      expect([yield* outcomeOf(Thread.join(ended)), yield* Thread.interrupted]).toEqual(["ok", true])
    })
  )

  it.effect(
    "interrupting a joiner leaves the joined thread alone",
    main(function* () {
      const joined = yield* spawnBlocked(hour, { daemon: true })
      const joiner = yield* spawnBlocked(Thread.join(joined))
      yield* Thread.interrupt(joiner)
      expect(yield* outcomeOf(Thread.join(joiner))).toBe("CancelledError")
      expect(Exit.hasInterrupts(yield* Thread.await(joiner))).toBe(true)
      expect([joined.isAlive, joined.isInterrupted]).toEqual([true, false])
    })
  )

  it.effect(
    "reaches every wait of the thread at once",
    main(function* () {
      const both = Effect.all([outcomeOf(hour), outcomeOf(Thread.park())], { concurrency: 2 })
      const thread = yield* spawnBlocked(Effect.zip(both, Thread.interrupted))
      yield* Thread.interrupt(thread)
      expect(yield* Thread.join(thread)).toEqual([["InterruptedError", "InterruptedError"], false])
    })
  )

  it.effect(
    "an uninterruptible region, its branches included, neither sees nor clears it",
    main(function* () {
      yield* interruptSelf
      const waits = Effect.all([
        Thread.sleep(0),
        Effect.timeout(Thread.sleep(0), "1 hour"),
        Thread.interruptible(turns(2))
      ])
      expect([yield* outcomeOf(Effect.uninterruptible(waits)), yield* Thread.interrupted]).toEqual(["ok", true])
    })
  )

  it.effect(
    "Thread.interruptible cuts any Effect short, after its finalizers",
    main(function* () {
      let cleaned = false
      const call = Effect.ensuring(
        Effect.never,
        Effect.map(turns(3), () => (cleaned = true))
      )
      const thread = yield* spawnBlocked(Effect.all([outcomeOf(Thread.interruptible(call)), Thread.interrupted]))
      yield* Thread.interrupt(thread)
      expect([yield* Thread.join(thread), cleaned]).toEqual([["InterruptedError", false], true])
    })
  )
})

describe("ends", () => {
  it.effect(
    "a thread has its own scope, closed before join returns, and outlives its maker",
    main(function* () {
      const events: Array<string> = []
      const body = Effect.andThen(
        Effect.addFinalizer(() => Effect.map(turns(2), () => void events.push("closed"))),
        turns(9)
      )
      const child = yield* Thread.run(Thread.spawn(body))
      events.push(child.state)
      yield* Thread.join(child)
      expect(events).toEqual(["RUNNABLE", "closed"])
    })
  )

  it.effect(
    "stop and join wait for a finalizer that is already running",
    main(function* () {
      const gate = yield* Deferred.make<void>()
      const thread = yield* spawnBlocked(Effect.addFinalizer(() => Deferred.await(gate)))
      const stopper = yield* spawnBlocked(Thread.stop(thread))
      const joiner = yield* spawnBlocked(Thread.join(thread))
      expect([stopper.state, joiner.state]).toEqual(["WAITING", "WAITING"])
      yield* Deferred.succeed(gate, undefined)
      yield* Thread.joinAll([stopper, joiner])
    })
  )

  it.effect(
    "a thread stopped before its first step, or before its start, never runs",
    main(function* () {
      let runs = 0
      const body = Effect.sync(() => runs++)
      const started = yield* Thread.spawn(body)
      yield* Thread.stop(started)
      const unstarted = yield* Thread.make(body)
      yield* Thread.stop(unstarted)
      expect([runs, yield* outcomeOf(Thread.join(started)), yield* outcomeOf(Thread.join(unstarted))]).toEqual([
        0,
        "CancelledError",
        "CancelledError"
      ])
    })
  )

  it.effect(
    "a thread can stop itself",
    main(function* () {
      const body = Effect.andThen(Effect.flatMap(Thread.current, Thread.stop), Effect.die("went on"))
      expect(yield* outcomeOf(Thread.run(body))).toBe("CancelledError")
    })
  )

  it.effect(
    "Thread.run stops its thread when the caller leaves, either way",
    main(function* () {
      for (const leave of [Thread.interrupt, Thread.stop]) {
        let inner: Thread.AnyThread | undefined
        const caller = yield* Thread.spawn(
          Thread.run(Effect.flatMap(Thread.current, (self) => ((inner = self), Effect.never)))
        )
        yield* until(() => inner !== undefined)
        yield* leave(caller)
        yield* Thread.await(caller)
        expect(inner!.state).toBe("TERMINATED")
      }
    })
  )

  it.effect(
    "joinTimeout reports expiry in its result",
    main(function* () {
      const slow = yield* Thread.spawn(Effect.as(Thread.sleep(20), "done"))
      const joiner = yield* spawnBlocked(Effect.replicateEffect(Thread.joinTimeout(slow, 15), 2))
      expect(yield* Thread.joinTimeout(slow, 0)).toEqual(Option.none())
      yield* TestClock.adjust(30)
      expect(yield* Thread.join(joiner)).toEqual([Option.none(), Option.some("done")])
    })
  )

  it.effect(
    "a body that is no Effect fails the thread and still closes its scope",
    main(function* () {
      let closed = false
      const body = Effect.flatMap(
        Effect.addFinalizer(() => Effect.sync(() => (closed = true))),
        () => undefined as never
      )
      expect(String(yield* defectOf(Thread.run(body)))).toContain("Not a valid effect")
      expect(closed).toBe(true)
    })
  )

  it.effect(
    "a finalizer of its scope that is no Effect fails the thread",
    main(function* () {
      const body = Effect.addFinalizer(() => Effect.flatMap(Effect.void, () => undefined as never))
      expect(String(yield* defectOf(Thread.run(body)))).toContain("Not a valid effect")
    })
  )

  it.effect(
    "a fiber that outlives its thread is plain",
    main(function* () {
      const gate = yield* Deferred.make<void>()
      const orphan = yield* Thread.run(Effect.forkDetach(Effect.andThen(Deferred.await(gate), Thread.currentOption)))
      yield* Deferred.succeed(gate, undefined)
      expect(yield* Fiber.join(orphan)).toEqual(Option.none())
    })
  )
})

describe("failures", () => {
  const failLater = (error: string, count = 3) => Effect.andThen(turns(count), Effect.fail(error))
  const expectLogged = (expected: Array<unknown>, body: () => Generator<any, void, any>) => () =>
    withLogs((logs) =>
      Effect.map(main(body)(), () =>
        expect(logs.map((line) => [line.text, Cause.squash(line.cause)])).toEqual(expected)
      )
    )

  it.effect(
    "one that nobody joins is logged once, and a later join still gets it",
    expectLogged([['Uncaught failure in thread "t"', "boom"]], function* () {
      const thread = yield* Thread.spawn(failLater("boom"), { name: "t" })
      yield* Thread.await(thread)
      expect([yield* Effect.flip(Thread.join(thread)), yield* Effect.flip(Thread.join(thread))]).toEqual([
        "boom",
        "boom"
      ])
    })
  )

  it.effect(
    "one that is joined or caught, and a cancellation, are not logged",
    expectLogged([], function* () {
      yield* Effect.flip(Thread.join(yield* Thread.spawn(failLater("a"))))
      yield* Effect.flip(Thread.joinTimeout(yield* Thread.spawn(failLater("b")), "1 hour"))
      yield* Effect.flip(Thread.run(Effect.fail("c")))
      yield* Thread.run(Effect.ignore(Effect.timeout(failLater("d"), "1 hour")))
      yield* Thread.await(yield* Thread.spawn(Effect.andThen(interruptSelf, hour)))
    })
  )

  it.effect(
    "joinAll returns the first, and the second is uncaught",
    expectLogged([['Uncaught failure in thread "b"', "late"]], function* () {
      const threads = [
        yield* Thread.spawn(failLater("late", 9), { name: "b" }),
        yield* Thread.spawn(failLater("early"))
      ]
      expect(yield* Effect.flip(Thread.joinAll(threads))).toBe("early")
    })
  )

  it.effect(
    "a finalizer's failure during stop is uncaught",
    expectLogged([['Uncaught failure in thread "t"', "dirty"]], function* () {
      yield* Thread.stop(yield* spawnBlocked(Effect.ensuring(Effect.never, Effect.die("dirty")), { name: "t" }))
    })
  )

  it.effect("a handler that fails is logged with the failure that it was given", () =>
    withLogs((logs) =>
      main(function* () {
        yield* Thread.await(yield* Thread.spawn(Effect.fail("first"), { onUncaught: () => Effect.die("second") }))
        expect(logs.map((line) => Cause.pretty(line.cause))).toEqual([expect.stringMatching(/second[^]*first/)])
      })()
    )
  )

  it.effect.each([
    ["joinTimeout", (thread: Thread.AnyThread, timeout: number) => Thread.joinTimeout(thread, timeout)],
    ["joinAll", (thread: Thread.AnyThread) => Thread.joinAll([thread])]
  ] as const)("one that meets a leaving %s is returned or reported, exactly once", ([, join]) =>
    everyRace(({ race, timeout }) =>
      Effect.gen(function* () {
        let seen = 0
        const group = yield* ThreadGroup.make({ onUncaught: () => Effect.sync(() => void seen++) })
        const failing = yield* spawnBlocked(Effect.andThen(Thread.park(), Effect.fail("boom")), { group })
        const joiner = yield* spawnBlocked(
          Effect.uninterruptibleMask((restore) =>
            Effect.catchCause(restore<unknown, unknown, never>(join(failing, timeout)), (cause) =>
              Effect.sync(() => (seen += Number(Cause.squash(cause) === "boom")))
            )
          )
        )
        yield* race(joiner, Thread.unpark(failing))
        yield* Thread.await(joiner)
        yield* ThreadGroup.join(group)
        expect(seen).toBe(1)
      })
    )
  )
})

describe("park", () => {
  it.effect(
    "a permit is remembered, but permits do not add up",
    main(function* () {
      const self = yield* Thread.current
      yield* Thread.unpark(self)
      yield* Thread.unpark(self)
      expect([yield* Thread.parkTimeout(0), yield* Thread.parkTimeout(0)]).toEqual([true, false])
    })
  )

  it.effect("a permit that meets a leaving park is used or kept", () =>
    everyRace(({ race, timeout }) =>
      Effect.gen(function* () {
        const gate = yield* Deferred.make<void>()
        const results: Array<boolean> = []
        const park = (millis: number) =>
          Effect.uninterruptibleMask((restore) =>
            Effect.map(restore(Thread.parkTimeout(millis)), (got) => results.push(got))
          )
        const thread = yield* spawnBlocked(
          Effect.ensuring(park(timeout), Effect.andThen(Deferred.await(gate), Effect.orDie(park(0))))
        )
        yield* race(thread, Effect.andThen(Thread.unpark(thread), Deferred.succeed(gate, undefined)))
        yield* Thread.await(thread)
        expect(results.filter(Boolean)).toEqual([true])
      })
    )
  )
})

describe.each([
  ["live", it.live],
  ["on a test clock", it.effect]
] as const)("suspend, %s", (_, test) => {
  test("holds from the next step, keeps locks, and lets stop in", () =>
    withLogs(() =>
      main(function* () {
        const monitor = yield* Monitor.make()
        let steps = 0
        const thread = yield* Thread.spawn(Monitor.synchronized(monitor, Effect.forever(Effect.sync(() => steps++))))
        yield* until(() => steps > 0)
        yield* Thread.suspend(thread)
        const before = steps
        yield* turns(20)
        expect([steps, thread.isSuspended, monitor.owner]).toEqual([before, true, thread])
        yield* Thread.resume(thread)
        yield* until(() => steps > before)
        yield* Thread.suspend(thread)
        yield* Thread.stop(thread)
        expect([thread.state, monitor.isLocked]).toEqual(["TERMINATED", false])
      })()
    ))

  test(
    "holds a thread that Effect wakes, and one that suspends itself",
    main(function* () {
      const gate = yield* Deferred.make<void>()
      const events: Array<string> = []
      const thread = yield* spawnBlocked(
        Effect.gen(function* () {
          yield* Deferred.await(gate)
          events.push("woke")
          yield* Thread.suspend(yield* Thread.current)
          events.push("resumed")
        })
      )
      yield* Thread.suspend(thread)
      yield* Deferred.succeed(gate, undefined)
      for (const expected of [[], ["woke"]]) {
        yield* turns(10)
        expect(events).toEqual(expected)
        yield* Thread.resume(thread)
      }
      yield* Thread.join(thread)
    })
  )
})

describe("what a thread carries", () => {
  it.effect("its maker's services, annotations and span, and its own name in log lines", () =>
    withLogs((logs) =>
      main(function* () {
        const Answer = Context.Service<number>("Answer")
        const body = Effect.gen(function* () {
          yield* Effect.log("one")
          yield* Thread.setName(yield* Thread.current, "renamed")
          yield* Effect.log("two")
          return [yield* Answer, (yield* Effect.currentSpan).name]
        })
        const seen = yield* body.pipe(
          Thread.run({ name: "t" }),
          Effect.provideService(Answer, 42),
          Effect.annotateLogs("user", 7),
          Effect.withSpan("request")
        )
        expect(seen).toEqual([42, "request"])
        expect(logs.map((line) => line.annotations)).toEqual([
          { thread: "t", user: 7 },
          { thread: "renamed", user: 7 }
        ])
      })()
    )
  )

  it.live(
    "AsyncLocalStorage values, which never leak to another",
    main(function* () {
      const storage = new AsyncLocalStorage<string>()
      const monitor = yield* Monitor.make()
      const run = Effect.runPromiseWith(yield* Effect.context<ThreadRuntime.ThreadRuntime>())
      const look = Effect.map(Effect.andThen(Monitor.synchronized(monitor, Effect.yieldNow), Thread.sleep(1)), () =>
        storage.getStore()
      )
      const request = Thread.run(Effect.replicateEffect(look, 5)).pipe(
        Effect.provideService(Scheduler.MaxOpsBeforeYield, 3)
      )
      const seen = yield* Effect.promise(() =>
        Promise.all([storage.run("a", run, request), run(request), storage.run("b", run, request)])
      )
      expect(seen.map((values) => [...new Set(values as Array<unknown>)])).toEqual([["a"], [undefined], ["b"]])
    })
  )

  it.live(
    "locals, which are freed when it ends",
    main(function* () {
      const local = ThreadLocal.make(() => ({}))
      const thread = yield* Thread.spawn(Effect.map(ThreadLocal.get(local), (value) => new WeakRef(value)))
      const reference = yield* Thread.join(thread)
      yield* Effect.sleep(1)
      gc!()
      expect([reference.deref(), thread.state]).toEqual([undefined, "TERMINATED"])
    })
  )

  it.effect(
    "a description that cannot steer a terminal",
    main(function* () {
      const thread = yield* Thread.make(Effect.void, { name: "a\u001b[2J", priority: 7 })
      expect(String(thread)).toBe(`Thread[#${thread.id},a\\u001b[2J,7,main]`)
      expect(inspect(thread)).toContain("state: 'NEW'")
      expect(Equal.equals(thread, yield* Thread.make(Effect.void, { name: thread.name, priority: 7 }))).toBe(false)
    })
  )
})
