/** No caller gets another's result, whatever goes wrong between a pool and its worker. */
import { describe, expect, it } from "@effect/vitest"
import { WorkerPool, WorkerRpc } from "@heddle/node"
import { Effect, Exit, Fiber, Logger, Stream } from "effect"
import { existsSync, rmSync } from "node:fs"
import { Socket } from "node:net"
import { vi } from "vitest"
import { type Draw, seeded } from "../../collections/test/model.ts"
import { Durations } from "../../core/src/internal/diagnostics/durations.ts"
import { withLogs } from "../../core/test/kit.ts"
import { SentCalls } from "../src/internal/pool/workers/sentCalls.ts"
import { WorkerCall } from "../src/internal/pool/workers/workerCall.ts"
import { WorkerConnection } from "../src/internal/pool/workers/workerConnection.ts"
import { breakStep, owners } from "./workers/brokenSteps.ts"
import { Echoes } from "./workers/echoServer.ts"
import type * as Tasks from "./workers/echoTasks.ts"
import { makeFileGate } from "./workers/kit.ts"

type Kind = "thread" | "process" | "inline"
type Pool = WorkerPool.WorkerPool<typeof Tasks>
type Call = (input: Tasks.Input) => Effect.Effect<unknown, unknown>

const { run } = WorkerPool
const range = (length: number) => Array.from({ length }, (_, index) => index)

const makePool = (kind: Kind, file = "echoTasks.ts", concurrency = 2) =>
  Effect.gen(function* () {
    const url = new URL(`./workers/${file}`, import.meta.url)
    const options = { size: 1, concurrency, killAfter: 50_000, startTimeout: 50_000 }
    if (kind !== "inline") return yield* WorkerPool.make<typeof Tasks>(url, { ...options, isolation: kind })
    return yield* WorkerPool.inline<typeof Tasks>(yield* Effect.promise(() => import(url.href)), options)
  })

/** The ways to call. Each succeeds with what has the id of its input, or fails as a pool does. */
const waysOf = (
  echo: Call,
  refuse: Call,
  hold: Call,
  repeat: (input: Tasks.Input) => Stream.Stream<unknown, unknown>
) =>
  [
    echo,
    // Too large for a cell, and for the ring.
    ({ id }) => echo({ id, padding: "x".repeat(2000) }),
    ({ id }) => echo({ id, padding: "x".repeat(200_000) }),
    (input) =>
      Effect.catch(refuse(input), (error: any) =>
        "id" in Object(error.cause) ? Effect.succeed(error.cause) : Effect.fail(error)
      ),
    (input) =>
      Effect.gen(function* () {
        const items: Array<unknown> = []
        const exit = yield* Effect.exit(Stream.runForEach(repeat(input), (item) => Effect.sync(() => items.push(item))))
        expect(items).toEqual(range(Exit.isSuccess(exit) ? 20 : items.length).map((index) => ({ ...input, index })))
        return yield* Effect.as(exit, input)
      }),
    (input) =>
      Effect.as(Effect.flatMap(Effect.forkChild(hold(input), { startImmediately: true }), Fiber.interrupt), input)
  ] satisfies Array<Call>

const plainWays = (pool: Pool): Effect.Effect<Array<Call>> =>
  Effect.succeed([
    ...waysOf(
      (input) => run(pool, "echo", input),
      (input) => run(pool, "refuse", input),
      (input) => run(pool, "untilCancelled", input),
      (input) => WorkerPool.stream(pool, "repeat", input)
    ),
    (input) => run(pool, "later", input, { key: 1, timeout: 50_000 }),
    ({ id }) => {
      const buffer = new ArrayBuffer(8)
      return run(pool, "echo", { id, buffer }, { transfer: [buffer] })
    }
  ])

const rpcWays = (pool: Pool) =>
  Effect.map(WorkerRpc.client(Echoes, pool), (client) =>
    waysOf(client.Echo, client.Refuse, client.UntilCancelled, (input) => client.Repeat(input))
  )

let lastId = 0

/** Makes each call twice, all at once and in a random order. Returns the failures. */
const callAll = (ways: Array<Call>, draw: Draw) =>
  Effect.gen(function* () {
    const left = [...ways, ...ways]
    const calls = range(left.length).map(() => {
      const id = ++lastId
      return Effect.match(left.splice(draw(left.length), 1)[0]({ id }), {
        onSuccess: (answer) => (expect(answer).toHaveProperty("id", id), []),
        onFailure: (error) => [error]
      })
    })
    return (yield* Effect.all(calls, { concurrency: "unbounded" })).flat()
  })

Object.assign(owners, {
  Durations: Durations.prototype,
  SentCalls: SentCalls.prototype,
  WorkerCall: WorkerCall.prototype,
  WorkerConnection: WorkerConnection.prototype
})

const CODING = "Writer.write Reader.value"
const HOST = `${CODING} SentCalls.nextId SentCalls.find SentCalls.release WorkerCall.addTrace WorkerCall.readOutcome
  WorkerConnection.onEvent WorkerConnection.onCollected Durations.add`
const WORKER = `${CODING} RunningTask.close RunningTask.onWakeUp`
const MAILBOX = `MessagePort.postMessage threads.receiveMessageOnPort ValueChannel.write ValueChannel.has ValueChannel.read
  ValueChannel.skip`
const FRAMES = "global.structuredClone Serializer.writeValue"

/** Only a step that sends or takes a message can do harm by throwing after its work. */
const MOVES_MESSAGE = /postMessage|receiveMessage|\.write$|writeSync/

const SEED = Number(process.env.HEDDLE_SEED ?? 1)

const INLINE = `${HOST} RunningTask.close RunningTask.onWakeUp global.structuredClone CellStates.apply CellStates.claim`

it.live.each([
  ["tasks", "thread", "host", `${HOST} ${MAILBOX}`],
  ["tasks", "thread", "worker", `${WORKER} ${MAILBOX}`],
  ["tasks", "process", "host", `${HOST} ${FRAMES} Socket.write Deserializer.readValue`],
  ["tasks", "process", "worker", `${WORKER} ${FRAMES} CellStates.claim fs.writeSync`],
  ["tasks", "inline", "host", INLINE],
  ["procedures", "inline", "host", INLINE],
  // A worker that loads Effect starts slowly, so these have only the step that posts.
  ["procedures", "thread", "host", "MessagePort.postMessage"],
  ["procedures", "thread", "worker", "MessagePort.postMessage"]
] as const)(
  "%s in a pool of kind %s get their own answers or fail, as each step of the %s throws",
  ([what, kind, side, steps]) =>
    Effect.gen(function* () {
      const draw = seeded(SEED)
      const pool = yield* makePool(kind, what === "tasks" ? "echoTasks.ts" : "echoServer.ts")
      const ways = yield* what === "tasks" ? plainWays(pool) : rpcWays(pool)
      const file = (yield* makeFileGate).gate.open
      for (const step of steps.split(/\s+/)) {
        for (const isLate of MOVES_MESSAGE.test(step) ? [false, true] : [false]) {
          const fault = { step, skip: draw(12), isLate, file }
          const name = JSON.stringify(fault)
          if (side === "host") breakStep(fault)
          else yield* Effect.ignore(run(pool, "breakStep", fault))
          for (let round = 0; !existsSync(file); round++) {
            expect(round, `${name} is never used`).toBeLessThan(200)
            for (const error of yield* callAll(ways, draw)) {
              expect(error, name).toHaveProperty("_tag", expect.stringMatching(/^(Task|Worker)Error$/))
            }
          }
          rmSync(file)
          // A fault may show only when the next message is out of step.
          yield* callAll(ways, draw)
          expect(yield* callAll(ways, draw), name).toEqual([])
        }
      }

      expect([pool.queued, pool.running]).toEqual([0, 0])
    }).pipe(Effect.scoped, Effect.provide(Logger.layer([])))
)

describe.each(["thread", "process", "inline"] as const)("a pool of kind %s", (kind) => {
  it.live("kills a worker that answers under another call's id, and says so", () =>
    withLogs((logs) =>
      Effect.gen(function* () {
        const pool = yield* makePool(kind, "echoTasks.ts", 1)
        yield* run(pool, "echo", { id: 1 })
        const message = expect.stringMatching(/was killed after a fault in passing a message: .* came for call \d+/)
        expect(yield* Effect.flip(run(pool, "answerForEarlier", { id: 2 }))).toMatchObject({
          reason: "killed",
          message
        })
        expect(yield* run(pool, "echo", { id: 3 })).toEqual({ id: 3 })
        expect([logs.map(({ text }) => text), pool.stats.lostWorkers]).toEqual([[message], 1])
      })
    )
  )

  it.live("fails a stream of which an item is lost", () =>
    Effect.gen(function* () {
      const pool = yield* makePool(kind)
      const onEvent = vi.spyOn(WorkerConnection.prototype, "onEvent").mockImplementation((event) => {
        if (event.is === "item") onEvent.mockRestore()
      })
      const error = yield* Effect.flip(Stream.runDrain(WorkerPool.stream(pool, "repeat", { id: 1 })))
      expect(error.message).toContain("a stream ended after 19 of its 20 items")
    }).pipe(Effect.provide(Logger.layer([])))
  )

  it.live("copies a small Buffer whose memory is in transfer, in an input and in a result", () =>
    Effect.gen(function* () {
      const pool = yield* makePool(kind)
      const [small, large] = [Buffer.from("small"), Buffer.alloc(100_000)]
      const transfer = [small.buffer, large.buffer, small.buffer, large.buffer]
      const answer = yield* run(pool, "moveBack", [small, large], { transfer })
      expect(answer.map((bytes) => [bytes.length, bytes.buffer.byteLength])).toEqual([
        [5, 5],
        [100_000, 100_000],
        [4, 4]
      ])
      expect([small.toString(), large.length]).toEqual(["small", 0])
      expect(yield* run(pool, "echo", { id: 1 })).toEqual({ id: 1 })
    })
  )

  it.live("does not run a call whose transfer cannot be moved", () =>
    Effect.gen(function* () {
      const pool = yield* makePool(kind, "echoTasks.ts", 1)
      const { buffer } = new (globalThis as any).WebAssembly.Memory({ initial: 1 })
      for (const id of [1, 2]) {
        const refused = yield* Effect.flip(run(pool, "later", { id: -id, buffer }, { transfer: [buffer] }))
        expect([refused, yield* run(pool, "echo", { id })]).toMatchObject([{ reason: "clone" }, { id }])
      }
      expect(pool.stats.lostWorkers).toBe(0)
    })
  )
})

it.live("replaces a child that gets a frame which it cannot read", () =>
  Effect.gen(function* () {
    const pool = yield* makePool("process")
    const write = vi.spyOn(Socket.prototype, "write").mockImplementationOnce(function (this: Socket) {
      write.mockRestore()
      return this.write(Buffer.of(1, 0, 0, 0, 0))
    })
    expect(yield* Effect.flip(run(pool, "echo", { id: 1 }))).toMatchObject({ _tag: "WorkerError", reason: "killed" })
    expect(yield* run(pool, "echo", { id: 2 })).toEqual({ id: 2 })
  }).pipe(Effect.provide(Logger.layer([])))
)
