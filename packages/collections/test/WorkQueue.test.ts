import { describe, expect, it } from "@effect/vitest"
import { WorkQueue } from "@heddle/collections"
import { Diagnostics, ReentrantLock, Supervision, Thread, ThreadGroup, ThreadRuntime } from "@heddle/core"
import { Cause, Clock, Context, Effect, Exit, Fiber, Latch, Layer, Metric, References, Schedule, Scope } from "effect"
import { TestClock } from "effect/testing"
import { AsyncLocalStorage } from "node:async_hooks"
import { defectOf, everyRace, main, outcomeOf, spawnBlocked, turns, until, withLogs } from "../../core/test/kit.ts"

const { awaitIdle, offer, offerTimeout, put } = WorkQueue

const putAll = <A>(queue: WorkQueue.WorkQueue<A>, items: Iterable<A>) =>
  Effect.forEach(items, (item) => put(queue, item), { discard: true })

const note = <A>(list: Array<A>, value: A) => Effect.sync(() => void list.push(value))

/** Notes `value` with the time. */
const stamp = (list: Array<string>, value: unknown) =>
  Effect.flatMap(Clock.currentTimeMillis, (time) => note(list, `${String(value)}@${time}`))

const countsOf = ({ completed, failed, queued, running }: WorkQueue.WorkQueue<never>) => ({
  queued,
  running,
  completed,
  failed
})

describe("order", () => {
  it.effect(
    "items start by priority, then by arrival, on a thread of that priority",
    main(function* () {
      const seen: Array<string> = []
      const gate = yield* Latch.make()
      const handler = ([name]: [string, number]) =>
        Effect.flatMap(Effect.andThen(gate.await, Thread.current), (t) => note(seen, `${name} ${t.name} ${t.priority}`))
      const queue = yield* WorkQueue.make(handler, { name: "jobs", priority: ([, priority]) => priority })
      yield* put(queue, ["first", 1])
      yield* until(() => queue.running === 1)
      yield* putAll(queue, [
        ["a", 5],
        ["b", 9],
        ["c", 2],
        ["d", 9],
        ["e", 5]
      ] satisfies Array<[string, number]>)
      expect(countsOf(queue)).toEqual({ queued: 5, running: 1, completed: 0, failed: 0 })
      yield* Effect.andThen(gate.open, awaitIdle(queue))
      expect(seen).toEqual(["first jobs-1 1", "b jobs-1 9", "d jobs-1 9", "a jobs-1 5", "e jobs-1 5", "c jobs-1 2"])
    })
  )

  it.effect(
    "a key keeps its order through retries and onFailure, and its waiting items take no thread",
    main(function* () {
      const seen: Array<string> = []
      const queue = yield* WorkQueue.make(
        (item: string) => Effect.andThen(stamp(seen, item), item === "a1" ? Effect.fail("no") : Effect.void),
        {
          key: (item) => ({ customer: item[0] }),
          retry: Schedule.max([Schedule.spaced(100), Schedule.recurs(2)]),
          onFailure: (item, cause) => Effect.delay(stamp(seen, `dead ${item} ${String(Cause.squash(cause))}`), 5)
        }
      )
      yield* putAll(queue, ["a1", "a2", "b1", "b2"])
      yield* TestClock.adjust(50)
      expect(countsOf(queue)).toEqual({ queued: 2, running: 0, completed: 2, failed: 0 })
      yield* TestClock.adjust(1000)
      expect(seen).toEqual(["a1@0", "b1@0", "b2@0", "a1@100", "a1@200", "dead a1 no@205", "a2@205"])
      expect(countsOf(queue)).toEqual({ queued: 0, running: 0, completed: 3, failed: 1 })
    })
  )

  it.effect(
    "a long backlog of one key delays no other, and ended keys are let go",
    main(function* () {
      const gate = yield* Latch.make()
      const handler = ({ key }: { key: object }) => ("hot" in key ? gate.await : Effect.void)
      const queue = yield* WorkQueue.make(handler, { threads: 2, key: ({ key }) => key })
      const hot = { key: { hot: true } }
      yield* putAll(
        queue,
        Array.from({ length: 5000 }, () => hot)
      )
      const references = yield* Effect.forEach([1, 2, 3], (id) => {
        const key = { id }
        return Effect.as(put(queue, { key }), new WeakRef(key))
      })
      yield* until(() => queue.completed === 3)
      expect(queue.queued).toBe(4999)
      yield* Effect.andThen(gate.open, awaitIdle(queue))
      yield* Effect.promise(() => new Promise((resolve) => setImmediate(resolve)))
      globalThis.gc!()
      expect(references.map((reference) => reference.deref())).toEqual([undefined, undefined, undefined])
    })
  )
})

describe("failures", () => {
  it.effect("a timeout is retried and a defect is not, and nothing ends a thread", () =>
    withLogs((logs) =>
      main(function* () {
        const tries: Array<string> = []
        const dead: Array<string> = []
        const handlers: Record<string, () => Effect.Effect<unknown, unknown, Scope.Scope>> = {
          slow: () => Effect.never,
          dies: () => Effect.die(new RangeError()),
          throws: () => JSON.parse("{"),
          noEffect: () => undefined as never,
          selfInterrupted: () => Effect.interrupt,
          finalizer: () => Effect.addFinalizer(() => Effect.die(new URIError())),
          fine: () => Effect.void
        }
        const handler = (name: string) => (tries.push(name), handlers[name]())
        const queue = yield* WorkQueue.make(handler, {
          timeout: 10,
          retry: Schedule.recurs(1),
          onFailure: (name, cause) => {
            dead.push(
              `${name}: ${Cause.hasInterruptsOnly(cause) ? "interrupted" : (Cause.squash(cause) as Error).name}`
            )
            return name === "dies" ? Effect.fail("store is down") : Effect.void
          }
        })
        const before = (yield* ThreadGroup.current).allThreads
        yield* putAll(queue, Object.keys(handlers))
        yield* TestClock.adjust(100)
        expect(tries).toEqual(["slow", ...Object.keys(handlers)])
        expect(dead).toEqual([
          "slow: TimeoutError",
          "dies: RangeError",
          "throws: SyntaxError",
          expect.stringMatching(/^noEffect/),
          "selfInterrupted: interrupted",
          "finalizer: URIError"
        ])
        expect([queue.completed, before.every((thread) => thread.isAlive)]).toEqual([1, true])
        expect(logs.map((log) => [log.text, Cause.squash(log.cause)])).toEqual([
          [expect.stringMatching(/onFailure failed/), "store is down"]
        ])
      })()
    )
  )

  it.effect(
    "a thread that somebody stops is replaced, and its item goes to onFailure",
    main(function* () {
      const dead: Array<number> = []
      const group = yield* ThreadGroup.current
      const queue = yield* WorkQueue.make((n: number) => (n === 1 ? Thread.sleep("1 hour") : Thread.checkInterrupted), {
        onFailure: (n) => note(dead, n)
      })
      const [own] = group.groups
      yield* ThreadGroup.stop(own)
      yield* putAll(queue, [1, 1, 2])
      yield* until(() => queue.running === 1)
      yield* ThreadGroup.stop(own)
      yield* until(() => queue.failed === 1 && queue.running === 1)
      yield* turns(5)
      yield* ThreadGroup.interrupt(own)
      yield* awaitIdle(queue)
      yield* ThreadGroup.interrupt(own)
      yield* Effect.andThen(put(queue, 3), awaitIdle(queue))
      expect([dead, queue.completed]).toEqual([[1, 1], 2])
    })
  )

  it.effect(
    "bad options and a bad priority are defects that name the cause",
    main(function* () {
      const messageOf = (effect: Effect.Effect<unknown, unknown, any>) => Effect.map(defectOf(effect), (e) => e.message)
      const make = (options: object) => messageOf(WorkQueue.make(Effect.succeed, options))
      expect(yield* make({ threads: 0 })).toContain("threads must be an integer from 1 to 100000, but was 0")
      expect(yield* make({ capacity: 1.5 })).toContain("capacity must be")
      expect(yield* make({ retry: 3 })).toContain("retry must be a Schedule")
      expect(yield* make({ key: "id" })).toContain("key must be a function")
      expect(yield* messageOf(WorkQueue.batched(Effect.succeed, { maxItems: 0, maxDelay: 1 }))).toContain("maxItems")
      const queue = yield* WorkQueue.make((_item: number) => Effect.void, { name: "q", priority: (n) => n })
      expect(yield* messageOf(put(queue, 11))).toBe(
        'WorkQueue "q": priority must be an integer from 1 to 10, but was 11'
      )
      expect(queue.queued).toBe(0)
    })
  )
})

it.effect(
  "a try has its maker's services, its putter's span, annotations and async context, and a scope and fibers of its own",
  main(function* () {
    const Owner = Context.Reference("Owner", { defaultValue: () => "nobody" })
    const storage = new AsyncLocalStorage<string>()
    const seen: Array<unknown> = []
    const look = Effect.gen(function* () {
      yield* Effect.yieldNow
      const span = yield* Effect.option(Effect.currentSpan)
      const annotations = yield* References.CurrentLogAnnotations
      seen.push([yield* Owner, span._tag === "Some" && span.value.name, annotations, storage.getStore()])
    })
    const handler = Effect.fnUntraced(function* (_item: number) {
      yield* Effect.addFinalizer(() => note(seen, "closed"))
      yield* Effect.forkChild(Effect.ensuring(Effect.never, note(seen, "child ended")), { startImmediately: true })
      return yield* Effect.andThen(look, Effect.fail("no"))
    })
    const queue = yield* WorkQueue.make(handler, { name: "q", onFailure: () => look }).pipe(
      Effect.provideService(Owner, "maker"),
      Effect.withSpan("making")
    )
    const traced = put(queue, 1).pipe(
      Effect.withSpan("request"),
      Effect.annotateLogs({ id: 7 }),
      Effect.provideService(Owner, "putter")
    )
    yield* Effect.promise(() => storage.run("first", () => Effect.runPromise(traced)))
    yield* Effect.andThen(put(queue, 2), awaitIdle(queue))
    const first = ["maker", "request", { id: 7, thread: "q-1" }, "first"]
    const second = ["maker", false, { thread: "q-1" }, undefined]
    expect(seen).toEqual([first, "closed", "child ended", first, second, "closed", "child ended", second])
  })
)

describe("capacity", () => {
  const full = Effect.gen(function* () {
    const gate = yield* Latch.make()
    const handled: Array<number> = []
    const queue = yield* WorkQueue.make((n: number) => Effect.andThen(gate.await, note(handled, n)), { capacity: 1 })
    yield* putAll(queue, [1, 2])
    return { gate, handled, queue }
  })

  it.effect("a put that meets an interrupt, a stop or a timeout has its item accepted if and only if it says so", () =>
    everyRace(
      Effect.fnUntraced(function* ({ race, timeout }) {
        const { gate, handled, queue } = yield* full
        expect(yield* offer(queue, 0)).toBe(false)
        const putter = yield* spawnBlocked(offerTimeout(queue, 3, timeout))
        yield* race(putter, gate.open)
        const exit = yield* Thread.await(putter)
        yield* awaitIdle(queue)
        expect(handled).toEqual(Exit.isSuccess(exit) && exit.value ? [1, 2, 3] : [1, 2])
      })
    )
  )

  it.effect.each([
    { threads: 1, key: undefined },
    { threads: 2, key: () => "same" }
  ])("a handler that puts into its own full queue is a deadlock with $threads threads", (options) =>
    withLogs((logs) =>
      main(function* () {
        const queue: WorkQueue.WorkQueue<number> = yield* WorkQueue.make(() => putAll(queue, [2, 3]), {
          ...options,
          name: "loop",
          capacity: 1,
          grace: 0
        })
        yield* put(queue, 1)
        yield* until(() => logs.length > 0)
        expect(logs[0].text).toMatch(/deadlock[^]*"loop-1"[^]*WorkQueue/i)
        expect((yield* Diagnostics.health).ok).toBe(false)
      })()
    )
  )
})

it.effect.each(["put", "awaitIdle"])("a deadlock through %s is reported when the last free thread goes idle", (wait) =>
  withLogs((logs) =>
    main(function* () {
      const lock = yield* ReentrantLock.make()
      const stuck = () => (wait === "put" ? putAll(queue, ["a", "a"]) : ReentrantLock.withLock(lock, Effect.void))
      const handler = (key: string) => (key === "a" ? Effect.delay(stuck(), 1) : Effect.sleep(10))
      const options = { threads: 2, capacity: 1, key: String, grace: 0 }
      const queue: WorkQueue.WorkQueue<string> = yield* WorkQueue.make(handler, options)
      yield* putAll(queue, ["b", "a"])
      yield* Thread.spawn(ReentrantLock.withLock(lock, wait === "put" ? Effect.void : awaitIdle(queue)), {
        daemon: true
      })
      yield* TestClock.adjust(9)
      expect(logs).toEqual([])
      yield* TestClock.adjust(1)
      yield* until(() => logs.length > 0)
      expect(logs[0].text).toContain("deadlock")
    })()
  )
)

it.effect(
  "a queue in a group of its own outlives its maker's, and an item leaves nothing to the next",
  main(function* () {
    const seen: Array<unknown> = []
    const handler = (_item: number) =>
      Effect.flatMap(Thread.current, (thread) =>
        Effect.all([note(seen, thread.priority), Thread.setPriority(thread, 1), Effect.fail("no")])
      )
    const make = WorkQueue.make(handler, {
      group: yield* ThreadGroup.current,
      onFailure: () => Effect.addFinalizer(() => note(seen, "released"))
    })
    const queue = yield* ThreadGroup.structured(make)
    yield* Effect.andThen(putAll(queue, [1, 2]), awaitIdle(queue))
    expect(seen).toEqual([5, "released", 5, "released"])
  })
)

describe("batched", () => {
  it.effect(
    "a batch begins when it is full, overdue or closing, and links to the spans of its items",
    main(function* () {
      const seen: Array<string> = []
      const handler = (items: ReadonlyArray<string>) =>
        Effect.flatMap(Effect.currentSpan, ({ links }) => stamp(seen, `${items.join("")}/${links.length}`))
      const scope = yield* Scope.make()
      const queue = yield* Scope.provide(WorkQueue.batched(handler, { maxItems: 3, maxDelay: 100 }), scope)
      yield* Effect.forEach("abcd", (item) => Effect.withSpan(put(queue, item), item))
      yield* TestClock.adjust(60)
      yield* put(queue, "e")
      yield* TestClock.adjust(60)
      yield* put(queue, "f")
      yield* Scope.close(scope, Exit.void)
      expect(seen).toEqual(["abc/3@0", "de/1@100", "f/0@120"])
    })
  )

  it.effect(
    "a batch has one item of a key, is retried whole, and does not wait in a full queue",
    main(function* () {
      const seen: Array<string> = []
      const handler = (items: ReadonlyArray<string>) =>
        Effect.andThen(stamp(seen, items.join()), items.includes("a1") ? Effect.fail("no") : Effect.void)
      const queue = yield* WorkQueue.batched(handler, {
        maxItems: 10,
        maxDelay: 100,
        capacity: 3,
        key: (item) => item[0],
        retry: Schedule.recurs(1),
        onFailure: (item) => note(seen, `dead ${item}`)
      })
      yield* putAll(queue, ["a1", "a2", "b1"])
      yield* TestClock.adjust(100)
      expect(seen).toEqual(["a1,b1@0", "a1,b1@0", "dead a1", "dead b1", "a2@100"])
    })
  )
})

describe("closing", () => {
  it.effect(
    "goes on for its grace, retries included, then abandons the rest in order of arrival",
    main(function* () {
      const seen: Array<string> = []
      const scope = yield* Scope.make()
      const handler = (item: string) =>
        item.endsWith("!")
          ? Effect.andThen(stamp(seen, item), Effect.fail("no"))
          : Effect.ensuring(Thread.sleep(70), stamp(seen, item))
      const queue = yield* WorkQueue.make(handler, {
        threads: 2,
        capacity: 4,
        key: (item) => item[0],
        retry: Schedule.spaced(60),
        grace: 100,
        onAbandoned: (items) => stamp(seen, items.join())
      }).pipe(Scope.provide(scope))
      yield* putAll(queue, ["a1", "b!", "a2", "b2", "a3", "a4"])
      const putter = yield* spawnBlocked(outcomeOf(put(queue, "c")))
      const closing = yield* Effect.forkChild(Scope.close(scope, Exit.void))
      const idle = yield* Thread.spawn(awaitIdle(queue))
      expect([yield* Thread.join(putter), yield* offer(queue, "c"), queue.isClosed]).toEqual([
        "QueueClosedError",
        false,
        true
      ])
      yield* TestClock.adjust(100)
      yield* Effect.andThen(Fiber.join(closing), Thread.join(idle))
      expect(seen).toEqual(["b!@0", "b!@60", "a1@70", "a2@100", "b!,a2,b2,a3,a4@100"])
      expect(countsOf(queue)).toEqual({ queued: 0, running: 0, completed: 1, failed: 0 })
    })
  )

  type Service = Effect.Effect<unknown, unknown, Scope.Scope | ThreadRuntime.ThreadRuntime>
  const forever = (service: Service) => Effect.andThen(service, Thread.sleep("1 day"))
  const restart = Schedule.recurs(0)
  const places: Record<string, (service: Service) => Effect.Effect<unknown, unknown>> = {
    "a layer": (service) => ThreadRuntime.launch(Layer.effectDiscard(service)),
    "a layer of main": (service) => ThreadRuntime.run(Effect.provide(Effect.never, Layer.effectDiscard(service))),
    "Effect.scoped": (service) => ThreadRuntime.run(Effect.scoped(forever(service))),
    "main's own scope": (service) => ThreadRuntime.run(forever(service)),
    "a thread": (service) => ThreadRuntime.run(Thread.spawn(forever(service))),
    "a structured block": (service) => ThreadRuntime.run(ThreadGroup.structured(forever(service))),
    "a supervised child": (service) => ThreadRuntime.run(Supervision.run({ child: forever(service) }, { restart })),
    "a supervised layer": (service) => ThreadRuntime.launch(Supervision.layer({ child: forever(service) }, { restart }))
  }

  it.effect.each(Object.keys(places))("an interrupted application drains a queue made in %s", (place) =>
    Effect.gen(function* () {
      const seen: Array<string> = []
      const service = Effect.gen(function* () {
        yield* Effect.addFinalizer(() => stamp(seen, "database closed"))
        const handler = (n: number) => Effect.andThen(Thread.run(Thread.sleep(100)), stamp(seen, n))
        yield* putAll(yield* WorkQueue.make(handler), [1, 2, 3])
      })
      const application = yield* Effect.forkChild(places[place](service))
      yield* TestClock.adjust(150)
      const ending = yield* Effect.forkChild(Fiber.interrupt(application))
      yield* TestClock.adjust(1000)
      yield* Fiber.join(ending)
      expect(seen).toEqual(["1@100", "2@200", "3@300", "database closed@300"])
    })
  )

  it.effect(
    "the shutdown of a group above waits for the queue, even with no grace of its own or from inside a handler",
    main(function* () {
      for (const isInside of [false, true]) {
        const seen: Array<unknown> = []
        const group = yield* ThreadGroup.make()
        const shutdown = ThreadGroup.shutdown(group, 0)
        const scope = yield* Effect.scope
        const handler = (n: number) =>
          Effect.all([isInside && n === 1 ? shutdown : Effect.void, Thread.sleep(10), note(seen, n)])
        const making = Effect.tap(Scope.provide(WorkQueue.make(handler), scope), (queue) => putAll(queue, [1, 2]))
        yield* Thread.spawn(making, { group })
        yield* TestClock.adjust(1)
        yield* Thread.spawn(Effect.andThen(shutdown, note(seen, "shut down")))
        yield* TestClock.adjust(100)
        expect([seen, group.activeCount]).toEqual([[1, 2, "shut down"], 0])
      }
    })
  )
})

it.effect("shows in dumps and metrics while it is open", () =>
  main(function* () {
    const series = Effect.map(Metric.snapshot, (all) =>
      Object.fromEntries(all.filter((each) => each.attributes?.pool === "mail").map((each) => [each.id, each.state]))
    )
    yield* Effect.gen(function* () {
      const handler = (n: number) => (n === 1 ? Effect.delay(Effect.fail("no"), 10) : Effect.never)
      const quiet = { onFailure: () => Effect.void, onAbandoned: () => Effect.void }
      yield* putAll(
        yield* WorkQueue.make(handler, { name: "mail", retry: Schedule.recurs(2), grace: 0, ...quiet }),
        [1, 2, 3]
      )
      yield* Effect.scoped(WorkQueue.make(handler, { name: "mail" }))
      yield* TestClock.adjust(30)
      const { pools, threads } = yield* Diagnostics.dump
      expect(pools).toMatchObject([
        { name: "mail", kind: "WorkQueue", workers: 1, queued: 1, running: 1, runningTasks: [{ worker: "mail-1" }] }
      ])
      expect(threads.map((thread) => thread.name)).toContain("mail-1")
      expect(yield* series).toMatchObject({
        heddle_pool_queued: { value: 1 },
        heddle_work_queue_wait_millis: { count: 2, max: 30 },
        heddle_work_queue_handling_millis: { count: 3, sum: 30 },
        heddle_work_queue_retries: { count: 2 },
        heddle_work_queue_failures: { count: 1 }
      })
    }).pipe(Effect.scoped)
    expect(yield* series).not.toHaveProperty("heddle_pool_queued")
  })().pipe(Effect.provideService(Metric.MetricRegistry, new Map()))
)
