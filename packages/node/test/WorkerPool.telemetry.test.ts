/** Spans and metrics from workers. `WorkerRpc.test.ts` follows one trace and one counter on every kind of pool. */
import { describe, expect, it } from "@effect/vitest"
import { Thread } from "@heddle/core"
import { WorkerLayer, WorkerPool, WorkerThread } from "@heddle/node"
import { Cause, Context, Effect, type Exit, Fiber, Layer, Metric, Tracer } from "effect"
import { main, withLogs } from "../../core/test/kit.ts"
import { countOf, exitOf, pathOf, withOwnMetrics, withSpans } from "./services/kit.ts"
import * as Tasks from "./services/server.ts"
import { eventually } from "./workers/kit.ts"

const { inline, run } = WorkerPool
const url = new URL("./services/server.ts", import.meta.url)

describe("spans", () => {
  it.live("are reported only to a caller that has a tracer, whatever the pool's maker has", () =>
    Effect.gen(function* () {
      const pool = yield* withSpans(() => inline(Tasks))
      const hasTracer = Effect.withSpan(run(pool, "hasTracer", undefined), "caller")
      const disabled = Effect.withTracerEnabled(hasTracer, false)
      expect([yield* hasTracer, ...(yield* withSpans(() => Effect.all([hasTracer, disabled])))]).toEqual([
        false,
        true,
        false
      ])
    })
  )

  it.live("go each to their own caller, as roots if it has no span, and keep a parent that has ended", () =>
    Effect.gen(function* () {
      const pool = yield* inline(Tasks, { concurrency: 2 })
      const call = (caller: string) =>
        withSpans((spans) => Effect.as(Effect.annotateSpans(run(pool, "lateChild", undefined), { caller }), spans))
      const traces = yield* Effect.forEach(["a", "b"], call, { concurrency: 2 })
      expect(
        traces.map((spans) => spans.map((span) => `${String(span.attributes.get("caller"))}: ${pathOf(span)}`))
      ).toEqual([
        ["a: parent", "a: parent > child"],
        ["b: parent", "b: parent > child"]
      ])
    })
  )

  it.live("of a service that keeps the context of its layer go to each caller, and the layer's own to the maker", () =>
    Effect.gen(function* () {
      const Query = Context.Service<Effect.Effect<void>>("Query")
      const build = Effect.map(Effect.context<never>(), (context) =>
        Effect.provideContext(Effect.withSpan(Effect.void, "query"), context)
      )
      const services = WorkerLayer.make(
        Layer.effect(Query, Effect.andThen(Effect.withSpan(Effect.void, "connect"), build))
      )
      const tasks = { services, query: () => Effect.flatten(Query) }
      const [pool, maker] = yield* withSpans((spans) => Effect.map(inline(tasks), (pool) => [pool, spans] as const))
      yield* run(pool, "query", undefined)
      const caller = yield* withSpans((spans) => Effect.as(run(pool, "query", undefined), spans))
      expect([maker.map(pathOf), caller.map(pathOf)]).toEqual([["connect"], ["query"]])
    })
  )

  it.live("are ended when their worker is killed", () =>
    withSpans(
      Effect.fnUntraced(function* (spans) {
        const call = yield* Effect.forkChild(run(yield* inline(Tasks, { killAfter: 0 }), "openSpan", undefined))
        yield* eventually(() => spans.length > 0)
        yield* Fiber.interrupt(call)
        expect(Cause.squash((exitOf(spans[0]) as Exit.Failure<never, unknown>).cause)).toHaveProperty(
          "reason",
          "killed"
        )
      })
    )
  )

  it.live("cost no call its result if the tracer throws", () =>
    withLogs(
      Effect.fnUntraced(function* (logs) {
        const broken = Tracer.make({ span: () => JSON.parse("{") })
        yield* Effect.withTracer(run(yield* inline(Tasks), "lateChild", undefined), broken)
        expect(logs[0].text).toMatch(/^Spans or metrics of a worker were lost/)
      })
    )
  )

  it.live(
    "of a WorkerThread are children of its spawner's",
    main(function* () {
      const module = WorkerThread.module<typeof Tasks>(url, { startTimeout: "50 seconds" })
      const thread = Effect.flatMap(WorkerThread.spawn(module, "lateChild", undefined), Thread.join)
      const spans = yield* withSpans((spans) => Effect.as(Effect.withSpan(thread, "caller"), spans))
      expect(pathOf(spans.at(-1)!)).toMatch(/^caller > .*parent > child$/)
    })
  )
})

describe("metrics", () => {
  const states = Effect.map(Metric.snapshot, (all) => all.filter(({ id }) => !id.startsWith("heddle")))

  it.live("of every type add up over the workers as they would in one place, with those of closing layers", () =>
    Effect.gen(function* () {
      const values = [1, 2, 3, 4, 50]
      const here = Effect.andThen(
        Effect.forEach(values, Tasks.everyMetric),
        Metric.update(Metric.counter("closings"), 2)
      )
      const inWorkers = Effect.flatMap(inline(Tasks, { size: 2 }), (pool) =>
        Effect.forEach(values, (value) => run(pool, "everyMetric", value, { key: value }))
      )
      const expected = yield* withOwnMetrics(Effect.andThen(here, states))
      expect(expected).toHaveLength(8)
      expect(yield* withOwnMetrics(Effect.andThen(Effect.scoped(inWorkers), states))).toEqual(expected)
    })
  )

  it.live("arrive while a task waits, and while it computes", () =>
    Effect.gen(function* () {
      const pool = yield* WorkerPool.make<typeof Tasks>(url, {
        size: 1,
        startTimeout: "50 seconds",
        killAfter: "50 seconds"
      })
      const context = yield* Effect.context<never>()
      for (const how of ["sleep", "spin"] as const) {
        const call = yield* Effect.forkChild(run(pool, "countAndWait", how))
        yield* eventually(() => Metric.counter(`ticks-${how}`).valueUnsafe(context).count === 2)
        yield* Fiber.interrupt(call)
        expect(yield* countOf(`ticks-${how}`)).toBe(2)
      }
    }).pipe(withOwnMetrics)
  )
})
