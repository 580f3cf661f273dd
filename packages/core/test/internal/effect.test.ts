/** Pins what `src/internal/effect` assumes of Effect, so that an upgrade which breaks it says where. */
import { expect, it } from "@effect/vitest"
import { Thread, ThreadRuntime } from "@heddle/core"
import { Context, Effect, Fiber, type Supervisor } from "effect"
import { adder, withSchedulerAndSupervisor } from "../../src/internal/effect/context.ts"
import * as Raw from "../../src/internal/effect/fiber.ts"

it.effect("a fiber has the fields that Heddle reads and writes", () =>
  Effect.map(Effect.fiber, (fiber) => {
    const fields = ["interruptible", "supervisor", "_stack", "_interruptedCause", "_deferredInterrupt", "_autoYielded"]
    expect(Object.keys(fiber)).toEqual(expect.arrayContaining([...fields, "_yielded", "_asyncContext"]))
  })
)

it("the quick way to add services is in use, and not its fallback", () => {
  const [a, b, c] = ["a", "b", "c"].map((name) => Context.Service<unknown>(name))
  expect(String(adder(a, b, c))).toContain("overlay")
  expect(String(withSchedulerAndSupervisor)).toContain("overlay")
})

it.effect("a frame is unwound on success, failure and interruption", () =>
  Effect.gen(function* () {
    let unwound = 0
    const framed = (effect: Effect.Effect<unknown, unknown>) =>
      Raw.atomic((fiber) => (Raw.pushFrame(fiber, { [Raw.onUnwind]: () => void unwound++ }), effect))
    yield* framed(Effect.void)
    yield* Effect.exit(framed(Effect.fail("no")))
    yield* Fiber.interrupt(yield* Effect.forkChild(framed(Effect.never), { startImmediately: true }))
    expect(unwound).toBe(3)
  })
)

it.effect("a user's supervisor still hears of every fiber, in order", () =>
  Effect.gen(function* () {
    const events = new Map<number, string>()
    const note = (letter: string) => (fiber: Fiber.Fiber<unknown, unknown>) =>
      void events.set(fiber.id, (events.get(fiber.id) ?? "") + letter)
    const supervisor: Supervisor.Supervisor = {
      onStart: note("s"),
      onBlock: note("b"),
      onUnblock: note("u"),
      onEnd: note("e")
    }
    yield* Effect.withSupervisor(ThreadRuntime.run(Thread.run(Effect.yieldNow)), supervisor)
    expect([...events.values()]).toEqual(["sbue", "sbue", "se"])
  })
)
