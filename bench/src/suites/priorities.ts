import * as Effect from "effect/Effect"
import assert from "node:assert"
import type { Contender, Run, Suite } from "../harness/suite.ts"

interface Outcome {
  readonly p99LateMillis: number
  readonly stepsPerSecond: number
}

type Spawn = (effect: Effect.Effect<unknown>, priority: number) => Effect.Effect<unknown, never, any>

const busy = (count: () => void): Effect.Effect<never> => Effect.forever(Effect.sync(count), { disableYield: true })

/** A sleeper at priority 10 beside 1,000 busy ones at 5. */
const crowd = Effect.fnUntraced(function* (spawn: Spawn, sleep: Effect.Effect<void, unknown>, { quick }: Run) {
  let steps = 0
  const late: Array<number> = []
  for (let index = 0; index < 1000; index++)
    yield* spawn(
      busy(() => steps++),
      5
    )
  const sleeper = Effect.gen(function* () {
    while (true) {
      const start = performance.now()
      yield* Effect.orDie(sleep)
      late.push(performance.now() - start - 5)
    }
  })
  yield* spawn(sleeper, 10)
  yield* Effect.sleep(quick ? 100 : 1500)
  const [start, before] = [performance.now(), steps]
  late.length = 0
  yield* Effect.sleep(quick ? 500 : 5000)
  const stepsPerSecond = ((steps - before) * 1000) / (performance.now() - start)
  assert(late.length > 0)
  return { p99LateMillis: late.sort((a, b) => a - b)[Math.floor(late.length * 0.99)], stepsPerSecond }
})

const onHeddle = async (run: Run): Promise<Outcome> => {
  const { Thread, ThreadRuntime } = await import("@heddle/core")
  const spawn: Spawn = (effect, priority) => Thread.spawn(effect, { priority, daemon: true })
  const program = ThreadRuntime.run(Thread.run(crowd(spawn, Thread.sleep(5), run), { priority: 10 }))
  return Effect.runPromise(program as Effect.Effect<Outcome>)
}

const onEffect = (run: Run): Promise<Outcome> =>
  Effect.runPromise(crowd((effect) => Effect.forkChild(effect), Effect.sleep(5), run) as Effect.Effect<Outcome>)

const both = (read: (outcome: Outcome) => number): Record<string, Contender> => ({
  Heddle: async (run) => read(await onHeddle(run)),
  Effect: async (run) => read(await onEffect(run))
})

const lateness = both((outcome) => outcome.p99LateMillis)

const suite: Suite = {
  title: "Priorities",
  workloads: [
    {
      name: "p99 lateness of a priority-10 sleeper beside 1,000 busy threads",
      unit: "ms",
      rounds: 3,
      contenders: { Heddle: lateness.Heddle },
      target: { atMost: 5 }
    },
    {
      name: "the same, beside a plain fiber among 1,000 busy fibers",
      unit: "ms",
      rounds: 3,
      contenders: lateness,
      target: { of: ["Effect"], atMost: 0.02 }
    },
    {
      name: "throughput of the 1,000 busy threads",
      unit: "million steps/s",
      rounds: 3,
      contenders: both((outcome) => outcome.stepsPerSecond / 1e6),
      target: { of: ["Effect"], atLeast: 0.6 }
    }
  ],
  table: async ({ quick }) => {
    const { Thread, ThreadRuntime } = await import("@heddle/core")
    const priorities = [1, 5, 10]
    const steps = priorities.map(() => 0)
    const program = Effect.gen(function* () {
      for (const [index, priority] of priorities.entries()) {
        yield* Thread.spawn(
          busy(() => steps[index]++),
          { priority, daemon: true }
        )
      }
      yield* Effect.sleep(quick ? 100 : 1000)
      steps.fill(0)
      yield* Effect.sleep(quick ? 500 : 15_000)
      return [...steps]
    })
    const counted = await Effect.runPromise(ThreadRuntime.run(program))
    const percent = (values: Array<number>, index: number): number =>
      (100 * values[index]) / values.reduce((a, b) => a + b)
    const weights = priorities.map((priority) => 2 ** priority)
    return {
      columns: ["priority of a busy thread", "share of the steps, %", "share by design, %"],
      rows: priorities.map((priority, index) => [priority, percent(counted, index), percent(weights, index)])
    }
  }
}

export default suite
