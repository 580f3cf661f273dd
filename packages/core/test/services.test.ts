import { describe, expect, it } from "@effect/vitest"
import { Diagnostics, ReentrantLock, Supervision, Thread, ThreadGroup, ThreadRuntime } from "@heddle/core"
import { Cause, Clock, Context, Effect, Exit, Fiber, Latch, Layer, Schedule, Scope } from "effect"
import { TestClock } from "effect/testing"
import { defectOf, everyRace, main, spawnBlocked, turns, until, withLogs } from "./kit.ts"

const stamp = (events: Array<string>, event: string) =>
  Effect.map(Clock.currentTimeMillis, (time) => void events.push(`${event}@${time}`))

const database = (events: Array<string>) => Layer.effectDiscard(Effect.addFinalizer(() => stamp(events, "database")))

/** Takes `millis` to clean up after an interrupt. */
const slowToEnd = (events: Array<string>, name: string, millis: number) =>
  Effect.ensuring(Effect.andThen(Effect.ignore(Thread.sleep("1 day")), Effect.sleep(millis)), stamp(events, name))

const interruptLater = Effect.fnUntraced(function* (application: Effect.Effect<unknown, unknown>) {
  const fiber = yield* Effect.forkChild(application)
  yield* TestClock.adjust(1000)
  yield* Effect.forkChild(Fiber.interrupt(fiber))
  yield* TestClock.adjust(1000)
  return yield* Fiber.await(fiber)
})

describe("Thread.spawnScoped", () => {
  it.effect("ends with its layer, with the threads that it spawned, after the runtime's grace at most", () =>
    Effect.gen(function* () {
      const events: Array<string> = []
      const body = Effect.andThen(Thread.spawn(slowToEnd(events, "helper", 500)), slowToEnd(events, "thread", 20))
      const layer = Layer.provide(Layer.effectDiscard(Thread.spawnScoped(body)), database(events))
      yield* interruptLater(layer.pipe(ThreadRuntime.launch({ grace: 100 })))
      expect(events).toEqual(["thread@1020", "helper@1100", "database@1100"])
    })
  )

  it.effect(
    "takes its options, leaves nothing once it has ended, and does not start in a closed scope",
    main(function* () {
      const group = yield* ThreadGroup.current
      const thread = yield* Effect.succeed(7).pipe(Thread.spawnScoped({ name: "once", priority: 8, grace: 5 }))
      expect([thread.name, thread.priority, yield* Thread.join(thread)]).toEqual(["once", 8, 7])
      expect((yield* defectOf(Thread.spawnScoped(Effect.void, { priority: 11 }))).message).toContain("priority")
      yield* Thread.spawnScoped(Thread.spawn(turns(20)))
      yield* until(() => group.groups.length === 0)

      const scope = yield* Scope.make()
      yield* Scope.close(scope, Exit.void)
      const late = yield* Scope.provide(Thread.spawnScoped(Effect.die("ran")), scope)
      expect([late.state, group.groups]).toEqual(["TERMINATED", []])
    })
  )
})

describe("Supervision.layer", () => {
  const restart = Schedule.max([Schedule.spaced(10), Schedule.recurs(1)])

  it.effect("ends its children in reverse, with the runtime's grace, before the layers below", () =>
    Effect.gen(function* () {
      const events: Array<string> = []
      const children = { first: slowToEnd(events, "first", 20), second: slowToEnd(events, "second", 500) }
      const layer = Layer.provide(Supervision.layer(children, { restart }), database(events))
      const exit = yield* interruptLater(ThreadRuntime.launch(layer, { grace: 100 }))
      expect([events, Exit.hasInterrupts(exit)]).toEqual([["second@1100", "first@1120", "database@1120"], true])
    })
  )

  it.effect.each([Layer.empty, Layer.effectDiscard(Effect.never)])("giving up fails a launch, built or not", (rest) =>
    withLogs(
      Effect.fnUntraced(function* (logs) {
        const events: Array<string> = []
        const supervisor = Supervision.layer({ feed: Effect.fail("refused") }, { name: "feeds", restart })
        const layer = rest.pipe(Layer.provide(supervisor), Layer.provide(database(events)))
        const fiber = yield* Effect.forkChild(Effect.flip(ThreadRuntime.launch(layer)))
        yield* TestClock.adjust(10)
        expect(yield* Fiber.join(fiber)).toMatchObject({ _tag: "ThreadFailedError", cause: "refused" })
        expect([events, logs.map((log) => log.level)]).toEqual([["database@10"], ["Warn", "Error"]])
      })
    )
  )

  it.effect("giving up shows in health for as long as the layer lives", () =>
    withLogs((logs) =>
      main(function* () {
        const layer = Supervision.layer({ feed: Effect.fail("refused") }, { name: "feeds", restart })
        const health = yield* Effect.provide(Effect.andThen(TestClock.adjust(10), Diagnostics.health), layer)
        const message = 'Thread "feed" failed, and supervisor "feeds" gave up on "feed" after 1 restart'
        expect(health).toEqual({ ok: false, problems: [{ kind: "supervisor", message }] })
        expect([logs[1].text, Cause.squash(logs[1].cause)]).toEqual([message, "refused"])
        expect((yield* Diagnostics.health).ok).toBe(true)
      })()
    )
  )
})

it.effect.each(["a defect in its schedule", "an interrupt"])("%s ends a launch as giving up does", (cause) =>
  withLogs(
    Effect.fnUntraced(function* (logs) {
      const restart = Schedule.while(Schedule.forever, (): boolean => JSON.parse("{"))
      const interruptAll = Effect.flatMap(ThreadGroup.current, (group) => ThreadGroup.interrupt(group.parent!.parent!))
      const child = cause === "an interrupt" ? Effect.andThen(interruptAll, Effect.never) : Effect.fail("no")
      const error = yield* Effect.flip(ThreadRuntime.launch(Supervision.layer({ child }, { name: "s", restart })))
      expect([error.message, logs.at(-1)!.text]).toEqual(Array(2).fill('Thread "s" failed, and supervises no more'))
    })
  )
)

it.effect("a deadlock through a group's beforeShutdown is reported", () =>
  withLogs((logs) =>
    main(function* () {
      const lock = yield* ReentrantLock.make()
      const group = yield* ThreadGroup.make({ beforeShutdown: ReentrantLock.withLock(lock, Effect.void) })
      const closer = yield* Thread.spawn(ReentrantLock.withLock(lock, ThreadGroup.shutdown(group, 0)))
      yield* until(() => logs.length > 0)
      expect(logs[0].text).toContain("deadlock")
      yield* Thread.stop(closer)
    })()
  )
)

describe("Supervision.make", () => {
  it.effect("children come and go, and one that spends its budget is an uncaught failure that spares the others", () =>
    withLogs(() =>
      Effect.gen(function* () {
        const events: Array<string> = []
        const Tenant = Context.Reference("Tenant", { defaultValue: () => "none" })
        const onUncaught = (thread: Thread.AnyThread, cause: Cause.Cause<unknown>) =>
          stamp(events, `uncaught ${thread.name} ${String(Cause.squash(cause))}`)
        const program = Effect.gen(function* () {
          const restart = Schedule.max([Schedule.spaced(10), Schedule.recurs(1)])
          const scope = yield* Scope.make()
          const tenants = yield* Scope.provide(Supervision.make({ restart, grace: 100 }), scope)
          const once = Effect.flatMap(Effect.all([Tenant, Thread.current]), ([name, thread]) =>
            stamp(events, `${name} ${thread.name} ${thread.priority}`)
          )
          yield* Thread.run(Effect.provideService(Supervision.add(tenants, "once", once), Tenant, "acme"), {
            priority: 8
          })
          yield* Supervision.add(tenants, "slow", slowToEnd(events, "slow", 500))
          yield* tenants.pipe(Supervision.add("broken", Effect.fail("no")))
          for (const name of ["a", "b"]) yield* Supervision.add(tenants, name, slowToEnd(events, name, 30))
          expect(yield* Supervision.add(tenants, "a", Effect.die("ran"))).toBe(false)
          yield* TestClock.adjust(1)
          const removing = yield* Thread.spawn(Supervision.remove(tenants, "slow"))
          yield* TestClock.adjust(199)
          expect([yield* Thread.join(removing), yield* Supervision.remove(tenants, "slow")]).toEqual([true, false])
          expect(tenants.children).toEqual(["a", "b"])
          yield* Supervision.add(tenants, "waiting", Effect.fail("no"))
          yield* TestClock.adjust(1)
          yield* Thread.spawn(Scope.close(scope, Exit.void))
          yield* TestClock.adjust(100)
          return tenants
        })
        const tenants = yield* ThreadRuntime.run(program, { onUncaught })
        expect(events).toEqual(["acme once 8@0", "uncaught broken no@10", "slow@101", "a@231", "b@231"])
        expect(tenants.children).toEqual([])
        expect((yield* defectOf(Supervision.add(tenants, "late", Effect.void))).message).toContain("shut down")
      })
    )
  )

  it.effect("a child is shut down whatever meets its removal", () =>
    everyRace(
      Effect.fnUntraced(function* ({ race }) {
        const tenants = yield* Supervision.make({ restart: Schedule.forever, grace: "1 hour" })
        const release = yield* Latch.make()
        let [starts, ends] = [0, 0]
        const child = Effect.andThen(
          Effect.sync(() => starts++),
          release.await
        )
        yield* Supervision.add(
          tenants,
          "a",
          Effect.ensuring(
            child,
            Effect.sync(() => ends++)
          )
        )
        yield* until(() => starts === 1)
        const remover = yield* spawnBlocked(Supervision.remove(tenants, "a"))
        yield* race(remover, release.open)
        yield* until(() => tenants.children.length === 0)
        expect(ends).toBe(1)
      }),
      ["stop"]
    )
  )
})

it.effect("a group's beforeShutdown holds every shutdown back, and its failure is logged", () =>
  withLogs((logs) =>
    main(function* () {
      const events: Array<string> = []
      const parent = yield* ThreadGroup.make()
      const beforeShutdown = Effect.andThen(Effect.delay(stamp(events, "hook"), 50), Effect.die("broke"))
      const group = yield* ThreadGroup.make({ parent, beforeShutdown, grace: 10 })
      yield* Thread.spawn(slowToEnd(events, "inside", 500), { group })
      yield* spawnBlocked(slowToEnd(events, "outside", 500), { group: parent })
      for (const each of [parent, group])
        yield* Thread.spawn(Effect.andThen(ThreadGroup.shutdown(each, 0), stamp(events, "done")))
      yield* TestClock.adjust(100)
      expect(events).toEqual(["outside@0", "hook@50", "inside@60", "done@60", "done@60"])
      expect(logs.map((log) => Cause.squash(log.cause))).toEqual(["broke"])
    })()
  )
)
