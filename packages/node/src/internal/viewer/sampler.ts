/** Takes samples only while someone asks, shares each among all who do, and takes fewer when they are costly. */
import type { Dump } from "@heddle/core/Diagnostics"
import * as Effect from "effect/Effect"
import * as Semaphore from "effect/Semaphore"
import { nextSample, type Sample } from "./sample.ts"

/** The time between samples, as a multiple of what one costs: the viewer takes about 3% of the event loop. */
const INTERVAL_PER_COST = 30
/** A stall of the program during a sample counts as the sample's cost, and must not stop the page for minutes. */
const MAX_INTERVAL_MILLIS = 60_000
const FORGET_AFTER_MILLIS = 300_000

export class Sampler<R> {
  private readonly dump: Effect.Effect<Dump, never, R>
  private readonly minIntervalMillis: number
  private readonly now: () => number
  private readonly oneAtATime = Semaphore.makeUnsafe(1)
  private latest: Sample | undefined
  /** The sample that a paused page reads. */
  private pinned: Sample | undefined
  private sampleCount = 0
  private sampleCost = 0
  private readCost = 0
  private forgetTimer: NodeJS.Timeout | undefined

  constructor(dump: Effect.Effect<Dump, never, R>, minIntervalMillis: number, now = () => performance.now()) {
    this.dump = dump
    this.minIntervalMillis = minIntervalMillis
    this.now = now
  }

  get refreshMillis(): number {
    return Math.max(
      this.minIntervalMillis,
      Math.min(MAX_INTERVAL_MILLIS, Math.round((this.sampleCost + this.readCost) * INTERVAL_PER_COST))
    )
  }

  /** Gives `use` the sample numbered `wanted` if it is still there, or else a current one. */
  read<A>(wanted: number | undefined, use: (sample: Sample) => A): Effect.Effect<A, never, R> {
    const sample = Effect.suspend(() => {
      clearTimeout(this.forgetTimer)
      this.forgetTimer = setTimeout(() => this.forget(), FORGET_AFTER_MILLIS).unref()
      const found = [this.latest, this.pinned].find((kept) => kept !== undefined && kept.number === wanted)
      if (found !== undefined) return Effect.succeed((this.pinned = found))
      const { latest } = this
      return latest !== undefined && this.now() - latest.takenAt < this.refreshMillis
        ? Effect.succeed(latest)
        : this.take()
    })
    return Effect.map(this.oneAtATime.withPermits(1)(sample), (current) => {
      const start = this.now()
      const result = use(current)
      this.readCost = this.now() - start
      return result
    })
  }

  /** A sample of 100,000 threads is tens of megabytes, which a viewer that nobody watches must not keep. */
  forget(): void {
    clearTimeout(this.forgetTimer)
    this.latest = this.pinned = undefined
  }

  private take(): Effect.Effect<Sample, never, R> {
    const start = this.now()
    // A dump ends by waiting for the workers' CPU times. The program runs meanwhile, so that wait is not a cost.
    let waitingSince: number | undefined
    queueMicrotask(() => (waitingSince = this.now()))
    return Effect.map(this.dump, (dump) => {
      const waited = waitingSince === undefined ? 0 : this.now() - waitingSince
      this.latest = nextSample(this.latest, dump, ++this.sampleCount, start)
      this.sampleCost = this.now() - start - waited
      return this.latest
    })
  }
}
