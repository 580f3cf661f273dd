/** What the watchdog and the flight recorder cost a service, and how long a large dump takes and stops it. */
import { Diagnostics, FlightRecorder, Monitor, Thread, ThreadRuntime } from "@heddle/core"
import * as Watchdog from "@heddle/node/Watchdog"
import { Deferred, Effect, type Layer, References, type Scope } from "effect"
import assert from "node:assert"
import { type Contender, median, type Suite } from "../harness/suite.ts"
import { jobService, type Pass } from "./diagnostics/jobService.ts"

type Runtime = ThreadRuntime.ThreadRuntime

const run = <A, E>(effect: Effect.Effect<A, E, Runtime | Scope.Scope>): Promise<A> =>
  Effect.runPromise(Effect.provideService(ThreadRuntime.run(effect), References.MinimumLogLevel, "Error"))

const millisOf = <E, R>(effect: Effect.Effect<unknown, E, R>): Effect.Effect<number, E, R> =>
  Effect.suspend(() => {
    const start = performance.now()
    return Effect.map(effect, () => performance.now() - start)
  })

/** 100 threads on 10 locks, with no work between their waits. */
const busyLocks: Effect.Effect<Pass> = Effect.sync(() => {
  const monitors = Array.from({ length: 10 }, () => Monitor.makeUnsafe())
  const spawn = (_: unknown, n: number) =>
    Thread.spawn(Effect.repeat(Monitor.synchronized(monitors[n % 10], Effect.yieldNow), { times: 300 }))
  return Effect.flatMap(Effect.forEach(Array.from({ length: 100 }), spawn), Thread.joinAll)
})

/**
 * The time with `layer` over the time without. Two processes differ by more than the 1% that is in question, so one
 * process alternates short passes, and the figure is the median of the pairs' ratios.
 */
const overhead =
  <A>(
    layer: Layer.Layer<A, never, Runtime>,
    workload: Effect.Effect<Pass, unknown, Runtime | Scope.Scope>
  ): Contender =>
  ({ quick }) =>
    run(
      Effect.gen(function* () {
        const pass = yield* workload
        // The first pass under a layer pays for starting it.
        const timed = Effect.andThen(pass, millisOf(pass))
        const ratios: Array<number> = []
        for (let pair = 0; pair < (quick ? 1 : 36); pair++) {
          const sides = [Effect.provide(timed, layer), timed]
          const times = yield* Effect.all(pair % 2 === 0 ? sides : sides.toReversed())
          ratios.push(times[pair % 2] / times[1 - (pair % 2)])
        }
        return median(ratios.slice(-32))
      })
    )

/** Each function has two `yield*`s, since the place of one that has a single one is looked up only once. */
const fiveFrames = (answer: Deferred.Deferred<void>): Effect.Effect<void> => {
  const query = Effect.fnUntraced(function* () {
    yield* Effect.void
    yield* Deferred.await(answer)
  })
  const load = Effect.fn("load")(function* () {
    yield* Effect.void
    yield* query()
  })
  const price = Effect.fnUntraced(function* () {
    yield* Effect.void
    yield* load()
  })
  const checkOut = Effect.fn("checkOut")(function* () {
    yield* Effect.void
    yield* price()
  })
  return Effect.gen(function* () {
    yield* Effect.void
    yield* checkOut()
  })
}

const largeDump =
  (figure: "whole" | "longestPause", plainFibers?: true): Contender =>
  ({ quick }) =>
    run(
      Effect.gen(function* () {
        const count = quick ? 100 : 10_000
        const body = fiveFrames(yield* Deferred.make<void>())
        for (let n = 0; n < count; n++) yield* Thread.spawn(body, { daemon: true })
        yield* Effect.sleep(quick ? 50 : 500)
        let [longestPause, last] = [0, performance.now()]
        const ticker = setInterval(() => {
          longestPause = Math.max(longestPause, performance.now() - last)
          last = performance.now()
        }, 1)
        const start = performance.now()
        const text = Diagnostics.format(yield* Diagnostics.dumpWith({ plainFibers }))
        const whole = performance.now() - start
        yield* Effect.sleep(5)
        clearInterval(ticker)
        assert.match(text, new RegExp(`${count} threads with the same stack:[^]*?WAITING(\\n\\tat .*:\\d+\\)){5}\\n`))
        return { whole, longestPause }[figure]
      })
    )

const health: Contender = ({ quick }) =>
  run(
    Effect.gen(function* () {
      for (let n = 0; n < (quick ? 1000 : 100_000); n++) yield* Thread.spawn(Effect.never, { daemon: true })
      yield* Effect.sleep(200)
      return 1000 * median(yield* Effect.replicateEffect(millisOf(Diagnostics.health), 101))
    })
  )

const suite: Suite = {
  title: "Diagnostics",
  workloads: [
    {
      name: "the job service, with a watchdog",
      unit: "× without",
      contenders: { Heddle: overhead(Watchdog.layer(), jobService) },
      target: { atMost: 1.01 },
      rounds: 3
    },
    {
      name: "the job service, with a flight recorder",
      unit: "× without",
      contenders: { Heddle: overhead(FlightRecorder.layer(), jobService) },
      target: { atMost: 1.03 },
      rounds: 3
    },
    {
      name: "nothing but locks and yields, with a flight recorder",
      unit: "× without",
      contenders: { Heddle: overhead(FlightRecorder.layer(), busyLocks) },
      rounds: 1
    },
    {
      name: "a dump of 10,000 threads of five frames",
      unit: "ms",
      contenders: { Heddle: largeDump("whole") },
      target: { atMost: 5000 },
      rounds: 3
    },
    {
      name: "the longest pause during that dump",
      unit: "ms",
      contenders: { Heddle: largeDump("longestPause") },
      rounds: 1
    },
    {
      name: "the same, if it searches for plain fibers",
      unit: "ms",
      contenders: { Heddle: largeDump("longestPause", true) },
      rounds: 1
    },
    { name: "health at 100,000 threads", unit: "µs", contenders: { Heddle: health }, rounds: 1 }
  ]
}

export default suite
