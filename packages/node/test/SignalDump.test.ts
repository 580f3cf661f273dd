import { expect, it } from "@effect/vitest"
import { ThreadRuntime } from "@heddle/core"
import * as SignalDump from "@heddle/node/SignalDump"
import { Console, Effect, Queue } from "effect"
import { defectOf, withLogs } from "../../core/test/kit.ts"
import { deadlock } from "./viewer/kit.ts"

it.live.each([
  [undefined, "SIGQUIT"],
  [{ signal: "SIGUSR2" }, "SIGUSR2"]
] as const)("with %j, each %s prints a dump to standard error, until the layer closes", ([options, signal]) =>
  Effect.gen(function* () {
    const before = process.listenerCount(signal)
    const printed = yield* Queue.unbounded<string>()
    const error = (text: string): void => void Queue.offerUnsafe(printed, text)
    const signalled = Effect.andThen(
      Effect.sync(() => process.kill(process.pid, signal)),
      Queue.take(printed)
    )
    yield* withLogs(() =>
      Effect.gen(function* () {
        expect(yield* signalled).not.toContain("deadlock")
        yield* deadlock("a", "b")
        expect(yield* signalled).toContain("Found 1 deadlock.")
      }).pipe(
        Effect.provide(SignalDump.layer(options)),
        Effect.provide(ThreadRuntime.layer()),
        Effect.provideService(Console.Console, { ...console, error })
      )
    )
    expect(process.listenerCount(signal)).toBe(before)
  })
)

it.live.each(["SIGKILL", "SIGSTOP", "SIGNOPE"] as const)("refuses %s", (signal) =>
  Effect.gen(function* () {
    const defect = yield* defectOf(ThreadRuntime.run(Effect.provide(Effect.void, SignalDump.layer({ signal }))))
    expect(defect.message).toContain(`one that a process can catch, such as "SIGUSR2", but was "${signal}"`)
  })
)
