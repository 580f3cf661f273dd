import { expect, it } from "@effect/vitest"
import { FlightRecorder, Monitor, Probe, Thread, ThreadRuntime } from "@heddle/core"
import { Deferred, Effect, Latch, Layer } from "effect"
import { defectOf, main, spawnBlocked } from "./kit.ts"

interface TraceEvent {
  readonly ph: string
  readonly name: string
  readonly cat?: string
  readonly tid: number
  readonly ts: number
  readonly dur: number
  readonly args: Record<string, unknown>
}

const recorded = (options: FlightRecorder.Options, body: Parameters<typeof main>[0]) =>
  main(function* () {
    yield* Effect.provide(Effect.gen(body), FlightRecorder.layer(options))
  })

/** The events on each track, by the track's name, after a trip through JSON. */
const tracks = Effect.map(FlightRecorder.trace, (trace) => {
  const events = JSON.parse(JSON.stringify(trace)).traceEvents as Array<TraceEvent>
  const named = events.filter(({ name }) => name === "thread_name")
  const on = (tid: number) => events.filter((event) => event.tid === tid && event.ph !== "M")
  return Object.fromEntries(named.map(({ args, tid }) => [args.name as string, on(tid)]))
})

const begun = (events: Array<TraceEvent>, category: string) =>
  events.filter(({ cat, ph }) => cat === category && ph !== "e")

it.live(
  "a trace has a track for each thread, worker and lock, with slices, waits, holds and tasks",
  recorded({}, function* () {
    const locked = Monitor.synchronized(yield* Monitor.make({ name: "accounts" }))
    const done = yield* Deferred.make<void>()
    const holder = yield* spawnBlocked(locked(Deferred.await(done)), { name: "holder" })
    const waiter = yield* spawnBlocked(locked(Effect.void), { name: "waiter" })
    expect(begun((yield* tracks).waiter, "wait")).toMatchObject([
      { name: "wait: Monitor accounts", args: { unfinished: true } }
    ])
    yield* Deferred.succeed(done, undefined)
    yield* Thread.joinAll([holder, waiter])
    const now = performance.now()
    Probe.taskRecorderUnsafe()!({
      pool: "p",
      worker: "p-1",
      name: "hash",
      startedAt: now,
      endedAt: now + 2,
      queuedMillis: 3
    })
    yield* ThreadRuntime.run(Thread.run(Effect.yieldNow, { name: "of another runtime" }))

    const all = yield* tracks
    expect(Object.keys(all)).not.toContain("of another runtime")
    expect(all.holder.filter(({ ph }) => ph === "X").map(({ name }) => name)).toEqual([
      "running",
      "wait: Deferred",
      "running"
    ])
    expect(all["Monitor accounts"].map(({ name }) => name)).toEqual([
      "hold: Monitor accounts by holder",
      "hold: Monitor accounts by waiter"
    ])
    expect(begun(all.waiter, "wait").map(({ args }) => args)).toEqual([{ thread: "waiter" }])
    expect(all["p-1"]).toMatchObject([
      { name: "hash", dur: expect.closeTo(2000, -1), args: { pool: "p", queuedMillis: 3 } }
    ])
  })
)

it.live(
  "a monitor is not held while its holder waits in it",
  recorded({}, function* () {
    const monitor = yield* Monitor.make({ name: "m" })
    const waiter = yield* spawnBlocked(Monitor.synchronized(monitor, Monitor.wait(monitor)), { name: "waiter" })
    expect((yield* tracks)["Monitor m"].map(({ args }) => args.unfinished)).toEqual([undefined])
    yield* Monitor.synchronized(monitor, Monitor.notify(monitor))
    yield* Thread.join(waiter)
    expect((yield* tracks)["Monitor m"].map(({ args }) => args.thread)).toEqual(["waiter", "main", "waiter"])
  })
)

it.live(
  "the events of a row nest, though the waits of its fibers overlap",
  recorded({}, function* () {
    const latches = Array.from({ length: 12 }, () => Latch.makeUnsafe())
    const all = yield* Thread.spawn(
      Effect.gen(function* () {
        // Each sleep puts what follows it in a later slice, so that the waits begin and end in the same order.
        for (const latch of latches)
          yield* Effect.andThen(Effect.forkChild(latch.await, { startImmediately: true }), Effect.sleep(1))
        for (const latch of latches) yield* Effect.andThen(latch.open, Effect.sleep(1))
      }),
      { name: "forks" }
    )
    yield* Thread.join(all)
    const rows = Object.entries(yield* tracks).flatMap(([name, events]) => (name.startsWith("forks") ? [events] : []))
    expect(rows).toHaveLength(8)
    expect(begun(rows.flat(), "wait").filter(({ name }) => name === "wait: Latch")).toHaveLength(12)
    const crosses = (a: TraceEvent, b: TraceEvent) => a.ts < b.ts && b.ts < a.ts + a.dur && a.ts + a.dur < b.ts + b.dur
    for (const row of rows) expect(row.filter((a) => row.some((b) => crosses(a, b)))).toEqual([])
  })
)

it.live(
  "the ring keeps the latest events",
  recorded({ capacity: 3 }, function* () {
    const recorder = yield* FlightRecorder.FlightRecorder
    for (let n = 0; n < 10; n++) {
      Probe.taskRecorderUnsafe()!({ pool: "p", worker: "w", name: `${n}`, startedAt: n, endedAt: n + 1 })
    }
    // Within one step, so that no slice comes between.
    const { w } = Effect.runSync(Effect.provideService(tracks, FlightRecorder.FlightRecorder, recorder))
    expect(w.map(({ name }) => name)).toEqual(["7", "8", "9"])
  })
)

it.live(
  "nothing is recorded once the layer has closed, and a bad capacity is a defect",
  main(function* () {
    yield* Effect.scoped(Layer.build(FlightRecorder.layer({ capacity: 1 })))
    expect(Probe.taskRecorderUnsafe()).toBeUndefined()
    const defect = yield* defectOf(Effect.scoped(Layer.build(FlightRecorder.layer({ capacity: 1e9 }))))
    expect(defect.message).toContain("capacity must be an integer from 1 to 1000000")
  })
)
