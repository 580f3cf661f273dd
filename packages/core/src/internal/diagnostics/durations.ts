import type * as Metric from "effect/Metric"

const powersOfFour = (start: number, length: number): Array<number> => Array.from({ length }, (_, n) => start * 4 ** n)

/** The upper ends of the buckets of each histogram, in milliseconds. */
export const BUCKETS: Readonly<Record<"seconds" | "workerPool" | "workQueue", ReadonlyArray<number>>> = {
  seconds: [0.1, 0.5, 1, 5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000, 30_000, 60_000, 300_000],
  workerPool: powersOfFour(0.01, 13),
  workQueue: powersOfFour(0.25, 11)
}

const ENDS = [...new Set(Object.values(BUCKETS).flat()), Infinity].sort((a, b) => a - b)

/** Counts durations in buckets so fine that each histogram is a view of them. */
export class Durations {
  count = 0
  sumMillis = 0
  private min = Infinity
  private max = -Infinity
  private readonly counts = ENDS.map(() => 0)

  add(millis: number): void {
    let bucket = 0
    while (millis > ENDS[bucket]) bucket++
    this.counts[bucket]++
    this.count++
    this.sumMillis += millis
    if (millis < this.min) this.min = millis
    if (millis > this.max) this.max = millis
  }

  addAll(other: Durations): this {
    other.counts.forEach((count, bucket) => (this.counts[bucket] += count))
    this.count += other.count
    this.sumMillis += other.sumMillis
    this.min = Math.min(this.min, other.min)
    this.max = Math.max(this.max, other.max)
    return this
  }

  toHistogram(buckets: keyof typeof BUCKETS): Metric.HistogramState {
    const { count, counts, max, min, sumMillis } = this
    const unit = buckets === "seconds" ? 1000 : 1
    const upTo = (end: number): number =>
      counts.reduce((sum, each, bucket) => (ENDS[bucket] > end ? sum : sum + each), 0)
    return {
      buckets: [...BUCKETS[buckets], Infinity].map((end) => [end / unit, upTo(end)]),
      count,
      // As in Effect's own histogram, an empty one has the largest numbers here.
      min: Math.min(min / unit, Number.MAX_VALUE),
      max: Math.max(max / unit, -Number.MAX_VALUE),
      sum: sumMillis / unit
    }
  }
}
