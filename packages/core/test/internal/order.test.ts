/** Where a slice ends, the fibers of a thread keep the order that they have in plain Effect, within bounds. */
import { describe, expect, it } from "@effect/vitest"
import { CountDownLatch, Thread, ThreadRuntime } from "@heddle/core"
import { Deferred, Effect, Fiber, Latch, Option, PubSub, Queue, type Scope } from "effect"
import { turns, until } from "../kit.ts"
import { withSteppedTime } from "../steppedTime.ts"

type Step = (millis: number, note?: () => unknown) => Effect.Effect<void>
type Program = Effect.Effect<unknown, unknown, ThreadRuntime.ThreadRuntime | Thread.Current | Scope.Scope>

/** Runs a program as main. Each `step` of it counts as `millis` on the clock of slices. */
const inThread = (program: (step: Step) => Program) =>
  withSteppedTime(async (spend) => {
    const step: Step = (millis, note) => Effect.sync(() => (note?.(), spend(millis)))
    await Effect.runPromise(ThreadRuntime.run(program(step), { warnOfOverrun: Infinity }))
  })

const numbers = Array.from({ length: 300 }, (_, n) => n)
const now = { startImmediately: true }
const busy = (step: Effect.Effect<void>) => Effect.forever(step, { disableYield: true })
/** Gives the event loop a turn, and is then resumed in place. */
const immediate = Effect.callback<void>((resume) => void setImmediate(() => resume(Effect.void)))

/** A branch that takes a fifth of a slice to note its number twice. */
const branch = (step: Step, seen: Array<number>) => (n: number) =>
  Effect.replicateEffect(
    step(0.1, () => seen.push(n)),
    2
  )
const twice = numbers.flatMap((n) => [n, n])

describe("fibers keep their order", () => {
  it.each([2, 16, "unbounded"] as const)("as branches, at a concurrency of %s", (concurrency) =>
    inThread(
      Effect.fnUntraced(function* (step) {
        const seen: Array<number> = []
        yield* Effect.forEach(numbers, branch(step, seen), { concurrency })
        expect(seen).toEqual(twice)
      })
    )
  )

  type Gate = readonly [wait: Effect.Effect<unknown, unknown>, open: Effect.Effect<unknown>]
  const gates: Record<string, Effect.Effect<Gate>> = {
    Deferred: Effect.map(Deferred.make<void>(), (it) => [Deferred.await(it), Deferred.succeed(it, undefined)]),
    Latch: Effect.map(Latch.make(), (it) => [it.await, it.open]),
    Queue: Effect.map(Queue.unbounded<number>(), (it) => [Queue.take(it), Queue.offerAll(it, numbers)]),
    CountDownLatch: Effect.map(CountDownLatch.make(1), (it) => [
      CountDownLatch.await(it),
      CountDownLatch.countDown(it)
    ]),
    timer: Effect.succeed([Effect.sleep(1), Effect.void]),
    promise: Effect.succeed([Effect.promise(() => Promise.resolve()), Effect.void]),
    yield: Effect.succeed([Effect.yieldNow, Effect.void])
  }
  describe.each(["the same", "another"])("when %s thread wakes them", (waker) => {
    it.each(Object.keys(gates))("from a %s", (name) =>
      inThread(
        Effect.fnUntraced(function* (step) {
          const seen: Array<number> = []
          const [wait, open] = yield* gates[name]
          const waiters = Effect.forEach(numbers, (n) => Effect.andThen(wait, branch(step, seen)(n)), {
            concurrency: "unbounded"
          })
          const all = yield* Effect.forkChild(waiters, now)
          yield* waker === "another" ? Thread.run(open) : open
          yield* Fiber.join(all)
          expect(seen).toEqual(twice)
        })
      )
    )
  })

  it("in their finalizers, when another thread interrupts them", () =>
    inThread(
      Effect.fnUntraced(function* (step) {
        const seen: Array<number> = []
        const fork = (n: number) => Effect.forkChild(Effect.ensuring(Effect.never, branch(step, seen)(n)), now)
        yield* Thread.run(Fiber.interruptAll(yield* Effect.forEach(numbers, fork)))
        expect(seen).toEqual(twice)
      })
    ))

  it("over a pause of the process, and however long the fibers take that one resumes in place", () =>
    inThread(
      Effect.fnUntraced(function* (step) {
        const seen: Array<string> = []
        const gates = Array.from({ length: 40 }, () => Deferred.makeUnsafe<void>())
        for (const gate of gates) yield* Effect.forkChild(Effect.andThen(Deferred.await(gate), step(2)), now)
        const other = yield* Effect.forkChild(step(0, () => seen.push("other")))
        for (const gate of gates) yield* Deferred.succeed(gate, undefined)
        yield* step(500)
        yield* Effect.replicateEffect(step(0), 100)
        seen.push("first")
        yield* Fiber.join(other)
        expect(seen).toEqual(["first", "other"])
      })
    ))
})

describe("a fiber that was cut short holds the others up", () => {
  /** How many steps of `millis` are taken by `work` while a sibling waits to go on after `wait`. */
  const stepsDuring = Effect.fnUntraced(function* (
    step: Step,
    millis: number,
    wait: Effect.Effect<void>,
    work: (step: Effect.Effect<void>) => Effect.Effect<unknown> = busy
  ) {
    let steps = 0
    yield* Effect.forkChild(work(step(millis, () => steps++)))
    // The first turns teach the run queue how often to read the clock.
    yield* turns(3)
    const before = steps
    yield* wait
    return steps - before
  })

  describe.each([
    ["that yielded", Effect.yieldNow],
    ["that is resumed in place", immediate]
  ])("one %s", (_, wait) => {
    it("for 10 ms after its first slice", () =>
      inThread((step) =>
        Effect.map(stepsDuring(step, 0.5, wait), (steps) => expect(steps).toBeOneOf([20, 21, 22, 23]))
      ))

    it("for 2,048 steps", () =>
      inThread((step) =>
        Effect.map(stepsDuring(step, 0.004, wait), (steps) => {
          // One round of the loop is one or two of Effect's steps.
          expect(steps).toBeGreaterThan(1000)
          expect(steps).toBeLessThanOrEqual(2048)
        })
      ))

    it("and a forEach of bounded concurrency does for no longer", () =>
      inThread((step) => {
        const loop = (item: Effect.Effect<void>) => Effect.replicateEffect(item, 5000, { concurrency: 2 })
        return Effect.map(stepsDuring(step, 0.5, wait, loop), (steps) => expect(steps).toBeLessThan(60))
      }))
  })

  it.each([
    ["a stop", false],
    ["a stop that follows a value", true]
  ])("but not %s", (_, isHandedValue) =>
    inThread(
      Effect.fnUntraced(function* (step) {
        const gate = yield* Deferred.make<void>()
        let [steps, received] = [0, false]
        const reader = Effect.map(Deferred.await(gate), () => (received = true))
        const thread = yield* Thread.spawn(Effect.all([reader, busy(step(0.5, () => steps++))], { concurrency: 2 }))
        yield* until(() => steps > 0)
        const before = steps
        if (isHandedValue) yield* Deferred.succeed(gate, undefined)
        yield* Thread.stop(thread)
        expect([steps, received]).toEqual([before, isHandedValue])
      })
    )
  )
})

it("a message that a PubSub hands to a waiting fiber is not lost to a race whose end was held up", () =>
  inThread(
    Effect.fnUntraced(function* (step) {
      const news = yield* PubSub.unbounded<string>()
      const inbox = yield* PubSub.subscribe(news)
      const expired = yield* Deferred.make<void>()
      let steps = 0
      const take = Effect.asSome(Thread.interruptible(PubSub.take(inbox)))
      const reading = Effect.raceFirst(take, Effect.as(Deferred.await(expired), Option.none()))
      const beside = Effect.forkChild(busy(step(0.5, () => steps++)))
      const reader = yield* Thread.spawn(Effect.andThen(beside, reading))
      yield* until(() => steps > 0)
      yield* Deferred.succeed(expired, undefined)
      yield* PubSub.publish(news, "message")
      const received = Option.toArray(yield* Thread.join(reader))
      expect([...received, ...(yield* PubSub.takeUpTo(inbox, 1))]).toEqual(["message"])
    })
  ))

it("no message is lost to a race between two subscriptions that both get one", () =>
  inThread(
    Effect.fnUntraced(function* (step) {
      const feeds = yield* Effect.replicateEffect(PubSub.unbounded<number>(), 2)
      const [a, b] = yield* Effect.forEach(feeds, (feed) => PubSub.subscribe(feed))
      let steps = 0
      const reading = Effect.replicateEffect(Effect.raceFirst(PubSub.take(a), PubSub.take(b)), 2)
      const beside = Effect.forkChild(busy(step(0.5, () => steps++)))
      const reader = yield* Thread.spawn(Effect.andThen(beside, Effect.timeoutOption(reading, "5 seconds")))
      yield* until(() => steps > 0)
      for (const [message, feed] of feeds.entries()) yield* PubSub.publish(feed, message)
      expect(yield* Thread.join(reader)).toEqual(Option.some([0, 1]))
    })
  ))

describe.each([4, "unbounded"] as const)("a long loop of branches at a concurrency of %s", (concurrency) => {
  const loop = (step: Step, goesOn: () => boolean) =>
    Effect.whileLoop({ while: goesOn, body: () => Effect.all(Array(20).fill(step(0.5)), { concurrency }), step() {} })

  it("is stopped by a race around it", () =>
    inThread(
      Effect.fnUntraced(function* (step) {
        let rounds = 0
        const ended = Effect.andThen(Effect.andThen(immediate, Thread.sleep(0)), Effect.succeed("stopped"))
        expect(
          yield* Effect.raceFirst(
            loop(step, () => ++rounds < 200),
            ended
          )
        ).toBe("stopped")
        expect(rounds).toBeLessThan(50)
      })
    ))

  it("lets the thread's other fibers in once it has used its steps", () =>
    inThread(
      Effect.fnUntraced(function* (step) {
        let [rounds, isDone] = [0, false]
        yield* Effect.forkChild(Effect.sync(() => (isDone = true)))
        yield* loop(step, () => !isDone && ++rounds < 5000)
        expect(isDone).toBe(true)
      })
    ))
})
