/**
 * Each step of sending and receiving throws in turn, among calls that echo their own ids. The worker is in this thread, so
 * that its steps can be spied on too. Vitest fails the run for any unhandled rejection.
 */
import { afterEach, describe, expect, layer } from "@effect/vitest"
import { Thread, ThreadRuntime } from "@heddle/core"
import { WorkerPool, WorkerRpc } from "@heddle/node"
import { RedisQueueBackend } from "bullmq"
import { Cause, Context, Effect, Exit, Fiber, Layer, Logger, Metric, Schema, SchemaGetter } from "effect"
import { Rpc, RpcGroup } from "effect/rpc"
import { Redis } from "ioredis"
import { inspect } from "node:util"
import { vi } from "vitest"
import { spawnBlocked } from "../../core/test/kit.ts"
import { WorkerPoolStats } from "../src/internal/pool/telemetry/poolStats.ts"
import * as SpanReplay from "../src/internal/pool/telemetry/spanReplay.ts"
import * as Connection from "../src/internal/remote/connection.ts"
import * as Format from "../src/internal/remote/format.ts"
import { flipPriority } from "../src/internal/remote/remoteCall.ts"
import * as StandIns from "../src/internal/remote/standIns.ts"
import * as Telemetry from "../src/internal/remote/telemetry.ts"
import { Codec } from "../src/internal/rpc/procedure.ts"
import { errorOf, eventually, jobKeys, makeClient, makePool, makeRedis, serve } from "./remote/kit.ts"
import { skipsWithoutRedis } from "./remote/redis.ts"

vi.mock(import("../src/internal/remote/settings.ts"), async (original) => ({
  ...(await original()),
  RETRY_MILLIS: 1 as never
}))

const QUEUE = "steps"
const FAULT = "the injected fault"

const same = (text: string): string => text
const coders = {
  payload: { encode: same, decode: same },
  result: { encode: same, decode: same },
  error: { encode: same, decode: same }
}

const textThrough = (coder: typeof coders.payload) =>
  Schema.String.pipe(
    Schema.decode({
      decode: SchemaGetter.transform((text: string) => coder.decode(text)),
      encode: SchemaGetter.transform((text: string) => coder.encode(text))
    })
  )

const Echo = RpcGroup.make(
  Rpc.make("Echo", {
    payload: textThrough(coders.payload),
    success: textThrough(coders.result),
    error: textThrough(coders.error)
  })
)

const echo = (text: string): Effect.Effect<string, string> =>
  Effect.andThen(
    Metric.update(Metric.counter("echoes"), 1),
    text.startsWith("fails") ? Effect.fail(text) : Effect.succeed(text)
  )

const begun = new Set<string>()

const tasks = {
  default: WorkerRpc.serve(Echo, Echo.toLayer({ Echo: echo })),
  echo,
  same,
  hold: (id: string) =>
    Effect.andThen(
      Effect.sync(() => begun.add(id)),
      Effect.never
    )
}

const makeRig = Effect.gen(function* () {
  const { url } = yield* makeRedis()
  yield* serve(url, { queue: QUEUE, inline: tasks, concurrency: 16 })
  const pool = (yield* makePool(url, QUEUE)) as unknown as WorkerPool.WorkerPool<typeof tasks>
  // It stays pending, so that each poll has a job to ask about.
  const standing = yield* Effect.forkScoped(WorkerPool.run(pool, "hold", "standing"))
  yield* eventually(() => begun.has("standing"))
  return { pool, standing, client: yield* WorkerRpc.client(Echo, pool), redis: yield* makeClient(url) }
}).pipe(Effect.provide(Logger.layer([])))

class Rig extends Context.Service<Rig, Effect.Success<typeof makeRig>>()("Rig") {}

type Below = (bound: number) => number

const seeded = (seed: number): Below => {
  let state = Math.imul(seed, 0x9e3779b1)
  return (bound) => ((state = (Math.imul(state, 1664525) + 1013904223) | 0) >>> 8) % bound
}

let lastId = 0

/** Makes calls of every sort at once, and cancels one. Gives the failures of those that did not get their own answer. */
const round = Effect.fnUntraced(function* (below: Below) {
  const { client, pool } = yield* Rig
  const heldId = `held ${++lastId}`
  const held = yield* Effect.forkChild(WorkerPool.run(pool, "hold", heldId))
  const call = Effect.fnUntraced(function* () {
    const fails = below(3) === 0
    // A large reply takes another way through Redis.
    const text = `${fails ? "fails" : "succeeds"} ${++lastId} ${"x".repeat(below(3) === 0 ? 5000 : 0)}`
    const exit: Exit.Exit<string, unknown> = yield* Effect.exit<string, unknown, never>(
      below(2) === 0 ? client.Echo(text) : WorkerPool.run(pool, "echo", text)
    )
    const got = Exit.isSuccess(exit) ? exit.value : Cause.squash(exit.cause)
    if (Exit.isFailure(exit) && got instanceof Error) return [got]
    expect([Exit.isFailure(exit), got]).toEqual([fails, text])
    return []
  })
  const failures = yield* Effect.all(Array.from({ length: 6 }, call), { concurrency: "unbounded" })
  yield* eventually(() => begun.has(heldId) || held.pollUnsafe() !== undefined)
  // A removal that fails is tried again after a second, which this round does not wait for.
  held.interruptUnsafe()
  return failures.flat()
})

interface Step {
  readonly name: string
  readonly owner: object
  readonly method: string
  /** A command of Redis is sent again, so it costs no call. It can be lost on its way there, or its answer on the way back. */
  readonly loses?: "command" | "answer"
  readonly isChosen?: (self: any, ...args: Array<any>) => boolean
}

const stepsOf = <Owner extends object>(
  name: string,
  owner: Owner,
  ...methods: Array<keyof Owner & string>
): Array<Step> => methods.map((method) => ({ name: `${name}.${method}`, owner, method }))

const lostBothWays = (step: Step): Array<Step> =>
  (["command", "answer"] as const).map((loses) => ({ ...step, name: `the ${loses} of ${step.name}`, loses }))

const backend = RedisQueueBackend.prototype

const steps: ReadonlyArray<Step> = [
  ...stepsOf("format", Format, "writeRequest", "readRequest", "writeReply", "readReply"),
  ...stepsOf("standIns", StandIns, "store", "load"),
  ...stepsOf("connection", Connection, "parseStored"),
  ...stepsOf("spanReplay", SpanReplay, "traceOf"),
  ...stepsOf("telemetry", Telemetry, "loadReports"),
  ...stepsOf("JobTelemetry", Telemetry.JobTelemetry.prototype, "store"),
  {
    name: "WorkerPoolStats.record",
    owner: WorkerPoolStats.prototype,
    method: "record",
    isChosen: ({ pool }) => pool === QUEUE
  },
  { name: "the JSON of a job", owner: JSON, method: "stringify", isChosen: (_, value) => value?.format && value.input },
  {
    name: "the reading of a large reply",
    owner: Format,
    method: "readReply",
    isChosen: (_, _task, reply) => Format.isLarge(reply)
  },
  ...stepsOf("Codec", Codec.prototype, "encode"),
  ...Object.entries(coders).flatMap(([name, coder]) => stepsOf(name, coder, "encode", "decode")),
  ...[
    ...stepsOf("BullMQ", backend, "addJob", "moveToActive", "updateData", "moveToCompleted", "moveToFailed", "remove"),
    ...stepsOf("Redis", Redis.prototype, "eval", "publish", "bzpopmin")
  ].flatMap(lostBothWays),
  ...[...stepsOf("Redis", Redis.prototype, "xread"), ...stepsOf("BullMQ", backend, "getState", "getJobData")].map(
    (read): Step => ({ ...read, loses: "answer" })
  )
]

/** Makes the step fail once, after `passes` uses. */
const inject = ({ isChosen, loses, method, owner }: Step, passes: number): { hasFired: boolean } => {
  const fault = { hasFired: false }
  const methods = owner as Record<string, (...args: Array<unknown>) => any>
  const original = methods[method]
  const fire = (): never => {
    fault.hasFired = true
    throw new Error(FAULT)
  }
  vi.spyOn(methods, method).mockImplementation(function (this: unknown, ...args) {
    if ((isChosen && !isChosen(this, ...args)) || passes-- !== 0) return original.apply(this, args)
    if (loses === undefined) return fire()
    return Promise.resolve(loses === "answer" && original.apply(this, args)).then(fire, fire)
  })
  return fault
}

afterEach(() => void vi.restoreAllMocks())

describe.skipIf(skipsWithoutRedis("the steps of a remote pool"))("a remote pool", () => {
  layer(Layer.effect(Rig, makeRig), { excludeTestServices: true, timeout: 60_000 })((it) => {
    for (const [index, step] of steps.entries()) {
      it.effect(`gives each call its own answer when ${step.name} fails`, () =>
        Effect.gen(function* () {
          const below = seeded(index + 1)
          // A poll comes only once a second.
          const fault = inject(step, step.method === "getState" ? 0 : below(4))
          const failures: Array<Error> = []
          // The test of a step that is never reached does not end.
          while (!fault.hasFired) failures.push(...(yield* round(below)))
          expect(failures.length).toBeLessThanOrEqual(step.loses === undefined ? 1 : 0)
          for (const failure of failures) expect(inspect(failure, { depth: 5 })).toContain(FAULT)
          expect(yield* round(below)).toEqual([])
        })
      )
    }

    for (const [size, padding] of Object.entries({ small: "", large: "x".repeat(5000) })) {
      for (const method of ["addJob", "moveToCompleted"] as const) {
        it.effect(`fails both calls, and delivers nothing, if ${method} swaps two ${size} jobs`, () =>
          Effect.gen(function* () {
            const { pool } = yield* Rig
            const swapped = method === "moveToCompleted" && size === "large" ? "updateData" : method
            const original = backend[swapped] as (...args: Array<unknown>) => Promise<never>
            const seconds: Array<unknown> = []
            const both = Promise.withResolvers<void>()
            // The second argument is the id of a job to add, or else the reply.
            vi.spyOn(backend, swapped).mockImplementation(async function (this: unknown, ...args: Array<unknown>) {
              const index = seconds.push(args[1]) - 1
              if (index === 1) both.resolve()
              await both.promise
              return original.apply(this, args.with(1, seconds[index < 2 ? 1 - index : index]))
            })
            const calls = ["one", "two"].map((id) => errorOf(WorkerPool.run(pool, "echo", id + padding)))
            const refusal = { _tag: "WorkerError", reason: "remote", message: expect.stringMatching(/another call/) }
            expect(yield* Effect.all(calls, { concurrency: 2 })).toMatchObject([refusal, refusal])
          })
        )
      }
    }

    /** Holds up one job on its way to Redis while `queueUp` runs. Gives each later job's task and priority. */
    const jobsSent = Effect.fnUntraced(function* (
      queueUp: Effect.Effect<Array<Thread.Thread<unknown, unknown>>, unknown, ThreadRuntime.ThreadRuntime | Rig>
    ) {
      const { pool } = yield* Rig
      const original = Reflect.get(backend, "addJob")
      const gate = Promise.withResolvers<void>()
      const addJob = vi.spyOn(backend, "addJob").mockImplementation(function (this: unknown, ...args) {
        return gate.promise.then(() => original.apply(this, args))
      })
      const first = yield* Thread.spawn(WorkerPool.run(pool, "echo", "first"))
      yield* eventually(() => addJob.mock.calls.length === 1)
      const threads = yield* queueUp
      gate.resolve()
      yield* Thread.joinAll([first, ...threads])
      return addJob.mock.calls.slice(1).map(([{ name, opts }]) => `${name} ${flipPriority(opts.priority!)}`)
    }, ThreadRuntime.run)

    const spawnCall = (task: "echo" | "same", priority: number) =>
      Effect.flatMap(Rig, ({ pool }) => spawnBlocked(WorkerPool.run(pool, task, ""), { priority }))

    it.effect("sends calls by priority and then arrival, and follows a change of priority", () =>
      Effect.gen(function* () {
        const queueUp = Effect.gen(function* () {
          const threads = yield* Effect.forEach([1, 2, 5, 8], (priority) => spawnCall("echo", priority))
          threads.push(yield* spawnCall("same", 5))
          yield* Thread.setPriority(threads[1], 9)
          return threads
        })
        expect(yield* jobsSent(queueUp)).toEqual(["echo 9", "echo 8", "echo 5", "same 5", "echo 1"])
      })
    )

    it.effect("lets higher priorities pass an unsent call 32 times", () =>
      Effect.gen(function* () {
        const priorities = [1, ...Array<number>(40).fill(9)]
        const sent = yield* jobsSent(Effect.forEach(priorities, (priority) => spawnCall("echo", priority)))
        expect([sent.length, sent.indexOf("echo 1")]).toEqual([41, 32])
      })
    )

    it.effect("is left with no call and no job", () =>
      Effect.gen(function* () {
        const { pool, redis, standing } = yield* Rig
        expect(standing.pollUnsafe()).toBeUndefined()
        yield* Fiber.interrupt(standing)
        yield* eventually(async () => (await jobKeys(redis, QUEUE)).length === 0)
        expect([pool.queued, pool.running]).toEqual([0, 0])
      })
    )
  })
})
