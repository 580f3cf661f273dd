/** Notices a program that depends on what the explorer does not control: real I/O, a promise, or a real thread. */
import { workers } from "../diagnostics/worker.ts"
import { type AnyFiber, isStoppable, isStopping } from "../effect/fiber.ts"
import { quote } from "../support/text.ts"
import { WaitQueueImpl } from "../waiting/waitQueue.ts"
import { findRecord } from "../waiting/records.ts"

/** The kinds of `WaitQueue` whose waits a real thread or another process ends. */
const REAL_KINDS = /^(?:Worker|Remote|Shared)|Channel$/

const whoIs = (fiber: AnyFiber): string => {
  const name = findRecord(fiber)?.thread?.name
  return name === undefined ? "a plain fiber" : `thread ${quote(name)}`
}

const unlabelled = (fiber: AnyFiber): string =>
  `${whoIs(fiber)} waits for a promise, a real timer or I/O. Replace that with an Effect that stays inside the ` +
  "program. An Effect.callback that the program itself resumes needs the option blockedOn"

export class ExternalWaitDetector {
  private found: string | undefined = undefined
  /** Fibers in a wait that Effect does not label. One that the run itself resumes was not waiting for the outside. */
  private readonly waiting = new Set<AnyFiber>()
  private readonly workersBefore = workers.size

  /** Whether the run is already known to depend on the outside, so that it need not go on. */
  get hasDetected(): boolean {
    return this.found !== undefined || workers.size > this.workersBefore
  }

  /** How the run, which has ended, depended on the outside. */
  get dependency(): string | undefined {
    if (this.hasDetected) return this.found ?? "it starts a worker thread. Replace that with a light thread"
    for (const fiber of this.waiting) return unlabelled(fiber)
    return undefined
  }

  blocked(fiber: AnyFiber, blockedOn: object | undefined): void {
    if (blockedOn === undefined) this.waiting.add(fiber)
    else if (blockedOn instanceof WaitQueueImpl && REAL_KINDS.test(blockedOn.kind)) {
      this.found ??=
        `${whoIs(fiber)} waits on ${blockedOn.kind} ${quote(blockedOn.name)}, which real threads serve. ` +
        "Replace that with an Effect that stays inside the program"
    }
  }

  unblocked(fiber: AnyFiber): void {
    if (this.waiting.delete(fiber) && isStopping(fiber) && isStoppable(fiber)) this.found ??= unlabelled(fiber)
  }
}
