import { expect, it } from "@effect/vitest"
import { CyclicBarrier, Thread } from "@heddle/core"
import { Deferred, Effect, Exit, Option } from "effect"
import { TestClock } from "effect/testing"
import { defectOf, everyRace, main, outcomeOf, spawnBlocked, turns } from "./kit.ts"

const party = (barrier: CyclicBarrier.CyclicBarrier) => spawnBlocked(outcomeOf(CyclicBarrier.await(barrier)))

it.effect("gives indexes of arrival round after round, and runs the action first, between plain fibers", () =>
  Effect.gen(function* () {
    let rounds = 0
    const barrier = yield* CyclicBarrier.make(3, { action: Effect.map(turns(2), () => void rounds++) })
    const arrival = Effect.map(CyclicBarrier.await(barrier), (index) => `${index} after ${rounds}`)
    for (const round of [1, 2]) {
      const seen = yield* Effect.replicateEffect(arrival, 3, { concurrency: 3 })
      expect(seen).toEqual([2, 1, 0].map((index) => `${index} after ${round}`))
    }
    expect([barrier.parties, barrier.waiting, barrier.isBroken]).toEqual([3, 0, false])
    expect(yield* CyclicBarrier.awaitTimeout(yield* CyclicBarrier.make(1), 0)).toEqual(Option.some(0))
  })
)

it.effect.each([0, -1, 1.5, NaN])("%s parties are a defect", (parties) =>
  Effect.map(defectOf(CyclicBarrier.make(parties)), ({ message }) => expect(message).toContain("parties must be"))
)

it.effect(
  "an interrupt breaks it for those who wait and those who come, until it is reset",
  main(function* () {
    const barrier = yield* CyclicBarrier.make(3, { name: "lap" })
    const parties = [yield* party(barrier), yield* party(barrier)]
    yield* Thread.interrupt(parties[0])
    expect(yield* Thread.joinAll(parties)).toEqual(["InterruptedError", "BrokenBarrierError"])
    expect([barrier.isBroken, barrier.waiting]).toEqual([true, 0])
    expect((yield* Effect.flip(CyclicBarrier.await(barrier))).message).toMatch(
      /^CyclicBarrier "lap" is broken: a party/
    )
    yield* CyclicBarrier.reset(barrier)
    expect(yield* Thread.joinAll(yield* Effect.replicateEffect(party(barrier), 3))).toEqual(["ok", "ok", "ok"])
  })
)

it.effect(
  "a timeout, a timeout of zero, a flag that is set already and a reset each fail the others",
  main(function* () {
    const barrier = yield* CyclicBarrier.make(3)
    const afterwards = Effect.fnUntraced(function* (leave: Effect.Effect<unknown, unknown, any>) {
      yield* CyclicBarrier.reset(barrier)
      const other = yield* party(barrier)
      return [yield* leave, yield* Thread.join(other), barrier.isBroken]
    })
    const timing = spawnBlocked(CyclicBarrier.awaitTimeout(barrier, 5)).pipe(
      Effect.tap(TestClock.adjust(5)),
      Effect.flatMap(Thread.join)
    )
    const flagged = Effect.andThen(Thread.interrupt(yield* Thread.current), outcomeOf(CyclicBarrier.await(barrier)))
    expect(yield* afterwards(timing)).toEqual([Option.none(), "BrokenBarrierError", true])
    expect(yield* afterwards(CyclicBarrier.awaitTimeout(barrier, 0))).toEqual([
      Option.none(),
      "BrokenBarrierError",
      true
    ])
    expect(yield* afterwards(flagged)).toEqual(["InterruptedError", "BrokenBarrierError", true])
    expect(yield* afterwards(CyclicBarrier.reset(barrier))).toEqual([undefined, "BrokenBarrierError", false])
  })
)

it.effect(
  "an action that fails or is stopped breaks it",
  main(function* () {
    const failing = yield* CyclicBarrier.make(2, { action: Effect.die("boom") })
    const first = yield* party(failing)
    expect([yield* defectOf(CyclicBarrier.await(failing)), yield* Thread.join(first)]).toEqual([
      "boom",
      "BrokenBarrierError"
    ])
    const endless = yield* CyclicBarrier.make(2, { action: Effect.never })
    const [waiter, last] = [yield* party(endless), yield* party(endless)]
    yield* Thread.stop(last)
    expect([yield* Thread.join(waiter), failing.isBroken, endless.isBroken]).toEqual(["BrokenBarrierError", true, true])
  })
)

it.effect(
  "during the action, its round has passed and the next cannot begin",
  main(function* () {
    const gate = yield* Deferred.make<void>()
    let actions = 0
    const action = Effect.andThen(
      Effect.sync(() => actions++),
      Deferred.await(gate)
    )
    const barrier = yield* CyclicBarrier.make(2, { action })
    const first = yield* spawnBlocked(Effect.all([CyclicBarrier.awaitTimeout(barrier, 5), Thread.interrupted]))
    const rest = yield* Effect.replicateEffect(party(barrier), 3)
    yield* Effect.andThen(Thread.interrupt(first), TestClock.adjust(5))
    expect([actions, first.state]).toEqual([1, "WAITING"])
    yield* Deferred.succeed(gate, undefined)
    expect(yield* Thread.join(first)).toEqual([Option.some(1), true])
    expect([yield* Thread.joinAll(rest), actions]).toEqual([["ok", "ok", "ok"], 2])
  })
)

it.effect.each([undefined, Effect.yieldNow])(
  "a last arrival that meets a leaving party passes all or none %#",
  (action) =>
    everyRace(({ disturbance, race, timeout }) =>
      Effect.gen(function* () {
        const barrier = yield* CyclicBarrier.make(3, { action })
        const first = yield* spawnBlocked(CyclicBarrier.awaitTimeout(barrier, timeout))
        const second = yield* party(barrier)
        let last = ""
        yield* race(
          first,
          Effect.map(outcomeOf(CyclicBarrier.await(barrier)), (outcome) => (last = outcome))
        )
        const exit = yield* Thread.await(first)
        const expected = barrier.isBroken ? "BrokenBarrierError" : "ok"
        expect([yield* Thread.join(second), last, barrier.waiting]).toEqual([expected, expected, 0])
        if (disturbance !== "stop") expect(Exit.isSuccess(exit) && Option.isSome(exit.value)).toBe(!barrier.isBroken)
      })
    )
)

it.effect("the end of the action meets a disturbed party of its round, or one that is early for the next", () =>
  Effect.forEach(["of its round", "early"], (victim) =>
    everyRace(({ disturbance, race, timeout }) =>
      Effect.gen(function* () {
        const gate = yield* Deferred.make<void>()
        const barrier = yield* CyclicBarrier.make(2, { action: Deferred.await(gate) })
        const arrival = Effect.all([CyclicBarrier.awaitTimeout(barrier, timeout), Thread.interrupted])
        const first = yield* spawnBlocked(arrival)
        const last = yield* party(barrier)
        const early = victim === "early" ? yield* spawnBlocked(outcomeOf(CyclicBarrier.await(barrier))) : undefined
        yield* race(early ?? first, Deferred.succeed(gate, undefined))
        expect(yield* Thread.join(last)).toBe("ok")
        const exit = yield* Thread.await(first)
        if (early !== undefined || disturbance !== "stop") {
          expect(Exit.map(exit, ([index]) => index)).toEqual(Exit.succeed(Option.some(1)))
        }
        if (early === undefined) return expect([barrier.isBroken, barrier.waiting]).toEqual([false, 0])
        if (disturbance === "interrupt") {
          expect([yield* Thread.join(early), barrier.isBroken]).toEqual(["InterruptedError", true])
        }
        if (disturbance === "timeout") {
          expect([yield* outcomeOf(CyclicBarrier.await(barrier)), yield* Thread.join(early)]).toEqual(["ok", "ok"])
        }
        expect(barrier.waiting).toBe(0)
      })
    )
  )
)
