/** The clock of one run. It starts at zero and moves only when the run fires a timer. */
import type * as Clock from "effect/Clock"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type { Candidate } from "./candidate.ts"

export class VirtualClock implements Clock.Clock {
  now = 0
  readonly currentTimeMillis: Effect.Effect<number> = Effect.sync(() => this.currentTimeMillisUnsafe())
  readonly currentTimeNanos: Effect.Effect<bigint> = Effect.sync(() => this.currentTimeNanosUnsafe())
  readonly monotonicTimeNanos: Effect.Effect<bigint> = this.currentTimeNanos
  /** By deadline, and then by age. */
  private readonly timers: Array<Candidate> = []
  private cachedEarliest: ReadonlyArray<Candidate> | undefined = undefined
  private readonly makeCandidate: () => Candidate

  constructor(makeCandidate: () => Candidate) {
    this.makeCandidate = makeCandidate
  }

  currentTimeMillisUnsafe(): number {
    return Math.floor(this.now)
  }

  currentTimeNanosUnsafe(): bigint {
    return BigInt(Math.round(this.now * 1e6))
  }

  monotonicTimeNanosUnsafe(): bigint {
    return this.currentTimeNanosUnsafe()
  }

  sleep(duration: Duration.Duration): Effect.Effect<void> {
    const millis = Duration.toMillis(duration)
    if (millis <= 0) return Effect.yieldNow
    if (millis === Infinity) return Effect.never
    return Effect.callback<void>(
      (resume) => {
        const timer = this.makeCandidate()
        const deadline = (timer.deadline = this.now + millis)
        timer.tasks.push({ run: () => resume(Effect.void) })
        this.timers.splice(this.timers.findLastIndex((other) => other.deadline! <= deadline) + 1, 0, timer)
        this.cachedEarliest = undefined
        return Effect.sync(() => this.remove(timer))
      },
      { blockedOn: this }
    )
  }

  /** The timers that may fire next: those with the earliest deadline. */
  get earliest(): ReadonlyArray<Candidate> {
    const { timers } = this
    return (this.cachedEarliest ??= timers.filter((timer) => timer.deadline === timers[0].deadline))
  }

  /** Moves to the deadline of `timer`, whose task is about to run as step number `step`. */
  advanceTo(timer: Candidate, step: number): void {
    this.remove(timer)
    if (timer.deadline === this.now) return
    this.now = timer.deadline!
    for (const other of this.timers) other.readySince = step
  }

  private remove(timer: Candidate): void {
    const index = this.timers.indexOf(timer)
    if (index >= 0) this.timers.splice(index, 1)
    this.cachedEarliest = undefined
  }
}
