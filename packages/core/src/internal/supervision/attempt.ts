/** One run of a supervised child: its thread, in a group of its own that also holds the threads that it spawns. */
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import type { AnyEffect, AnyFiber } from "../effect/fiber.ts"
import type { Group } from "../threads/group.ts"
import type { AnyThread, ThreadOptions } from "../model/threads.ts"
import { cancelled, isFailed, threadCancelled } from "../threads/outcome.ts"
import { makeGroup, makeThread } from "../threads/runtime.ts"
import { untilUsersEnd } from "../threads/shutdown.ts"

const WHERE = "Supervision"

export interface Failure {
  readonly thread: AnyThread
  readonly cause: Cause.Cause<unknown>
  /** The child was interrupted or stopped, which is logged only if it leads to a restart. */
  readonly isCancellation: boolean
}

export class Attempt {
  readonly group: Group
  readonly thread: AnyThread
  readonly startedAt: number
  /** The failures that have been neither logged nor returned yet, oldest first. */
  readonly failures: Array<Failure> = []

  /** Starts `body`. `onChange` is called when its thread ends, and when any thread of its group fails. */
  constructor(
    fiber: AnyFiber,
    parent: Group,
    settings: ThreadOptions & { readonly name: string },
    body: AnyEffect,
    now: number,
    onChange: () => void
  ) {
    const { name } = settings
    const onUncaught = (thread: AnyThread, cause: Cause.Cause<unknown>): Effect.Effect<void> => {
      this.failures.push({ thread, cause, isCancellation: false })
      onChange()
      return Effect.void
    }
    const group = makeGroup(WHERE, fiber, { name, parent, grace: parent.graceMillis, onUncaught })
    // The child's own failure is read from its outcome: `onUncaught` is not called if somebody joins the thread.
    const options = { ...settings, group, onUncaught: () => Effect.void }
    const thread = makeThread(WHERE, fiber, Effect.tap(body, untilUsersEnd([group])), options)
    thread.extras.observers = [
      () => {
        const outcome = thread.outcome!
        if (outcome === cancelled) {
          this.failures.push({ thread, cause: Cause.fail(threadCancelled(name)), isCancellation: true })
        } else if (isFailed(outcome)) this.failures.push({ thread, cause: outcome.cause, isCancellation: false })
        onChange()
      }
    ]
    thread.start(WHERE, fiber)
    this.group = group
    this.thread = thread
    this.startedAt = now
  }

  get isOver(): boolean {
    return this.failures.length > 0 || !this.thread.isAlive
  }
}
