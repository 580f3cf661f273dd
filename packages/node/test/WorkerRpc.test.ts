import { describe, expect, expectTypeOf, it, layer } from "@effect/vitest"
import { Thread } from "@heddle/core"
import { TaskError, WorkerLayer, WorkerPool, WorkerRpc } from "@heddle/node"
import { Cause, Context, Effect, Exit, Fiber, Layer, Option, Queue, Schema, Stream } from "effect"
import { Headers } from "effect/http"
import { Rpc, RpcClient, RpcGroup, RpcMiddleware } from "effect/rpc"
import { defectOf, main, spawnBlocked, withLogs } from "../../core/test/kit.ts"
import { makeGate } from "./remote/kit.ts"
import { countOf, exitOf, pathOf, withOwnMetrics, withSpans } from "./services/kit.ts"
import { Auth, Procedures, Refused, Scale, Size, TooLarge, User } from "./services/procedures.ts"
import * as Tasks from "./services/server.ts"
import { kinds, makeKind } from "./workers/kinds.ts"
import { eventually, runNode } from "./workers/kit.ts"

const url = new URL("./services/server.ts", import.meta.url)

class Pool extends Context.Service<Pool, WorkerPool.WorkerPool<typeof Tasks>>()("Pool") {}

const connect = Pool.use((pool) => WorkerRpc.client(Procedures, pool))

const size = new Size({ width: 2, height: 3 })

const signIn = RpcMiddleware.layerClient(Auth, ({ next, request }) =>
  next({ ...request, headers: Headers.set(request.headers, "user", "ada") })
)

for (const kind of kinds) {
  const isRemote = kind === "remote"
  const makePool = makeKind<typeof Tasks>(kind, url)

  layer(Layer.effect(Pool, makePool), { excludeTestServices: true, timeout: 60_000 })(`on a ${kind} pool`, (it) => {
    it.effect("payloads, results and errors arrive as their classes", () =>
      Effect.gen(function* () {
        const client = yield* connect
        expect((yield* client.Scale({ size, by: 2 })).area).toBe(24)
        expect((yield* client.Later()).area).toBe(4)
        const error = yield* Effect.flip(client.Scale({ size, by: 100 }))
        expect(error).toBeInstanceOf(TooLarge)
        expect((error as TooLarge).size.area).toBe(60_000)
      })
    )

    it.effect("what cloning keeps needs no JSON form, and what it would spoil takes one", () =>
      Effect.gen(function* () {
        const link = new URL("https://example.com/a?b")
        const value = {
          bytes: Uint8Array.of(1, 2),
          at: new Date(5),
          anything: new Set([1n, Number.NaN]),
          size: Option.some(size),
          links: new Map<string, URL | bigint>(Object.entries({ link, count: 1n })),
          byName: { link: [link] as const },
          tree: { link, children: [{ link, children: [] }] }
        }
        const client = yield* connect
        expect(yield* client.Echo(value)).toStrictEqual(value)
        expect((yield* client.Echo({ ...value, home: link })).home).toStrictEqual(link)
      })
    )

    it.effect("data that does not fit fails its call, and the message names the field", () =>
      Effect.gen(function* () {
        const client = yield* connect
        const otherwise = RpcGroup.make(
          Rpc.make("Scale", { payload: { size: Size, by: Schema.String } }),
          Rpc.make("Later", { success: Schema.Struct({ depth: Schema.Int }) })
        )
        const outdated = yield* WorkerRpc.client(otherwise, (yield* Pool) as WorkerPool.WorkerPool<any>)
        const calls: Array<[Effect.Effect<unknown, unknown>, RegExp]> = [
          [client.Scale({ size, by: 1.5 }), /payload.*Schema.*"by"/s],
          [outdated.Scale({ size, by: "2" }), /payload.*Schema.*"by"/s],
          [client.Misbehave({ how: "result" }), /result.*Schema.*"height"/s],
          [client.Misbehave({ how: "error" }), /error.*Schema.*"height"/s],
          [outdated.Later(), /result.*Schema.*"depth"/s]
        ]
        for (const [call, message] of calls) {
          const error = yield* Effect.flip(call)
          expect(error).toMatchObject({ reason: "clone", message: expect.stringMatching(message) })
          expect((error as Error).stack).not.toMatch(/packages.node.(src|dist)/)
        }
      })
    )

    it.effect("a handler's defect fails that call alone", () =>
      Effect.gen(function* () {
        const client = yield* connect
        const calls = [client.Misbehave({ how: "die" }), client.Misbehave({ how: "throw" })].map(Effect.flip)
        const [errors, scaled] = yield* Effect.all([Effect.all(calls), client.Scale({ size, by: 1 })], {
          concurrency: 2
        })
        expect(errors).toMatchObject([{ cause: { message: "died" } }, { cause: { message: "thrown" } }])
        expect([errors[0] instanceof TaskError, scaled]).toEqual([true, size])
      })
    )

    it.effect("middleware runs on both sides, with headers", () =>
      Effect.gen(function* () {
        const anonymous = yield* connect
        expect(yield* Effect.flip(anonymous.WhoAmI())).toBeInstanceOf(Refused)
        const call = anonymous.WhoAmI(undefined, { headers: { "X-Via": "option" } })
        expect(yield* RpcClient.withHeaders(call, { user: "bo", "x-via": "fiber" })).toBe("bo option")
        const client = yield* Effect.provide(connect, signIn)
        expect(yield* client.WhoAmI(undefined, { headers: { "x-via": "option" } })).toBe("ada option")
      })
    )

    it.effect("transferable bytes go both ways, and are moved where they can be", () =>
      Effect.gen(function* () {
        const client = yield* connect
        const bytes = Uint8Array.of(1, 2, 3)
        expect(yield* client.Reverse({ bytes })).toEqual(Uint8Array.of(3, 2, 1))
        if (isRemote) expect(bytes).toEqual(Uint8Array.of(1, 2, 3))
        else if (kind !== "process") expect([bytes.byteLength, yield* client.LastBytes()]).toEqual([0, 0])
      })
    )

    // An inline handler that spins would keep this test from running.
    for (const how of kind === "inline" ? (["sleep"] as const) : (["sleep", "spin"] as const)) {
      it.effect(`interrupting a call stops a handler that ${how}s, and keeps its worker`, () =>
        Effect.gen(function* () {
          const [client, { entered, gate }] = [yield* connect, yield* makeGate]
          yield* client.Note({ text: "same worker" })
          const call = yield* Effect.forkChild(client.Wait({ how }, { headers: { journal: gate.journal } }))
          yield* entered()
          yield* Fiber.interrupt(call)
          expect(yield* client.Notes()).toEqual(["same worker", `stopped ${how}`])
        })
      )
    }

    it.effect("the caller's span, the task's and the handler's own are one trace", () =>
      withSpans(
        Effect.fnUntraced(function* (spans) {
          const [client, pool] = [yield* connect, yield* Pool]
          const traceId = yield* Effect.withSpan(client.Observed({ fails: false }), "caller")
          yield* Effect.flip(Effect.withSpan(WorkerPool.run(pool, "observed", { fails: true }), "caller"))
          const [rpc, plain] = ["rpc:Observed", "observed"].map(
            (task) => `caller > ${isRemote ? "RemotePool" : "WorkerPool"} ${task}`
          )
          expect(spans.map(pathOf)).toEqual(
            [rpc, plain].flatMap((task) => ["caller", task, `${task} > own`, `${task} > own > inner`])
          )
          expect(spans.slice(0, 4).map((span) => span.traceId)).toEqual([traceId, traceId, traceId, traceId])
          const [, task, own, inner] = spans
          expect([task.attributes.get("onTask"), own.attributes.get("rows"), inner.kind]).toEqual([true, 3, "client"])
          expect(exitOf(inner)).toEqual(Exit.void)
          expect(Cause.squash((exitOf(spans[7]) as Exit.Failure<never, unknown>).cause)).toHaveProperty(
            "_tag",
            "Refused"
          )
        })
      )
    )

    it.effect("metrics go to the registry of the pool's maker, and not the caller's", () =>
      Effect.gen(function* () {
        const [client, before] = [yield* connect, yield* countOf("observed")]
        yield* withOwnMetrics(
          Effect.all([client.Observed({ fails: false }), Effect.flip(client.Observed({ fails: true }))])
        )
        expect(yield* countOf("observed")).toBe(before + 2)
      })
    )

    if (isRemote) {
      it.effect("a stream is refused", () =>
        Effect.gen(function* () {
          const defect = yield* defectOf(Stream.runDrain((yield* connect).Queued()))
          expect(defect.message).toMatch(/stream needs a local WorkerPool/)
        })
      )
      return
    }

    it.effect("a stream gives its items and then its error, as classes", () =>
      Effect.gen(function* () {
        const client = yield* connect
        const areas: Array<number> = []
        const read = Stream.runForEach(client.Squares({ limit: 40 }), ({ area }) => Effect.succeed(areas.push(area)))
        expect(yield* Effect.flip(read)).toBeInstanceOf(TooLarge)
        expect(areas).toEqual(Array.from({ length: 40 }, (_, index) => (index + 1) ** 2))
        expect(yield* Queue.collect(yield* client.Queued(undefined, { asQueue: true }))).toEqual([1, 2, 3])
        yield* client.Notes()
      })
    )

    it.effect("a stream waits for its reader, and has ended when the reader has left", () =>
      Effect.gen(function* () {
        const client = yield* connect
        yield* Stream.runDrain(Stream.take(client.Squares({ limit: 1e9 }), 1))
        const notes = yield* client.Notes()
        expect(notes.at(-1)).toBe("ended")
        expect(notes.length).toBeLessThanOrEqual(2 * 16 + 1)
      })
    )

    it.effect("a stream passes through middleware", () =>
      Effect.gen(function* () {
        expect(yield* Effect.flip(Stream.runDrain((yield* connect).Letters()))).toBeInstanceOf(Refused)
        expect(yield* Stream.runCollect((yield* Effect.provide(connect, signIn)).Letters())).toEqual(["a", "d", "a"])
      })
    )
  })
}

describe("a client", () => {
  const inline = WorkerPool.inline(Tasks, { killAfter: "50 seconds" })

  it.live(
    "runs a call with the options for its payload or else its thread's priority, and the flag reaches it",
    main(function* () {
      const [pool, { entered, gate }] = [yield* inline, yield* makeGate]
      const client = yield* WorkerRpc.client(Procedures, pool, {
        Note: ({ text }) => (text === "urgent" ? { priority: 10 } : {})
      })
      const blocker = yield* Thread.spawn(
        Effect.flip(client.Wait({ how: "sleep" }, { headers: { journal: gate.journal } }))
      )
      yield* entered()
      const callers = [
        yield* spawnBlocked(client.Note({ text: "low" }), { priority: 2 }),
        yield* spawnBlocked(client.Note({ text: "high" }), { priority: 8 }),
        yield* spawnBlocked(client.Note({ text: "urgent" }), { priority: 1 })
      ]
      yield* Thread.interrupt(blocker)
      expect(yield* Thread.join(blocker)).toHaveProperty("_tag", "InterruptedError")
      yield* Thread.joinAll(callers)
      expect(yield* client.Notes()).toEqual(["stopped sleep", "urgent", "high", "low"])
    })
  )

  it.live("does not wait for a discarded call, logs its failure, and refuses calls once it is closed", () =>
    withLogs(
      Effect.fnUntraced(function* (logs) {
        const pool = yield* inline
        const discard = Effect.tap(WorkerRpc.client(Procedures, pool), (client) =>
          client.Scale({ size, by: 100 }, { discard: true })
        )
        const client = yield* Effect.scoped(discard)
        expect(logs).toEqual([])
        yield* eventually(() => logs.length > 0)
        expect([logs[0].text, Cause.squash(logs[0].cause)]).toEqual([
          expect.stringMatching(/"Scale"/),
          expect.any(TooLarge)
        ])
        expect(yield* Effect.flip(client.Notes())).toHaveProperty("_tag", "RejectedError")
      })
    )
  )

  it.live(
    "leaves a discarded call running when its thread is interrupted and ends",
    main(function* () {
      const client = yield* Effect.flatMap(inline, (pool) => WorkerRpc.client(Procedures, pool))
      const { entered, gate } = yield* makeGate
      const blocker = yield* Effect.forkChild(client.Wait({ how: "sleep" }, { headers: { journal: gate.journal } }))
      yield* entered()
      const discard = client.Note({ text: "kept" }, { discard: true })
      const caller = yield* spawnBlocked(Effect.andThen(discard, Effect.ignore(Thread.sleep("1 hour"))))
      yield* Effect.andThen(Thread.interrupt(caller), Thread.join(caller))
      yield* Fiber.interrupt(blocker)
      expect(yield* client.Notes()).toEqual(["stopped sleep", "kept"])
    })
  )

  it.live("reaches handlers that have the services they were built with, before the worker's", () =>
    Effect.gen(function* () {
      const group = RpcGroup.make(Rpc.make("Name", { success: Schema.String }))
      const handlers = Layer.provide(group.toLayer({ Name: () => User }), Layer.succeed(User, "own"))
      const services = WorkerLayer.make(Layer.succeed(User, "shared"))
      const pool = yield* WorkerPool.inline({ services, default: WorkerRpc.serve(group, handlers), name: () => User })
      const client = yield* WorkerRpc.client(group, pool)
      expect([yield* client.Name(), yield* WorkerPool.run(pool, "name", undefined)]).toEqual(["own", "shared"])
    })
  )

  it.live("says what is wrong with its arguments or with the module", () =>
    Effect.gen(function* () {
      const pool: WorkerPool.WorkerPool<any> = yield* WorkerPool.inline({ add: () => 1 })
      const missing = yield* Effect.flip((yield* WorkerRpc.client(Procedures, pool)).Notes())
      expect(missing).toMatchObject({ reason: "missing", message: expect.stringMatching(/"rpc:Notes".* has "add"$/) })
      expect((yield* defectOf(WorkerRpc.client(pool as never, pool))).message).toMatch(/must be an RpcGroup/)
      expect((yield* defectOf(WorkerRpc.client(Procedures, url as never))).message).toMatch(/must be a WorkerPool/)
      const fixed = WorkerRpc.client(Procedures, pool, { Note: { priority: 1 } as never })
      expect((yield* defectOf(fixed)).message).toMatch(/"Note" must be a function/)
      expect(() => WorkerRpc.serve(Procedures, {} as never)).toThrow(/must be a Layer/)
      expect((yield* defectOf(WorkerRpc.task)).message).toMatch(/only an Effect that a pool runs/)
      expect([Tasks.default, Procedures].map(WorkerRpc.isServer)).toEqual([true, false])
    })
  )

  it("compiles only for a module that serves its group and has the services", () => {
    const poolOf = <T>() => ({}) as WorkerPool.WorkerPool<T>
    const some = WorkerRpc.client(RpcGroup.make(Scale), poolOf<typeof Tasks>())
    type Call = ReturnType<Effect.Success<typeof some>["Scale"]>
    expectTypeOf<Effect.Error<Call>>().toEqualTypeOf<TooLarge | WorkerPool.Errors>()
    // @ts-expect-error The handlers need Notes.
    void WorkerRpc.client(Procedures, poolOf<Omit<typeof Tasks, "services">>())
    // @ts-expect-error There is no server.
    void WorkerRpc.client(Procedures, poolOf<Omit<typeof Tasks, "default">>())
    // @ts-expect-error The server has no such procedure.
    void WorkerRpc.client(Procedures.add(Rpc.make("Other")), poolOf<typeof Tasks>())
    // @ts-expect-error The middleware has no implementation.
    WorkerRpc.serve(
      RpcGroup.make(Rpc.make("A").middleware(Auth)),
      RpcGroup.make(Rpc.make("A")).toLayer({ A: () => Effect.void })
    )
  })
})

it("WorkerPool does not load effect/rpc, and WorkerRpc loads neither its client nor its server", async () => {
  const program = `
    import { registerHooks } from "node:module"
    const loaded = []
    registerHooks({ load: (url, context, next) => (loaded.push(url), next(url, context)) })
    for (const name of ["WorkerPool", "WorkerRpc"]) {
      await import(new URL(name + ".ts", ${JSON.stringify(new URL("../src/", import.meta.url))}))
      console.log(loaded.flatMap((url) => /effect\\/\\w+\\/rpc\\/(\\w+)/.exec(url)?.[1] ?? []).sort().join())
    }`
  const { stdout } = await runNode("--input-type=module", "--eval", program)
  expect(stdout).toBe("\nRpc,RpcSchema\n")
})
