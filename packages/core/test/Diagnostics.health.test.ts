import { expect, it } from "@effect/vitest"
import { Diagnostics, Monitor, Probe, Thread, ThreadRuntime } from "@heddle/core"
import { Context, Effect } from "effect"
import { main, outcomeOf, until, withLogs } from "./kit.ts"

const HEALTHY = { ok: true, problems: [] }
const ofAnotherRuntime = ThreadRuntime.run(Diagnostics.health)

it.effect("a deadlock is a problem of its own runtime, for as long as it lasts", () =>
  withLogs((logs) =>
    main(function* () {
      expect(yield* Diagnostics.health).toEqual(HEALTHY)
      const accounts = Monitor.synchronized(yield* Monitor.make({ name: "accounts" }))
      const holder = yield* Thread.spawn(accounts(Thread.run(accounts(Effect.void), { name: "auditor" })), {
        name: "holder"
      })
      yield* until(() => logs.length > 0)
      const { ok, problems } = yield* Diagnostics.health
      expect([ok, problems.map(({ kind }) => kind)]).toEqual([false, ["deadlock"]])
      expect(problems[0].message).toContain('"auditor" waits on Monitor "accounts", which needs "holder"')
      expect(yield* ofAnotherRuntime).toEqual(HEALTHY)
      yield* Thread.stop(holder)
      yield* outcomeOf(Thread.join(holder))
      expect(yield* Diagnostics.health).toEqual(HEALTHY)
    })()
  )
)

it.effect(
  "a reported problem belongs to the runtime of its context, or to all without one, until it is withdrawn",
  main(function* () {
    const [own, shared] = [
      { kind: "own", message: "first" },
      { kind: "shared", message: "everywhere" }
    ]
    const withdrawals = [
      Probe.reportProblemUnsafe(yield* Effect.context(), own),
      Probe.reportProblemUnsafe(Context.empty(), shared)
    ]
    own.message = "second"
    expect(yield* Diagnostics.health).toEqual({ ok: false, problems: [{ kind: "own", message: "second" }, shared] })
    expect(yield* ofAnotherRuntime).toEqual({ ok: false, problems: [shared] })
    for (const withdraw of withdrawals) withdraw()
    expect(yield* Diagnostics.health).toEqual(HEALTHY)
  })
)
