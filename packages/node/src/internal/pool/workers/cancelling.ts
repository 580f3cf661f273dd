/** Stops the calls of one worker that are cancelled or run past their timeout, and kills it if a task will not stop. */
import { startTimer } from "@heddle/core/private"
import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { setImmediate } from "node:timers"
import type { WorkerError } from "../../errors.ts"
import type { Result } from "../failures/result.ts"
import type { WorkerSettings } from "../model/settings.ts"
import { after } from "../timer.ts"
import { killError } from "./exitDiagnosis.ts"
import type { OutputPacer } from "./outputPacer.ts"
import type { WorkerCall } from "./workerCall.ts"
import type { WorkerHandle } from "./workerHandle.ts"

/** What cancelling needs of a `WorkerConnection`. */
export interface CancellingWorker {
  readonly name: string
  readonly handle: WorkerHandle
  readonly outputPacer: OutputPacer
  readonly options: { readonly settings: WorkerSettings; onChange(): void }
  withdraw(call: WorkerCall): boolean
  kill(error: WorkerError): void
}

/** A fiber waits for the timer, so that the explorer can put steps of others before the timer's start. */
const sleepOn = (clock: Clock.Clock, millis: number): Effect.Effect<void> =>
  Effect.suspend(() =>
    millis === 0
      ? Effect.yieldNow
      : Effect.callback((resume) => Effect.sync(startTimer(clock, millis, () => resume(Effect.void))), {
          blockedOn: clock
        })
  )

/** Sets the call's interrupt flag, and wakes the worker if it is blocked on shared memory. */
export const interruptCall = ({ handle, outputPacer }: CancellingWorker, call: WorkerCall): void => {
  call.isInterrupted = true
  handle.mailbox.interrupt(call)
  outputPacer.advance()
  handle.mailbox.readEvents()
  handle.sharedMemory?.wakeAll()
}

const killUnlessStopped = (worker: CancellingWorker, call: WorkerCall): void => {
  const { mailbox } = worker.handle
  // Killing the worker must cost no other call. Collect first, since results make the pool send more calls. Then
  // withdraw the calls that have not begun, and only then check whether this task has stopped after all.
  mailbox.collect()
  if (!call.isInMailbox) return
  for (const other of mailbox.calls) {
    if (other.isReassignable && worker.withdraw(other)) other.reassign(call.cancelResult!)
  }
  mailbox.readEvents()
  mailbox.collect()
  if (call.isInMailbox) worker.kill(killError(worker.name, call, worker.options.settings.killMillis))
  else worker.options.onChange()
}

/** Ends the call with `cancelResult`: at once if it has not begun, else when it stops or after `killAfter`. */
export const cancelCall = (worker: CancellingWorker, call: WorkerCall, cancelResult: Result): void => {
  if (call.cancelResult !== undefined) return
  call.cancelResult = cancelResult
  if (worker.withdraw(call)) return call.settle(cancelResult)
  if (!call.isInMailbox) return
  call.clearDeadline?.()
  // After a stall of the host, timers fire before messages are read, so the task's end gets one more turn to arrive.
  call.clearDeadline = after(worker.options.settings.killMillis, () => setImmediate(killUnlessStopped, worker, call))
  interruptCall(worker, call)
}

/** Call it when the task has begun. */
export const startTimeout = (worker: CancellingWorker, call: WorkerCall): void => {
  const millis = call.taskRequest.timeoutMillis
  if (millis === undefined || call.cancelResult !== undefined) return
  const { fork = Effect.runFork, mailbox } = worker.handle
  const expire = (): void => {
    mailbox.collect()
    if (call.isInMailbox) cancelCall(worker, call, call.fail("timeout", `ran past its timeout of ${millis} ms`))
  }
  const sleep = sleepOn(Context.get(call.context, Clock.Clock), millis)
  // The sleep may end synchronously, while the mailbox is collecting, so `expire` waits for the fiber's next turn.
  const sleeper = fork(Effect.map(Effect.andThen(sleep, Effect.yieldNow), expire))
  call.clearDeadline = () => sleeper.interruptUnsafe()
}
