/** Runs a task that returned an Effect. This is the only file of a worker that loads Effect, and only then. */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Logger from "effect/Logger"
import * as References from "effect/References"
import { packLoosely } from "../protocol/packing.ts"
import type { LogLine } from "../protocol/messages.ts"

interface Caller {
  readonly signal: AbortSignal
  logLine(line: LogLine): void
}

export interface EffectOutcome {
  readonly is: "value" | "failed" | "threw"
  readonly value: unknown
}

const loggerFor = (caller: Caller): Logger.Logger<unknown, void> =>
  Logger.make(({ cause, fiber, logLevel, message }) => {
    const annotations = Object.entries(fiber.getRef(References.CurrentLogAnnotations))
    caller.logLine({
      level: logLevel === "All" || logLevel === "None" ? undefined : logLevel,
      message: (Array.isArray(message) ? message : [message]).map((part) => packLoosely(part)),
      errors: cause.reasons.flatMap((reason) =>
        reason._tag === "Interrupt" ? [] : packLoosely(reason._tag === "Fail" ? reason.error : reason.defect)
      ),
      annotations: packLoosely(annotations)
    })
  })

export const runEffect = async (effect: unknown, caller: Caller): Promise<EffectOutcome> => {
  const { signal } = caller
  // The caller's own minimum level decides what is shown.
  const context = Context.make(Logger.CurrentLoggers, new Set([loggerFor(caller)])).pipe(
    Context.add(References.MinimumLogLevel, "All")
  )
  const exit = await Effect.runPromiseExitWith(context)(effect as Effect.Effect<unknown, unknown>, { signal })
  if (exit._tag === "Success") return { is: "value", value: exit.value }
  const { reasons } = exit.cause
  for (const reason of reasons) if (reason._tag === "Fail") return { is: "failed", value: reason.error }
  for (const reason of reasons) if (reason._tag === "Die") return { is: "threw", value: reason.defect }
  return { is: "threw", value: signal.aborted ? signal.reason : new Error("The task's Effect interrupted itself") }
}
