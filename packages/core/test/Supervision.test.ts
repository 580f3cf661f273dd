import { describe, expect, it } from "@effect/vitest"
import { Supervision, Thread, type ThreadFailedError, ThreadGroup, ThreadRuntime } from "@heddle/core"
import { Cause, Clock, Deferred, Effect, Exit, Fiber, Layer, Schedule, Scope } from "effect"
import { TestClock } from "effect/testing"
import { defectOf, everyRace, type LogLine, outcomeOf, spawnBlocked, turns, until, withLogs } from "./kit.ts"

const logged = (body: (logs: Array<LogLine>) => Generator<Effect.Effect<any, any, any>, void, never>) => () =>
  withLogs((logs) => ThreadRuntime.run(Effect.gen(() => body(logs)))) as Effect.Effect<void, unknown>

const summary = (logs: Array<LogLine>) => logs.map(({ cause, level, text }) => [level, text, Cause.squash(cause)])

/** A child that records its starts and ends, and runs until it is told to fail. */
const puppet = (name: string, events: Array<string>) => {
  let end: Deferred.Deferred<void, string>
  const body = Effect.suspend(() => {
    events.push(`+${name}`)
    end = Deferred.makeUnsafe()
    return Deferred.await(end).pipe(Effect.ensuring(Effect.sync(() => events.push(`-${name}`))))
  })
  return { body, fail: Effect.suspend(() => Deferred.fail(end, `${name} broke`)) }
}

/** A child that notes the time of each start, works for the next of `lives` and fails. After the last it succeeds. */
const failing = (starts: Array<number>, lives: ReadonlyArray<number>) =>
  Effect.gen(function* () {
    const life = lives.at(starts.push(yield* Clock.currentTimeMillis) - 1)
    if (life !== undefined) yield* Effect.andThen(Effect.sleep(life), Effect.fail(`failure ${starts.length}`))
  })

const restart = Schedule.forever

/** Lets a restart run its course. Nothing here depends on real time, so a number of turns is the same on every run. */
const settle = turns(100)

const advance = (millis: number) => Effect.andThen(settle, TestClock.adjust(millis))

describe("strategies", () => {
  it.effect.each([
    ["oneForOne", "-b +b", "it"],
    ["oneForAll", "-b -c -a +a +b +c", '"a", "b", "c"'],
    ["restForOne", "-b -c +b +c", '"b", "c"']
  ] as const)("%s stops in reverse, starts in order and logs the cause", ([strategy, expected, names]) =>
    logged(function* (logs) {
      const events: Array<string> = []
      const [a, b, c] = ["a", "b", "c"].map((name) => puppet(name, events))
      const children = { a: a.body, b: b.body, c: c.body }
      const supervisor = yield* spawnBlocked(Supervision.run(children, { name: "s", strategy, restart }))
      yield* settle
      expect(events.splice(0)).toEqual(["+a", "+b", "+c"])
      yield* Effect.andThen(b.fail, settle)
      expect(events.splice(0).join(" ")).toBe(expected)
      yield* Thread.stop(supervisor)
      expect(events).toEqual(["-c", "-b", "-a"])
      expect(summary(logs)).toEqual([["Warn", `Supervisor "s": child "b" failed; restarting ${names} now`, "b broke"]])
    })()
  )

  it.effect.each([
    ["oneForOne", [1, 1]],
    ["oneForAll", [2, 2]],
    ["restForOne", [1, 2]]
  ] as const)("%s and children that had succeeded", ([strategy, runs]) =>
    logged(function* () {
      const [before, after]: Array<Array<number>> = [[], []]
      const children = { before: failing(before, []), flaky: failing([], [10]), after: failing(after, []) }
      const supervisor = yield* Thread.spawn(Supervision.run(children, { strategy, restart }))
      yield* Effect.andThen(advance(10), Thread.join(supervisor))
      expect([before.length, after.length]).toEqual(runs)
    })()
  )

  it.effect(
    "two failures at once cause one restart of all, and both are logged",
    logged(function* (logs) {
      const events: Array<string> = []
      const [a, b] = ["a", "b"].map((name) => puppet(name, events))
      const supervisor = yield* Thread.spawn(
        Supervision.run({ a: a.body, b: b.body }, { strategy: "oneForAll", restart })
      )
      yield* Effect.all([settle, Thread.suspend(supervisor), a.fail, b.fail, settle])
      yield* Effect.all([Thread.resume(supervisor), settle])
      expect(events.join(" ")).toBe("+a +b -a -b +a +b")
      expect(logs.map(({ cause }) => Cause.squash(cause))).toEqual(["a broke", "b broke"])
      yield* Thread.stop(supervisor)
    })
  )
})

describe("delay and budget", () => {
  const supervise = (children: Record<string, Effect.Effect<unknown, unknown>>, options: Supervision.Options) =>
    Effect.gen(function* () {
      const thread = yield* Thread.spawn(Effect.exit(Supervision.run(children, options)))
      yield* advance(3_600_000)
      return yield* Effect.flatten(Thread.join(thread))
    })

  it.effect(
    "each child has its own, and one child's delay holds up no other",
    logged(function* () {
      const [a, b]: Array<Array<number>> = [[], []]
      const restart = Schedule.max([Schedule.exponential(100), Schedule.recurs(3)])
      yield* supervise({ a: failing(a, [0, 0, 0]), b: failing(b, [310, 0]) }, { restart })
      expect(a).toEqual([0, 100, 300, 700])
      expect(b).toEqual([0, 410, 610])
    })
  )

  it.effect(
    "once it is spent, everything stops and the last failure goes up",
    logged(function* (logs) {
      const events: Array<string> = []
      const children = { steady: puppet("steady", events).body, flaky: failing([], [1, 1, 1]) }
      const error = (yield* Effect.flip(
        supervise(children, { name: "s", restart: Schedule.recurs(2) })
      )) as ThreadFailedError
      expect([error._tag, error.thread.name, error.cause]).toEqual(["ThreadFailedError", "flaky", "failure 3"])
      expect(error.message).toBe('Thread "flaky" failed, and supervisor "s" gave up on "flaky" after 2 restarts')
      expect(events).toEqual(["+steady", "-steady"])
      expect(logs.map(({ cause }) => Cause.squash(cause))).toEqual(["failure 1", "failure 2"])
      expect((yield* ThreadGroup.current).groups).toEqual([])
    })
  )

  it.effect.each([
    [undefined, 60_000, "ok"],
    [undefined, 59_999, "ThreadFailedError"],
    [50, 50, "ok"],
    [Infinity, 600_000, "ThreadFailedError"]
  ] as const)("with resetAfter %s, a run of %s ms ends in %s", ([resetAfter, life, outcome]) =>
    logged(function* () {
      const options = { restart: Schedule.recurs(1), resetAfter }
      expect(yield* outcomeOf(supervise({ a: failing([], [0, life]) }, options))).toBe(outcome)
    })()
  )

  it.effect(
    "the schedule sees the error, and defects are restarted too",
    logged(function* () {
      const ends = [Effect.die("passing"), Effect.fail("fatal"), Effect.void]
      const restart = Schedule.while(Schedule.forever, ({ input }) => input !== "fatal")
      const error = yield* Effect.flip(supervise({ a: Effect.suspend(() => ends.shift()!) }, { restart }))
      expect(error.cause).toBe("fatal")
    })
  )

  it.effect(
    "a schedule that dies does not hide the child's failure",
    logged(function* (logs) {
      const restart = Schedule.tap(Schedule.forever, () => Effect.die("bad schedule"))
      expect(yield* defectOf(supervise({ a: Effect.fail("boom") }, { name: "s", restart }))).toBe("bad schedule")
      expect(summary(logs)).toEqual([["Error", 'Supervisor "s": child "a" failed', "boom"]])
    })
  )

  it.effect(
    "a supervisor that gives up is restarted by its own, with a new budget",
    logged(function* (logs) {
      const inner = Supervision.run({ leaf: failing([], [0, 0, 0]) }, { name: "inner", restart: Schedule.recurs(1) })
      yield* Supervision.run({ branch: inner }, { name: "outer", restart: Schedule.recurs(1) })
      expect(logs.map(({ text }) => text.split(" failed")[0])).toEqual([
        'Supervisor "inner": child "leaf"',
        'Supervisor "outer": child "branch"',
        'Supervisor "inner": child "leaf"'
      ])
      expect(Cause.squash(logs[1].cause)).toMatchObject({ _tag: "ThreadFailedError", cause: "failure 2" })
    })
  )
})

describe("children", () => {
  it.effect(
    "are threads named after their keys, at the supervisor's priority, and none at all succeed",
    logged(function* () {
      let seen: unknown
      const child = Effect.map(Thread.current, ({ group, name, priority }) => {
        seen = [name, priority, group?.name, group?.parent?.name]
      })
      yield* Thread.run(Supervision.run({ child }, { name: "s", restart }), { priority: 2 })
      expect(seen).toEqual(["child", 2, "child", "s"])
      yield* Supervision.run({}, { restart })
    })
  )

  it.effect(
    "answer for the threads that they spawn, which end with them",
    logged(function* (logs) {
      const helper = failing([], [0])
      const daemons: Array<Thread.AnyThread> = []
      const child = Effect.gen(function* () {
        expect(daemons.some((daemon) => daemon.isAlive)).toBe(false)
        daemons.push(yield* Thread.spawn(Effect.never, { daemon: true }))
        yield* Thread.spawn(helper, { name: "helper" })
      })
      yield* Supervision.run({ child }, { name: "s", restart: Schedule.recurs(1) })
      expect(daemons.map((daemon) => daemon.isAlive)).toEqual([false, false])
      expect(summary(logs)).toEqual([
        ["Warn", 'Supervisor "s": thread "helper" of child "child" failed; restarting it now', "failure 1"]
      ])
    })
  )

  it.effect(
    "are restarted when somebody else stops them, or joins their failure",
    logged(function* (logs) {
      const threads: Array<Thread.AnyThread> = []
      const child = Effect.flatMap(Thread.current, (self) =>
        threads.push(self) < 3 ? Effect.andThen(Thread.park(), Effect.fail("boom")) : Effect.void
      )
      const supervisor = yield* Thread.spawn(Supervision.run({ child }, { name: "s", restart }))
      yield* until(() => threads.length === 1)
      yield* Thread.stop(threads[0])
      yield* until(() => threads.length === 2)
      yield* spawnBlocked(Effect.ignore(Thread.join(threads[1])))
      yield* Effect.andThen(Thread.unpark(threads[1]), Thread.join(supervisor))
      expect(logs.map(({ text }) => text)).toEqual([
        'Supervisor "s": child "child" was cancelled; restarting it now',
        'Supervisor "s": child "child" failed; restarting it now'
      ])
    })
  )

  it.effect(
    "get their grace period, and a finalizer's failure is logged",
    logged(function* (logs) {
      const stubborn = Effect.never.pipe(Effect.ensuring(Effect.die("in finalizer")))
      const supervisor = yield* spawnBlocked(Supervision.run({ stubborn }, { name: "s", restart, grace: 100 }))
      yield* Effect.andThen(Thread.interrupt(supervisor), advance(99))
      expect([supervisor.isAlive, logs]).toEqual([true, []])
      yield* advance(1)
      expect(yield* outcomeOf(Thread.join(supervisor))).toBe("CancelledError")
      expect(summary(logs)).toEqual([["Error", 'Supervisor "s": child "stubborn" failed', "in finalizer"]])
    })
  )
})

describe("ending", () => {
  it.effect(
    "an interrupt of the enclosing group restarts nothing",
    logged(function* (logs) {
      const group = yield* ThreadGroup.make()
      yield* spawnBlocked(Supervision.run({ a: Thread.park() }, { restart }), { group })
      yield* Effect.andThen(ThreadGroup.interrupt(group), ThreadGroup.join(group))
      expect([logs, group.groups]).toEqual([[], []])
    })
  )

  it.effect("on a plain fiber, it ends when the runtime shuts down", () =>
    withLogs((logs) =>
      Effect.gen(function* () {
        const scope = yield* Scope.make()
        const runtime = yield* Layer.buildWithScope(ThreadRuntime.layer(), scope)
        const supervising = outcomeOf(Supervision.run({ a: Effect.never }, { restart }))
        const fiber = yield* Effect.forkChild(Effect.provide(supervising, runtime), { startImmediately: true })
        yield* Scope.close(scope, Exit.void)
        expect([yield* Fiber.join(fiber), logs]).toEqual(["InterruptedError", []])
      })
    )
  )

  it.effect.each([0, 1])("with a budget of %s, a failure that meets an interrupt or a stop is told once", (budget) =>
    withLogs((logs) =>
      everyRace(
        ({ race }) =>
          Effect.gen(function* () {
            logs.length = 0
            const gate = yield* Deferred.make<void>()
            let starts = 0
            let child: Thread.AnyThread | undefined
            const body = Effect.flatMap(Thread.current, (self) => {
              child ??= self
              return ++starts > 1 ? Effect.void : Effect.andThen(Deferred.await(gate), Effect.fail("boom"))
            })
            const supervisor = yield* Thread.spawn(Supervision.run({ body }, { restart: Schedule.recurs(budget) }))
            yield* until(() => child?.state === "WAITING")
            yield* race(supervisor, Deferred.succeed(gate, undefined))
            yield* Thread.await(supervisor)
            const exit = yield* Thread.await(child!)
            expect(logs.length).toBe(Exit.isFailure(exit) && Cause.hasFails(exit.cause) ? 1 : 0)
            expect((yield* ThreadGroup.current).groups).toEqual([])
          }),
        ["interrupt", "stop"]
      )
    )
  )
})

it.effect(
  "bad arguments are named, and leave no group behind",
  logged(function* () {
    const messageOf = (children: unknown, options: unknown) =>
      Effect.map(defectOf(Supervision.run(children as {}, options as never)), ({ message }) => message)
    expect(yield* messageOf({ a: 1 }, { restart })).toBe('Supervision.run: child "a" must be an Effect, but was 1')
    expect(yield* messageOf(Effect.void, { restart })).toContain("children must be a record of Effects")
    expect(yield* messageOf({}, undefined)).toContain("restart must be a Schedule")
    expect(yield* messageOf({}, { restart, strategy: "toString" })).toContain('one of "oneForOne", "oneForAll"')
    expect(yield* messageOf({}, { restart, resetAfter: -1 })).toContain("resetAfter must be zero or more")
    expect(yield* messageOf({}, { restart, grace: -1 })).toContain("grace must be zero or more")
    expect((yield* ThreadGroup.current).groups).toEqual([])
  })
)
