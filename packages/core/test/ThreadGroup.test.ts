import { describe, expect, it } from "@effect/vitest"
import {
  Explore,
  Supervision,
  Thread,
  type ThreadFailedError,
  ThreadGroup,
  ThreadRuntime,
  WaitQueue
} from "@heddle/core"
import { Cause, Clock, Deferred, Effect, Exit, Fiber, Schedule, Scope } from "effect"
import { TestClock } from "effect/testing"
import { defectOf, everyRace, type LogLine, main, outcomeOf, spawnBlocked, turns, until, withLogs } from "./kit.ts"

const logged = (body: (logs: Array<LogLine>) => Generator<Effect.Effect<any, any, any>, void, never>) => () =>
  withLogs((logs) => main(() => body(logs))())

const causes = (logs: Array<LogLine>) => logs.map(({ cause }) => Cause.squash(cause))
const names = (named: ReadonlyArray<{ name: string }>) => named.map(({ name }) => name)
const note = <A>(notes: Array<A>, value: A) => Effect.sync(() => void notes.push(value))

/** Ends at an interrupt. */
const polite = Thread.sleep("1 day")
/** Ends only at a stop. */
const deaf = Effect.never

describe("groups, as on the JVM", () => {
  it.effect(
    "the maximum caps a thread's priority when it is made and when it is set",
    main(function* () {
      const thread = yield* Thread.make(Effect.void, { group: yield* ThreadGroup.make({ maxPriority: 4 }) })
      const made = thread.priority
      yield* Thread.setPriority(thread, 9)
      expect([made, thread.priority]).toEqual([4, 4])
    })
  )

  it.effect(
    "a lower maximum reaches subgroups, and leaves existing threads alone",
    main(function* () {
      const group = yield* ThreadGroup.make()
      const below = yield* ThreadGroup.make({ parent: group })
      const thread = yield* Thread.make(Effect.void, { group, priority: 8 })
      yield* ThreadGroup.setMaxPriority(group, 3)
      expect([thread.priority, below.maxPriority]).toEqual([8, 3])
    })
  )

  it.effect(
    "a subgroup gets no more than its parent's maximum",
    main(function* () {
      const below = yield* ThreadGroup.make({ parent: yield* ThreadGroup.make({ maxPriority: 6 }), maxPriority: 8 })
      expect(below.maxPriority).toBe(6)
      yield* below.pipe(ThreadGroup.setMaxPriority(9))
      expect(below.maxPriority).toBe(6)
    })
  )

  it.effect(
    "a maximum of 11 changes nothing, and unlike in Java is a defect",
    main(function* () {
      const group = yield* ThreadGroup.make({ maxPriority: 7 })
      expect((yield* defectOf(ThreadGroup.setMaxPriority(group, 11))).message).toBe(
        "ThreadGroup.setMaxPriority: maxPriority must be an integer from 1 to 10, but was 11"
      )
      expect(group.maxPriority).toBe(7)
    })
  )

  it.effect(
    "parentOf itself, a grandchild and a parent",
    main(function* () {
      const top = yield* ThreadGroup.make()
      const low = yield* ThreadGroup.make({ parent: yield* ThreadGroup.make({ parent: top }) })
      const { parentOf } = ThreadGroup
      expect([parentOf(top, top), parentOf(top, low), low.pipe(parentOf(top))]).toEqual([true, true, false])
    })
  )

  it.effect(
    "counts leave out a thread that has not started, and an interrupt reaches subgroups",
    main(function* () {
      const group = yield* ThreadGroup.make()
      const below = yield* ThreadGroup.make({ parent: group })
      yield* Effect.all([spawnBlocked(polite, { group }), spawnBlocked(polite, { group: below })])
      yield* Thread.make(polite, { group })
      expect([group.activeCount, group.threads.length, group.activeGroupCount]).toEqual([2, 1, 1])
      yield* Effect.andThen(ThreadGroup.interrupt(group), ThreadGroup.join(group))
      expect(group.activeCount).toBe(0)
    })
  )

  it.effect("a failure goes to the thread's handler, else the nearest group's, else the runtime's", () => {
    const heard: Array<string> = []
    const hear = (who: string) => ({ onUncaught: () => note(heard, who) })
    return Effect.gen(function* () {
      const group = yield* ThreadGroup.make(hear("group"))
      const below = yield* ThreadGroup.make({ parent: group })
      const nearer = yield* ThreadGroup.make({ parent: group, ...hear("nearer") })
      for (const options of [{ group, ...hear("thread") }, { group: below }, { group: nearer }, {}]) {
        yield* Thread.await(yield* Thread.spawn(Effect.fail("boom"), options))
      }
      expect(heard).toEqual(["thread", "group", "nearer", "default"])
    }).pipe(ThreadRuntime.run(hear("default")))
  })
})

describe("the tree", () => {
  it.effect(
    "lists threads and groups with and without descendants, and prints as text",
    main(function* () {
      const top = yield* ThreadGroup.make({ name: "top" })
      const left = yield* ThreadGroup.make({ name: "left", parent: top, maxPriority: 3 })
      yield* ThreadGroup.make({ name: "right\n", parent: top })
      const low = yield* ThreadGroup.make({ name: "low", parent: left })
      const b = yield* Thread.spawn(deaf, { name: "b", group: low })
      const a = yield* Thread.spawn(deaf, { name: "a", group: top })
      expect([top.threads, top.allThreads, top.groups, top.allGroups].map(names)).toEqual([
        ["a"],
        ["a", "b"],
        ["left", "right\n"],
        ["left", "low", "right\n"]
      ])
      expect(ThreadGroup.list(top).split("\n")).toEqual([
        "ThreadGroup[name=top,maxpri=10]",
        `    Thread[#${a.id},a,5,top]`,
        "    ThreadGroup[name=left,maxpri=3]",
        "        ThreadGroup[name=low,maxpri=3]",
        `            Thread[#${b.id},b,3,low]`,
        "    ThreadGroup[name=right\\u000a,maxpri=10]"
      ])
      expect([ThreadGroup.isThreadGroup(top), ThreadGroup.isThreadGroup(a)]).toEqual([true, false])
    })
  )

  it.effect(
    "a thread belongs to its maker's group, and outlives its maker",
    main(function* () {
      const group = yield* ThreadGroup.make()
      const [thread, current] = yield* Thread.run(Effect.all([Thread.spawn(deaf), ThreadGroup.current]), { group })
      expect([thread.isAlive, thread.group === group, current === group]).toEqual([true, true, true])
    })
  )

  it.effect(
    "can be 10,000 groups deep",
    main(function* () {
      const top = yield* ThreadGroup.make()
      let group = top
      for (let depth = 0; depth < 10_000; depth++) group = yield* ThreadGroup.make({ parent: group })
      const thread = yield* spawnBlocked(deaf, { group })
      expect(yield* ThreadGroup.shutdown(top, 0)).toEqual({ stopped: [thread] })
    })
  )

  it.effect(
    "bad options are named",
    main(function* () {
      for (const [name, value] of Object.entries({ name: 1, parent: {}, maxPriority: 0, grace: -1 })) {
        expect((yield* defectOf(ThreadGroup.make({ [name]: value }))).message).toContain(`make: ${name} must be`)
      }
      expect((yield* ThreadGroup.current).groups).toEqual([])
    })
  )
})

describe("a whole subtree", () => {
  it.effect(
    "is suspended and resumed",
    main(function* () {
      const group = yield* ThreadGroup.make()
      let steps = 0
      const busy = Effect.forever(Effect.sync(() => steps++))
      yield* Thread.spawn(busy, { group: yield* ThreadGroup.make({ parent: group }) })
      yield* until(() => steps > 0)
      yield* ThreadGroup.suspend(group)
      const before = steps
      yield* turns(20)
      expect(steps).toBe(before)
      yield* Effect.andThen(
        ThreadGroup.resume(group),
        until(() => steps > before)
      )
    })
  )

  it.effect(
    "is stopped, a caller inside it last, and stays open",
    main(function* () {
      const group = yield* ThreadGroup.make()
      const ended: Array<string> = []
      const caller = yield* Thread.make(Effect.ensuring(ThreadGroup.stop(group), note(ended, "caller")), { group })
      yield* spawnBlocked(Effect.ensuring(deaf, Effect.andThen(turns(5), note(ended, "other"))), { group })
      yield* Thread.start(caller)
      expect([yield* outcomeOf(Thread.join(caller)), ended]).toEqual(["CancelledError", ["other", "caller"]])
      expect(yield* Thread.run(Effect.succeed(1), { group })).toBe(1)
    })
  )

  it.effect(
    "is joined with its daemons and latecomers, but not the caller, and without handling failures",
    logged(function* (logs) {
      const group = yield* ThreadGroup.make()
      const late = Thread.spawn(Effect.delay(Effect.fail("late"), 10), { daemon: true })
      yield* Thread.spawn(Effect.delay(late, 10), { group })
      const joiner = yield* Thread.spawn(Effect.andThen(ThreadGroup.join(group), Clock.currentTimeMillis), { group })
      yield* TestClock.adjust(100)
      expect([yield* Thread.join(joiner), causes(logs)]).toEqual([20, ["late"]])
    })
  )
})

describe("shutdown", () => {
  it.effect(
    "interrupts, waits out the grace period, stops, and says who had to be stopped",
    main(function* () {
      const group = yield* ThreadGroup.make()
      const quick = yield* spawnBlocked(polite, { group })
      const slow = yield* spawnBlocked(deaf, { group: yield* ThreadGroup.make({ parent: group }) })
      const closer = yield* Thread.spawn(ThreadGroup.shutdown(group, 100))
      yield* TestClock.adjust(99)
      expect([group.isClosed, quick.isAlive, slow.isAlive]).toEqual([true, false, true])
      yield* TestClock.adjust(1)
      expect(yield* Thread.join(closer)).toEqual({ stopped: [slow] })
      expect(slow.isAlive).toBe(false)
    })
  )

  it.effect(
    "ends with the last thread, and can be repeated",
    main(function* () {
      const group = yield* ThreadGroup.make()
      yield* spawnBlocked(polite, { group })
      expect(yield* ThreadGroup.shutdown(group, "1 hour")).toEqual({ stopped: [] })
      expect(yield* group.pipe(ThreadGroup.shutdown(Infinity))).toEqual({ stopped: [] })
    })
  )

  it.effect(
    "leaves a group outside its parent, where spawning, starting and making groups are defects",
    main(function* () {
      const group = yield* ThreadGroup.make({ name: "g" })
      const unstarted = yield* Thread.make(Effect.void, { group })
      yield* ThreadGroup.shutdown(group, 0)
      expect((yield* ThreadGroup.current).groups).toEqual([])
      const calls = [Thread.spawn(Effect.void, { group }), Thread.start(unstarted), ThreadGroup.make({ parent: group })]
      for (const call of calls) {
        const { _tag, message } = yield* defectOf<unknown, never, unknown>(call)
        expect([_tag, message]).toEqual(["IllegalThreadStateError", expect.stringContaining('"g" has been shut down')])
      }
    })
  )

  it.effect(
    "lets only members spawn during the grace period, with the flag set",
    main(function* () {
      const group = yield* ThreadGroup.make()
      const helper = Effect.andThen(Effect.ignore(polite), Thread.run(Thread.interrupted))
      const member = yield* spawnBlocked(Effect.andThen(Effect.sleep(10), helper), { group })
      yield* spawnBlocked(ThreadGroup.shutdown(group, 100))
      expect(yield* outcomeOf(Thread.spawn(Effect.void, { group }))).toBe("IllegalThreadStateError")
      yield* TestClock.adjust(10)
      expect(yield* Thread.join(member)).toBe(true)
    })
  )

  it.effect(
    "reaches suspended threads, and a caller inside the group",
    main(function* () {
      const group = yield* ThreadGroup.make()
      const suspended = yield* Effect.tap(spawnBlocked(polite, { group }), Thread.suspend)
      expect(yield* outcomeOf(Thread.run(ThreadGroup.shutdown(group, 0), { group }))).toBe("CancelledError")
      expect([suspended.isAlive, group.activeCount]).toEqual([false, 0])
    })
  )

  it.effect(
    "by two members at once ends both",
    main(function* () {
      const group = yield* ThreadGroup.make()
      const closer = Thread.spawn(Effect.andThen(Effect.sleep(1), ThreadGroup.shutdown(group, 10)), { group })
      yield* Effect.all([closer, closer, TestClock.adjust(11)])
      expect(group.activeCount).toBe(0)
    })
  )

  it.effect.each([0, 10])("with a grace of %s, a finalizer can still wait to hand over a last item", (grace) =>
    main(function* () {
      const group = yield* ThreadGroup.make()
      const line = WaitQueue.makeUnsafe()
      let room = 0
      const put = WaitQueue.wait(line, { ready: () => room > 0, take: () => Effect.succeed(room--) })
      yield* spawnBlocked(Effect.ensuring(deaf, Effect.orDie(put)), { group })
      const closer = yield* Thread.spawn(ThreadGroup.shutdown(group, grace))
      yield* TestClock.adjust(grace)
      expect([closer.isAlive, line.size]).toEqual([true, 1])
      room++
      WaitQueue.signalUnsafe(line)
      yield* Thread.join(closer)
      expect(room).toBe(0)
    })()
  )

  it.effect(
    "reports a finalizer's failure before it returns",
    logged(function* (logs) {
      const group = yield* ThreadGroup.make()
      yield* spawnBlocked(Effect.ensuring(deaf, Effect.die("in finalizer")), { group })
      yield* ThreadGroup.shutdown(group, 0)
      expect(causes(logs)).toEqual(["in finalizer"])
    })
  )

  it.effect(
    "keeps the failure of a thread that it stops in the middle of its clean-up",
    logged(function* (logs) {
      const group = yield* ThreadGroup.make()
      yield* spawnBlocked(Effect.ensuring(Effect.fail("boom"), Effect.sleep(10)), { group })
      const closer = yield* spawnBlocked(ThreadGroup.shutdown(group, 0))
      yield* Effect.andThen(TestClock.adjust(10), Thread.join(closer))
      expect(causes(logs)).toEqual(["boom"])
    })
  )

  it.effect(
    "can be asked for by the group's own handler",
    main(function* () {
      const onUncaught = () => Effect.asVoid(ThreadGroup.shutdown(group, 0))
      const group: ThreadGroup.ThreadGroup = yield* ThreadGroup.make({ onUncaught })
      yield* spawnBlocked(deaf, { group })
      const failing = Thread.spawn(Effect.delay(Effect.fail("boom"), 1), { group })
      yield* Effect.all([failing, failing, TestClock.adjust(1)])
      expect(group.activeCount).toBe(0)
    })
  )

  it.effect.each([
    ["shutdown", (group: ThreadGroup.ThreadGroup) => ThreadGroup.shutdown(group, 0)],
    ["shutdown with grace", (group: ThreadGroup.ThreadGroup) => ThreadGroup.shutdown(group, "1 day")],
    ["stop", ThreadGroup.stop]
  ] as const)("a handler's %s waits neither for itself nor for other handlers", ([, end]) =>
    Explore.check(
      Effect.gen(function* () {
        const handled: Array<string> = []
        const onUncaught = ({ name }: Thread.AnyThread) => Effect.andThen(end(group), note(handled, name))
        const group: ThreadGroup.ThreadGroup = yield* ThreadGroup.make({ onUncaught })
        const gate = yield* Deferred.make<void>()
        const failing = Effect.uninterruptible(Effect.andThen(Deferred.await(gate), Effect.fail("boom")))
        const threads = yield* Effect.forEach(["a", "b"], (name) => Thread.spawn(failing, { name, group }))
        // A failure that the joiner claims and then does not return is reported after its thread has ended.
        const joiner = yield* Thread.spawn(Effect.ignore(Thread.joinAll(threads)))
        yield* Deferred.succeed(gate, undefined)
        yield* Effect.andThen(Thread.stop(joiner), ThreadGroup.join(group))
        expect(new Set(handled).size).toBe(handled.length)
        expect(yield* Clock.currentTimeMillis).toBe(0)
      }),
      { runs: 300, earlyTimeouts: false }
    )
  )
})

describe("the group's scope", () => {
  it.effect(
    "may be closed by another fiber than its interrupted opener",
    main(function* () {
      const scope = yield* Scope.make()
      const ended: Array<string> = []
      const opener = yield* Effect.forkChild(
        Effect.gen(function* () {
          const group = yield* Scope.provide(ThreadGroup.make(), scope)
          yield* Thread.spawn(Effect.ensuring(deaf, note(ended, "member")), { group })
          yield* deaf
        })
      )
      yield* Effect.all([TestClock.adjust(0), Fiber.interrupt(opener)])
      expect(ended).toEqual([])
      const closer = yield* Effect.forkChild(Scope.close(scope, yield* Fiber.await(opener)))
      expect([yield* Fiber.await(closer), ended]).toEqual([Exit.void, ["member"]])
    })
  )

  it.effect(
    "gives each subgroup the longer of its own grace period and its ancestors'",
    main(function* () {
      const scope = yield* Scope.make()
      const top = yield* Scope.provide(ThreadGroup.make({ grace: 10 }), scope)
      const hasty = yield* ThreadGroup.make({ parent: top })
      const patient = yield* ThreadGroup.make({ parent: hasty, grace: 30 })
      const ends: Array<number> = []
      const timed = Effect.ensuring(
        deaf,
        Effect.flatMap(Clock.currentTimeMillis, (now) => note(ends, now))
      )
      for (const group of [top, hasty, patient]) yield* spawnBlocked(timed, { group })
      yield* Effect.andThen(spawnBlocked(Scope.close(scope, Exit.void)), TestClock.adjust(100))
      expect([ends, (yield* ThreadGroup.current).groups]).toEqual([[10, 10, 30], []])
    })
  )

  it.effect.each(["a group", "a structured block", "a supervisor"])(
    "leaves %s the grace period of a shutdown above, when its owner ends at the interrupt",
    (kind) =>
      logged(function* (logs) {
        const top = yield* ThreadGroup.make()
        const ends: Array<number> = []
        const noteEnd = Effect.flatMap(Clock.currentTimeMillis, (now) => note(ends, now))
        const first = Effect.ensuring(Effect.andThen(Effect.ignore(polite), Thread.sleep(20)), noteEnd)
        const second = Effect.ensuring(deaf, noteEnd)
        const fill = (group?: ThreadGroup.ThreadGroup) =>
          Effect.forEach([first, second], (body) => Thread.spawn(body, { group }))
        const owners: Record<string, Effect.Effect<unknown, unknown, any>> = {
          "a group": Effect.andThen(Effect.flatMap(ThreadGroup.make(), fill), polite),
          "a structured block": ThreadGroup.structured(Effect.andThen(fill(), polite)),
          "a supervisor": Supervision.run({ first, second }, { restart: Schedule.forever })
        }
        yield* Thread.spawn(owners[kind], { group: top })
        yield* until(() => top.allThreads.filter((thread) => thread.state !== "RUNNABLE").length === 3)
        const closer = yield* spawnBlocked(ThreadGroup.shutdown(top, 30))
        yield* Effect.andThen(TestClock.adjust(30), Thread.join(closer))
        expect([ends, top.activeCount, logs]).toEqual([[20, 30], 0, []])
      })()
  )

  it.effect(
    "lets a block that succeeds during a shutdown above stop its daemons at once",
    main(function* () {
      const top = yield* ThreadGroup.make()
      const work = Effect.andThen(Thread.spawn(deaf, { daemon: true }), Effect.sleep(10))
      const block = yield* spawnBlocked(Effect.andThen(ThreadGroup.structured(work), Clock.currentTimeMillis), {
        group: top
      })
      yield* Effect.andThen(spawnBlocked(ThreadGroup.shutdown(top, 30)), TestClock.adjust(30))
      expect(yield* Thread.join(block)).toBe(10)
    })
  )

  it.effect(
    "does not lengthen a subgroup's grace period by the time that others take to stop",
    main(function* () {
      const scope = yield* Scope.make()
      const top = yield* Scope.provide(ThreadGroup.make(), scope)
      const patient = yield* spawnBlocked(deaf, { group: yield* ThreadGroup.make({ parent: top, grace: 30 }) })
      const slow = yield* spawnBlocked(Effect.ensuring(deaf, Effect.orDie(Thread.await(patient))), { group: top })
      yield* Effect.andThen(spawnBlocked(Scope.close(scope, Exit.void)), TestClock.adjust(30))
      const alive = [patient.isAlive, slow.isAlive]
      yield* Thread.stop(patient)
      expect(alive).toEqual([false, false])
    })
  )

  it.effect(
    "interrupts a thread once, however long its grace period",
    main(function* () {
      const scope = yield* Scope.make()
      const top = yield* Scope.provide(ThreadGroup.make({ grace: 10 }), scope)
      const group = yield* ThreadGroup.make({ parent: top, grace: 30 })
      const flushing = yield* spawnBlocked(Effect.andThen(Effect.ignore(polite), Thread.sleep(20)), { group })
      yield* Effect.andThen(spawnBlocked(Scope.close(scope, Exit.void)), TestClock.adjust(30))
      expect(yield* outcomeOf(Thread.join(flushing))).toBe("ok")
    })
  )

  it.effect(
    "does not interrupt again those whom a shutdown above has reached",
    main(function* () {
      const top = yield* ThreadGroup.make()
      const owning = Effect.gen(function* () {
        const group = yield* ThreadGroup.make({ grace: 30 })
        flushing = yield* spawnBlocked(Effect.andThen(Effect.ignore(polite), Thread.sleep(20)), { group })
        yield* Effect.ensuring(polite, Effect.sleep(5))
      })
      let flushing: Thread.AnyThread | undefined
      const owner = yield* Thread.spawn(owning, { group: top })
      yield* until(() => owner.state === "TIMED_WAITING")
      yield* Effect.andThen(spawnBlocked(ThreadGroup.shutdown(top, 30)), TestClock.adjust(30))
      expect(yield* outcomeOf(Thread.join(flushing!))).toBe("ok")
    })
  )

  it.effect(
    "leaves the others alone when one member fails",
    logged(function* (logs) {
      const group = yield* ThreadGroup.make()
      const other = yield* spawnBlocked(polite, { group })
      yield* Thread.await(yield* Thread.spawn(Effect.fail("boom"), { group }))
      expect([other.state, causes(logs)]).toEqual(["TIMED_WAITING", ["boom"]])
    })
  )
})

describe("structured", () => {
  it.effect(
    "waits for its threads, stops its daemons and leaves the tree",
    main(function* () {
      const ended: Array<string> = []
      const result = yield* Effect.gen(function* () {
        yield* Thread.spawn(Effect.ensuring(deaf, note(ended, "daemon")), { daemon: true })
        yield* Thread.spawn(Effect.andThen(turns(3), Thread.spawn(Effect.andThen(turns(3), note(ended, "grandchild")))))
        return (yield* ThreadGroup.current).name
      }).pipe(ThreadGroup.structured({ name: "block" }))
      expect([result, ended, (yield* ThreadGroup.current).groups]).toEqual(["block", ["grandchild", "daemon"], []])
    })
  )

  it.effect(
    "fails with the first uncaught failure, after the body and the others have ended, and logs the later ones",
    logged(function* (logs) {
      const ended: Array<string> = []
      const error: ThreadFailedError = yield* Effect.gen(function* () {
        yield* spawnBlocked(deaf.pipe(Effect.ensuring(note(ended, "other")), Effect.ensuring(Effect.die("later"))))
        yield* Thread.spawn(Effect.fail("first"), { name: "culprit" })
        yield* Effect.ensuring(deaf, note(ended, "body"))
      }).pipe(ThreadGroup.structured(), Effect.flip)
      expect([error.message, error.thread.name, error.cause]).toEqual(['Thread "culprit" failed', "culprit", "first"])
      expect([ended, causes(logs)]).toEqual([["body", "other"], ["later"]])
    })
  )

  it.effect(
    "is not failed by what is joined, handled nearer or cancelled",
    logged(function* (logs) {
      yield* Effect.gen(function* () {
        yield* Effect.ignore(Thread.run(Effect.fail("joined")))
        yield* Thread.spawn(Effect.fail("handled"), { onUncaught: () => Effect.void })
        yield* Thread.interrupt(yield* Thread.spawn(polite))
      }).pipe(ThreadGroup.structured())
      expect(logs).toEqual([])
    })
  )

  it.effect(
    "is failed by a daemon's finalizer, and tells onUncaught",
    logged(function* (logs) {
      const heard: Array<unknown> = []
      const body = spawnBlocked(Effect.ensuring(deaf, Effect.die("boom")), { daemon: true })
      const block = ThreadGroup.structured(body, { onUncaught: (_, cause) => note(heard, Cause.squash(cause)) })
      expect([yield* outcomeOf(block), heard, logs]).toEqual(["ThreadFailedError", ["boom"], []])
    })
  )

  it.effect(
    "keeps the body's own failure, and passes a thread's up",
    logged(function* (logs) {
      const body = Effect.andThen(spawnBlocked(Effect.ensuring(deaf, Effect.die("thread"))), Effect.fail("body"))
      expect([yield* Effect.flip(ThreadGroup.structured(body)), causes(logs)]).toEqual(["body", ["thread"]])
    })
  )

  it.effect(
    "does not lose the failure of a finalizer of the body that it interrupts",
    logged(function* (logs) {
      const body = Effect.ensuring(Effect.andThen(Thread.spawn(Effect.fail("thread")), deaf), Effect.die("finalizer"))
      const exit = yield* Effect.exit(ThreadGroup.structured(body))
      const told = [...(Exit.isFailure(exit) ? [exit.cause] : []), ...logs.map(({ cause }) => cause)]
      expect(told.map(Cause.pretty).join()).toMatch(/ThreadFailedError[^]*finalizer/)
    })
  )

  it.effect(
    "fails as usual inside a finalizer of a thread that is being stopped",
    logged(function* (logs) {
      const outcomes: Array<string> = []
      const block = outcomeOf(ThreadGroup.structured(Thread.spawn(Effect.fail("boom"))))
      const finalizer = Effect.flatMap(block, (outcome) => note(outcomes, outcome))
      yield* Thread.stop(yield* spawnBlocked(Effect.ensuring(deaf, finalizer)))
      expect([outcomes, logs]).toEqual([["ThreadFailedError"], []])
    })
  )

  it.effect(
    "ignores the flag while it waits, and shuts down with its grace period when stopped",
    main(function* () {
      const block = yield* Thread.spawn(ThreadGroup.structured(Thread.spawn(deaf), { grace: 10 }))
      yield* Effect.all([TestClock.adjust(0), Thread.interrupt(block), TestClock.adjust(100)])
      yield* Effect.all([Thread.spawn(Thread.stop(block)), TestClock.adjust(9)])
      expect(block.isAlive).toBe(true)
      yield* TestClock.adjust(1)
      expect([block.isAlive, (yield* ThreadGroup.current).groups]).toEqual([false, []])
    })
  )

  it.effect(
    "keeps blocks that run side by side in one thread apart",
    main(function* () {
      const block = (name: string) =>
        ThreadGroup.structured(Effect.andThen(turns(2), Thread.run(ThreadGroup.current)), { name })
      expect(names(yield* Effect.forEach(["a", "b"], block, { concurrency: 2 }))).toEqual(["a", "b"])
    })
  )
})

describe("a last thread's end that meets a disturbance", () => {
  /** A group with one thread, which ends as `last` does once `open` has run. */
  const gated = (last: Effect.Effect<void, string> = Effect.void) =>
    Effect.gen(function* () {
      const gate = yield* Deferred.make<void>()
      const group = yield* ThreadGroup.make()
      const member = yield* spawnBlocked(Effect.andThen(Deferred.await(gate), last), { group })
      return { group, member, open: Deferred.succeed(gate, undefined) }
    })

  it.effect("join returns only for an empty group, and leaves the thread alone", () =>
    everyRace(
      ({ race }) =>
        Effect.gen(function* () {
          const { group, member, open } = yield* gated()
          const joiner = yield* spawnBlocked(Effect.map(ThreadGroup.join(group), () => group.activeCount))
          yield* race(joiner, open)
          const exit = yield* Thread.await(joiner)
          expect(Exit.isSuccess(exit) ? exit.value === 0 : Cause.hasInterruptsOnly(exit.cause)).toBe(true)
          yield* Thread.join(member)
        }),
      ["interrupt", "stop"]
    )
  )

  it.effect("shutdown ends only after the thread, and reports it if it was stopped", () =>
    everyRace(({ disturbance, race, timeout }) =>
      Effect.gen(function* () {
        const { group, member, open } = yield* gated(Effect.asVoid(turns(2)))
        let left: number | undefined
        const closer = yield* spawnBlocked(
          ThreadGroup.shutdown(group, timeout).pipe(Effect.ensuring(Effect.sync(() => (left = group.activeCount))))
        )
        yield* race(closer, open)
        const exit = yield* Thread.await(closer)
        expect([left, (yield* ThreadGroup.current).groups]).toEqual([0, []])
        if (disturbance === "stop") return
        const { stopped } = yield* exit
        if (disturbance === "interrupt") expect(stopped).toEqual([])
        if (stopped.length === 0) yield* Thread.join(member)
      })
    )
  )

  it.effect("a failure in a structured block is told exactly once", () =>
    withLogs((logs) =>
      everyRace(
        ({ race }) =>
          Effect.gen(function* () {
            logs.length = 0
            const gate = yield* Deferred.make<void>()
            let member: Thread.AnyThread | undefined
            const body = Effect.map(Thread.spawn(Effect.andThen(Deferred.await(gate), Effect.fail("boom"))), (made) => {
              member = made
            })
            const block = yield* Thread.spawn(ThreadGroup.structured(body))
            yield* until(() => member?.state === "WAITING")
            yield* race(block, Deferred.succeed(gate, undefined))
            yield* Thread.await(block)
            expect(member!.isAlive).toBe(false)
            const exit = yield* Thread.await(member!)
            expect(logs.length).toBe(Exit.isFailure(exit) && Cause.hasFails(exit.cause) ? 1 : 0)
          }),
        ["interrupt", "stop"]
      )
    )
  )
})
