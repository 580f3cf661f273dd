/** Asks the event loop for the run queue's turns. One queue serves the process, so no turn may be lost for good. */
import type { Dispatcher, EffectScheduler } from "../effect/scheduler.ts"

const timers = globalThis as { setImmediate?: (callback: () => void) => unknown }

/** Fake timers replace `setImmediate`, and drop what was given to theirs when they are removed. */
const originalSetImmediate = timers.setImmediate

export class Turns {
  private readonly effectScheduler: EffectScheduler
  private readonly onTurn: () => void
  private dispatcher: Dispatcher
  private isRequested = false
  private requestedWith: unknown = originalSetImmediate

  constructor(effectScheduler: EffectScheduler, dispatcher: Dispatcher, onTurn: () => void) {
    this.effectScheduler = effectScheduler
    this.dispatcher = dispatcher
    this.onTurn = onTurn
  }

  request(): void {
    const { setImmediate } = timers
    if (setImmediate !== this.requestedWith) {
      // A dispatcher whose callback was dropped never asks for another.
      if (this.effectScheduler.executionMode === "async") this.dispatcher = this.effectScheduler.makeDispatcher()
      this.requestedWith = setImmediate
    } else if (this.isRequested) return
    this.isRequested = true
    this.dispatcher.scheduleTask(this.turn, 0)
    if (setImmediate !== originalSetImmediate) originalSetImmediate?.(this.turn)
  }

  private readonly turn = (): void => {
    if (!this.isRequested) return
    this.isRequested = false
    this.onTurn()
  }
}
