import { Monitor, Thread, ThreadRuntime } from "@heddle/core"
import * as ThreadViewer from "@heddle/node/ThreadViewer"
import * as Effect from "effect/Effect"
import * as References from "effect/References"
import assert from "node:assert"
import { fork } from "node:child_process"
import { once } from "node:events"
import type { Contender, Suite } from "../harness/suite.ts"

const run = <A, E>(effect: Effect.Effect<A, E, ThreadRuntime.ThreadRuntime>): Promise<A> =>
  Effect.runPromise(Effect.provideService(ThreadRuntime.run(effect), References.MinimumLogLevel, "Error"))

/** Runs `effect` while another process polls the viewer, and checks that it went on polling. */
const watched = <A, E, R>(effect: Effect.Effect<A, E, R>) =>
  Effect.gen(function* () {
    const url = yield* ThreadViewer.url
    const page = yield* Effect.acquireRelease(
      Effect.sync(() => fork(new URL("./viewer/page.ts", import.meta.url), [url])),
      (child) => Effect.sync(() => child.kill())
    )
    yield* Effect.promise(() => once(page, "message"))
    let refreshes = 0
    page.on("message", () => refreshes++)
    const result = yield* effect
    assert.ok(refreshes > 0 && page.exitCode === null, "the page did not refresh")
    return result
  }).pipe(Effect.scoped, Effect.provide(ThreadViewer.layer()))

const throughput =
  (isWatched: boolean): Contender =>
  ({ quick }) =>
    run(
      Effect.gen(function* () {
        let sections = 0
        const section = Effect.andThen(
          Effect.yieldNow,
          Effect.sync(() => sections++)
        )
        const monitors = Array.from({ length: 100 }, () => Monitor.makeUnsafe())
        for (let n = 0; n < 1000; n++) {
          yield* Thread.spawn(Effect.forever(Monitor.synchronized(monitors[n % 100], section)), { daemon: true })
        }
        const measure = Effect.gen(function* () {
          yield* Effect.sleep(quick ? 100 : 1500)
          const [before, start] = [sections, performance.now()]
          yield* Effect.sleep(quick ? 2500 : 6000)
          assert.ok(sections > before)
          return ((performance.now() - start) * 1e6) / (sections - before)
        })
        return yield* isWatched ? watched(measure) : measure
      })
    )

const firstAnswer: Contender = ({ quick }) =>
  run(
    Effect.gen(function* () {
      const count = quick ? 2000 : 100_000
      for (let n = 0; n < count; n++) yield* Thread.spawn(Effect.never, { daemon: true })
      yield* Effect.sleep(500)
      const url = yield* ThreadViewer.url
      yield* Effect.promise(async () => (await fetch(url)).text())
      const start = performance.now()
      const view = yield* Effect.promise(async () => (await fetch(`${url}api/view?sort=name`)).json())
      assert.equal((view as { rows: { total: number } }).rows.total, count + 1)
      return performance.now() - start
    }).pipe(Effect.provide(ThreadViewer.layer()))
  )

const suite: Suite = {
  title: "The thread viewer",
  workloads: [
    {
      name: "1,000 busy threads on 100 locks, per section",
      unit: "ns",
      contenders: { "viewer open": throughput(true), "no viewer": throughput(false) },
      target: { of: ["no viewer"], atMost: 1.05 }
    },
    { name: "one refresh of 100,000 threads, sorted by name", unit: "ms", contenders: { Heddle: firstAnswer } }
  ]
}

export default suite
