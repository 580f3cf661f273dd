/** A task module that serves `Procedures`, and has plain tasks that make spans and update metrics. */
import * as WorkerLayer from "@heddle/node/WorkerLayer"
import * as WorkerRpc from "@heddle/node/WorkerRpc"
import type * as Cause from "effect/Cause"
import * as Context from "effect/Context"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as Layer from "effect/Layer"
import * as Metric from "effect/Metric"
import * as Queue from "effect/Queue"
import * as Stream from "effect/Stream"
import * as Tracer from "effect/Tracer"
import { appendFileSync } from "node:fs"
import { Auth, Procedures, Refused, Size, TooLarge, User } from "./procedures.ts"

export class Notes extends Context.Service<Notes, Array<string>>()("Notes") {}

const closings = Effect.addFinalizer(() => Metric.update(Metric.counter("closings"), 1))

export const services = WorkerLayer.make(
  Layer.effect(
    Notes,
    Effect.map(closings, () => [])
  )
)

const note = (text: string) => Notes.useSync((notes) => void notes.push(text))

const spin = Effect.map(WorkerRpc.task, (task) => {
  for (;;) task.checkInterrupted()
})

export const observed = Effect.fnUntraced(
  function* ({ fails }: { readonly fails: boolean }) {
    yield* Effect.annotateCurrentSpan("onTask", true)
    yield* Metric.update(Metric.counter("observed"), 1)
    const inner = Effect.withSpan(fails ? Effect.fail(new Refused()) : Effect.currentSpan, "inner", { kind: "client" })
    const span = yield* Effect.withSpan(inner, "own", { attributes: { rows: 3 } })
    return span.traceId
  },
  Effect.catchTag("NoSuchElementError", Effect.die)
)

const handlers = Procedures.toLayer(
  Effect.sync(() => {
    let lastBytes = new Uint8Array()
    return {
      Scale: ({ by, size }) => {
        const scaled = new Size({ width: size.width * by, height: size.height * by })
        return size.area * by * by > 1000 ? Effect.fail(new TooLarge({ size: scaled })) : Effect.succeed(scaled)
      },
      Echo: Effect.succeed,
      Misbehave: ({ how }) => {
        if (how === "throw") throw new RangeError("thrown")
        if (how === "crash") process.exit(3)
        if (how === "die") return Effect.die(new RangeError("died"))
        const size = Object.assign(new Size({ width: 1, height: 1 }), { height: "tall" })
        const error = Object.assign(new TooLarge({ size: new Size({ width: 1, height: 1 }) }), { size })
        return how === "result" ? Effect.succeed(size) : Effect.fail(error)
      },
      Later: () =>
        Effect.tap(Deferred.make<Size>(), (later) =>
          Effect.forkDetach(Deferred.succeed(later, new Size({ width: 2, height: 2 })))
        ),
      WhoAmI: (_, { headers }) => User.useSync((user) => `${user} ${headers["x-via"]}`),
      Letters: () => Stream.fromIterableEffect(User.useSync((user) => user.split(""))),
      Reverse: ({ bytes }) => Effect.sync(() => (lastBytes = bytes.reverse())),
      LastBytes: () => Effect.sync(() => lastBytes.byteLength),
      Wait: ({ how }, { headers }) =>
        Effect.sync(() => appendFileSync(headers.journal, "began\n")).pipe(
          Effect.andThen(how === "spin" ? spin : Effect.never),
          Effect.ensuring(note(`stopped ${how}`))
        ),
      Note: ({ text }) => note(text),
      Notes: () => Notes.useSync((notes) => notes.splice(0)),
      Squares: ({ limit }) =>
        Stream.iterate(1, (side) => side + 1).pipe(
          Stream.rechunk(1),
          Stream.tap((side) => note(`made ${side}`)),
          Stream.map((side) => new Size({ width: side, height: side })),
          Stream.tap((size) => (size.width > limit ? Effect.fail(new TooLarge({ size })) : Effect.void)),
          Stream.ensuring(note("ended"))
        ),
      Queued: () =>
        Effect.tap(Queue.unbounded<number, Cause.Done>(), (queue) =>
          Effect.andThen(Queue.offerAll(queue, [1, 2, 3]), Queue.end(queue))
        ),
      Observed: observed
    } satisfies Parameters<typeof Procedures.of>[0]
  })
)

const auth = Layer.succeed(Auth, (effect, { headers }) =>
  headers.user === undefined ? Effect.fail(new Refused()) : Effect.provideService(effect, User, headers.user)
)

export default WorkerRpc.serve(Procedures, Layer.merge(handlers, auth))

export const everyMetric = (value: number) =>
  Effect.all([
    Metric.update(Metric.withAttributes(Metric.counter("rows", { incremental: true }), { table: "a" }), value),
    Metric.update(Metric.withAttributes(Metric.counter("rows", { incremental: true }), { table: "a" }), -1),
    Metric.update(Metric.counter("bytes", { bigint: true }), BigInt(value)),
    Metric.update(Metric.gauge("last"), value),
    Metric.modify(Metric.gauge("level"), value),
    Metric.update(Metric.frequency("parity"), value % 2 === 0 ? "even" : "odd"),
    Metric.update(Metric.histogram("sizes", { boundaries: [2, 10] }), value),
    Metric.update(Metric.summary("times", { maxAge: "1 minute", maxSize: 10, quantiles: [0.5] }), value)
  ])

export const countAndWait = (how: "sleep" | "spin") =>
  Effect.gen(function* () {
    const ticks = Metric.counter(`ticks-${how}`)
    yield* Effect.andThen(Metric.update(ticks, 1), Metric.update(ticks, 1))
    if (how === "sleep") return yield* Effect.never
    const [task, context] = [yield* WorkerRpc.task, yield* Effect.context<never>()]
    for (;;) {
      task.checkInterrupted()
      ticks.updateUnsafe(0, context)
    }
  })

export const lateChild = () =>
  Effect.gen(function* () {
    const go = yield* Deferred.make<void>()
    const child = Effect.andThen(Deferred.await(go), Effect.withSpan(Effect.void, "child"))
    const fiber = yield* Effect.withSpan(Effect.forkChild(child), "parent")
    yield* Deferred.succeed(go, undefined)
    yield* Fiber.join(fiber)
  })

export const openSpan = () => Effect.withSpan(Effect.uninterruptible(Effect.never), "open")

export const hasTracer = () => Tracer.Tracer.useSync((tracer) => tracer !== Tracer.nativeTracer)
