import type { Clock } from "effect/Clock"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type { Fiber } from "effect/Fiber"

/** One timer on a `Clock`, which its owner sets anew after each change. It may fire a little early. */
export class ClockTimer<Time> {
  private readonly clock: Clock
  private readonly onFire: () => void
  private pending: { readonly due: Time; readonly sleeper: Fiber<void> } | undefined = undefined

  constructor(clock: Clock, onFire: () => void) {
    this.clock = clock
    this.onFire = onFire
  }

  /** When it is set to fire, if it is set. */
  get due(): Time | undefined {
    return this.pending?.due
  }

  /** Sets it for `due`, which is `millis` from now. */
  set(due: Time, millis: number): void {
    this.clear()
    // Whole milliseconds, since a timer may round a fraction down to nothing.
    const sleeper = Effect.runFork(this.clock.sleep(Duration.millis(Math.ceil(millis))))
    this.pending = { due, sleeper }
    sleeper.addObserver(() => {
      if (this.pending?.sleeper !== sleeper) return
      this.pending = undefined
      this.onFire()
    })
  }

  clear(): void {
    const { pending } = this
    this.pending = undefined
    pending?.sleeper.interruptUnsafe()
  }
}
