/**
 * Checks, once, that Effect's private fields still do what this folder relies on, by taking one fiber through all of it.
 * `test/internal/renamedInternals.test.ts` renames each field in turn.
 */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Scheduler from "effect/Scheduler"
import * as Supervisor from "effect/Supervisor"
import {
  atomic,
  beginUnmasked,
  block,
  finalizerFrame,
  isChild,
  isStoppable,
  isStopping,
  makeFiber,
  mask,
  onUnwind,
  pushFrame,
  resume,
  startFiber
} from "./fiber.ts"
import { unsupportedEffect } from "./refusal.ts"

const ignore = (): void => {}

class Mismatch extends Error {}

const expect = (what: string, isAsAssumed: boolean): void => {
  if (!isAsAssumed) throw new Mismatch(what)
}

const experiment = (): void => {
  const seen = new Set<string>()
  const see = (event: string) => (): undefined => void seen.add(event)
  const dispatcher = { scheduleTask: ignore, flush: ignore }
  const scheduler: Scheduler.Scheduler = {
    executionMode: "async",
    shouldYield: () => seen.has("resuming"),
    makeDispatcher: () => dispatcher
  }
  const supervisor = { onStart: see("start"), onBlock: ignore, onUnblock: ignore, onEnd: ignore }
  const context = Context.add(Context.make(Scheduler.Scheduler, scheduler), Supervisor.Supervisor, supervisor)

  const maker = Effect.runFork(Effect.void)
  const fiber = makeFiber(maker, context, finalizerFrame(see("finalized")))
  const fields = fiber as unknown as Record<string, unknown>
  expect("the constructor of fibers", seen.has("start") && fiber.context === context)
  expect("Fiber.supervisor", fields.supervisor === supervisor)
  fields.supervisor = { ...supervisor, onEnd: see("end") }
  fields._parent = maker
  fields._asyncContext = { runInAsyncScope: (run: () => void) => (seen.add("scope"), run()), emitDestroy: ignore }

  const onResume = see("resumed")
  const body = atomic(() => {
    pushFrame(fiber, { [onUnwind]: see("unwound") })
    return Effect.withFiber(() => block(fiber, onResume))
  })
  startFiber(fiber, body)
  expect("Fiber._asyncContext", seen.has("scope"))
  expect("Fiber._stack, yieldWith or the evaluation of Effects", fiber.pollUnsafe() === undefined)
  expect("Fiber._yielded", fields._yielded === onResume)

  expect("Fiber.interruptible", isStoppable(fiber))
  mask(fiber)
  const wasStopping = isStopping(fiber)
  fiber.interruptUnsafe()
  expect("Fiber.interruptible", !seen.has("resumed"))
  expect("Fiber._interruptedCause", isStopping(fiber) && !wasStopping)

  const lastStep = Effect.withFiber(() => {
    seen.delete("resuming")
    return beginUnmasked(
      Effect.suspend(() => Effect.sync(see("overran"))),
      fiber
    )
  })
  seen.add("resuming")
  resume(fiber, lastStep)
  expect("Fiber._autoYielded", !seen.has("resuming"))
  expect("Fiber._deferredInterrupt", !seen.has("overran"))
  expect("the frames of a fiber's stack", seen.has("unwound") && seen.has("finalized"))
  expect("Fiber.supervisor", seen.has("end"))
  expect("Fiber._parent", !isChild(fiber))
}

/** What does not match, or the empty string. */
let mismatch: string | undefined

const findMismatch = (): string => {
  try {
    experiment()
    return ""
  } catch (error) {
    return error instanceof Mismatch ? error.message : String(error)
  }
}

/** Throws unless Heddle can run on the installed Effect. */
export const checkEffect = (): void => {
  if ((mismatch ??= findMismatch()) !== "") throw unsupportedEffect(mismatch)
}
