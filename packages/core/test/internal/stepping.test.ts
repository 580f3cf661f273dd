/** Pins what `internal/effect/stepping.ts` assumes of Effect. */
import { describe, expect, it } from "@effect/vitest"
import { Context, Effect, Fiber, Ref, Scheduler } from "effect"
import {
  divertYields,
  forceInterrupt,
  isJustResumed,
  isSilent,
  sourceCodeOf,
  type Stepper,
  typeCodeOf,
  withStepper
} from "../../src/internal/effect/stepping.ts"

const nobody = { onStart() {}, onEnd() {}, onBlock() {}, onUnblock() {} }

const runStepped = (effect: Effect.Effect<unknown, unknown>, hooks: Partial<Stepper>) => {
  const host = new Scheduler.MixedScheduler()
  const stepper: Stepper = {
    ...nobody,
    executionMode: "async",
    makeDispatcher: () => host.makeDispatcher(),
    shouldYield: () => false,
    executed() {},
    awaiting: () => (deliver) => deliver(),
    ...hooks
  }
  return Effect.runForkWith(withStepper(Context.empty(), nobody, stepper))(effect)
}

describe("Effect", () => {
  it("runs none of the user's code in an instruction that counts as silent", () => {
    const events: Array<string> = []
    const work = Effect.gen(function* () {
      events.push("generator")
      yield* Effect.sync(() => events.push("sync"))
    })
    const wrapped = work.pipe(Effect.flatMap(Effect.succeed), Effect.catchCause(Effect.failCause), Effect.exit)
    runStepped(Effect.matchCauseEffect(wrapped, { onFailure: Effect.failCause, onSuccess: Effect.succeed }), {
      executed: (instruction, next) => void events.push(isSilent(instruction, next) ? "silent" : "step")
    })
    expect(events.slice(0, 9)).toEqual([...Array<string>(5).fill("silent"), "generator", "step", "sync", "step"])
  })

  it("has instructions that can be told apart", () => {
    const ref = Ref.makeUnsafe(0)
    const [read, write, pause] = [Ref.get(ref), Ref.set(ref, 1), Effect.yieldNow] as Array<object>
    expect(typeCodeOf(read)).toBe(typeCodeOf(write))
    expect(typeCodeOf(read)).not.toBe(typeCodeOf(pause))
    expect(sourceCodeOf(read)).not.toBe(sourceCodeOf(write))
  })

  it("counts a fiber's instructions from each resumption", () => {
    const answers: Array<boolean> = []
    runStepped(Effect.andThen(Effect.void, Effect.void), {
      shouldYield: (fiber) => (answers.push(isJustResumed(fiber)), false)
    })
    expect(answers).toEqual([true, false, false])
  })

  it("starts and continues a fiber through its yieldNow", () => {
    const tasks: Array<() => void> = []
    const kinds: Array<boolean> = []
    let checks = 0
    const fiber = runStepped(Effect.flatMap(Effect.forkChild(Effect.yieldNow), Fiber.join), {
      shouldYield: () => checks++ === 0,
      onStart: (started) =>
        divertYields(started, (task, isAutomatic) => void (tasks.push(task), kinds.push(isAutomatic)))
    })
    for (const task of tasks) task()
    expect(kinds).toEqual([true, false, false])
    expect(fiber.pollUnsafe()?._tag).toBe("Success")
  })

  it("has awaits that can be told from labelled waits, and whose results can be held back", async () => {
    const kinds: Array<string> = []
    const waits = [
      Effect.promise(async () => 1),
      Effect.tryPromise({ try: async () => 2, catch: String }),
      Effect.callback((resume) => resume(Effect.succeed(3))),
      Effect.callback((resume) => resume(Effect.succeed(4)), { blockedOn: {} })
    ]
    const fiber = runStepped(Effect.all(waits), {
      awaiting: (_, kind) => (kinds.push(kind), (deliver) => void setImmediate(deliver))
    })
    expect(await Effect.runPromise(Fiber.join(fiber))).toEqual([1, 2, 3, 4])
    expect(kinds).toEqual(["promise", "promise", "callback"])
  })

  it("lets an uninterruptible fiber be interrupted by force", () => {
    const fiber = Effect.runFork(Effect.uninterruptible(Effect.never))
    fiber.interruptUnsafe()
    expect(fiber.pollUnsafe()).toBeUndefined()
    forceInterrupt(fiber)
    expect(fiber.pollUnsafe()?._tag).toBe("Failure")
  })
})
