/** Notices a program that depends on a real thread or another process, whose steps the explorer does not control. */
import { workers } from "../diagnostics/worker.ts"
import type { AnyFiber } from "../effect/fiber.ts"
import { quote } from "../support/text.ts"
import { WaitQueueImpl } from "../waiting/waitQueue.ts"
import { whoIs } from "./locations.ts"
import type { Coroutine } from "./coroutine.ts"

/** The kinds of `WaitQueue` whose waits a real thread or another process ends. */
const REAL_KINDS = /^(?:Worker|Remote|Shared)|Channel$/

const POOL_REMEDY = "Make a pool with WorkerPool.inline, inside the program"

export class RealThreadDetector {
  private found: string | undefined = undefined
  private workersBefore = workers.size

  /** How the run has depended on a real thread so far, if it has. */
  get dependency(): string | undefined {
    if (this.found === undefined && workers.size > this.workersBefore) {
      this.found = `it starts a worker thread. ${POOL_REMEDY}, and replace a WorkerThread with a light thread`
    }
    return this.found
  }

  /** Waits for `pause`, and overlooks the workers that code outside the run starts or ends meanwhile. */
  *during(pause: Coroutine<void>): Coroutine<void> {
    const started = workers.size - this.workersBefore
    yield* pause
    this.workersBefore = workers.size - started
  }

  blocked(fiber: AnyFiber, blockedOn: object): void {
    if (!(blockedOn instanceof WaitQueueImpl) || !REAL_KINDS.test(blockedOn.kind)) return
    const { kind, name } = blockedOn
    const remedy = kind.endsWith("Pool") ? POOL_REMEDY : "Replace that with an Effect that stays inside the program"
    this.found ??= `${whoIs(fiber)} waits on ${kind} ${quote(name)}, which real threads serve. ${remedy}`
  }
}
