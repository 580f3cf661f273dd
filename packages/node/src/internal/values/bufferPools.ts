/**
 * A small `Buffer` is a slice of a pool that holds other data of the process, so a view on a pool takes only its own
 * bytes along. Views that share bytes must go on sharing them, though, so those get one buffer between them.
 */
import * as WorkerThreads from "node:worker_threads"

/** A multiple of the size of every kind of element. */
const ALIGNMENT = 8

/** Node marks its pools, whose size varies. Bun has no pools, and some of its versions lack the function. */
export const isPool = (buffer: unknown): boolean => WorkerThreads.isMarkedAsUntransferable?.(buffer as object) === true

interface Range {
  readonly start: number
  end: number
}

/** A range that overlapping views cover. `buffer` has its bytes, and begins at the pool's offset `origin`. */
export interface SharedRange extends Range {
  readonly buffer: ArrayBuffer
  readonly origin: number
}

interface Cut extends Range {
  readonly pool: ArrayBuffer
}

/** Yields each range that two or more of `ranges` cover between them, with the starts of those. */
function* overlapsOf(ranges: Array<Range>): Generator<Range & { readonly starts: Array<number> }> {
  ranges.sort((a, b) => a.start - b.start || b.end - a.end)
  for (let first = 0, next = 1; next < ranges.length; first = next++) {
    let { end } = ranges[first]
    while (next < ranges.length && ranges[next].start < end) end = Math.max(end, ranges[next++].end)
    if (next - first === 1) continue
    yield { start: ranges[first].start, end, starts: ranges.slice(first, next).map(({ start }) => start) }
  }
}

const share = (pool: ArrayBuffer, { end, start }: Range): SharedRange => {
  if (end - start === pool.byteLength) return { start, end, buffer: pool, origin: 0 }
  const origin = start - (start % ALIGNMENT)
  const bytes = new Uint8Array(end - origin)
  bytes.set(new Uint8Array(pool, start, end - start), start - origin)
  return { start, end, buffer: bytes.buffer, origin }
}

/** The parts of pools that one value holds. */
export class PoolCuts {
  readonly list: Array<Cut> = []
  /** By pool, and by the start of each view in it. */
  private shared: Map<ArrayBuffer, Map<number, SharedRange>> | undefined = undefined

  add(pool: ArrayBuffer, start: number, end: number): void {
    this.list.push({ pool, start, end })
  }

  /** Gives the cuts that overlap a buffer to share, and returns whether there are any. */
  shareOverlaps(): boolean {
    // Buffers mostly come in the order in which they were made, and then there is nothing to sort.
    if (this.list.every((cut, n, list) => n === 0 || cut.start >= list[n - 1].end)) return false
    for (const [pool, cuts] of Map.groupBy(this.list, (cut) => cut.pool)) {
      for (const overlap of overlapsOf(cuts)) {
        const range = share(pool, overlap)
        const byStart = (this.shared ??= new Map()).get(pool) ?? new Map<number, SharedRange>()
        for (const start of overlap.starts) byStart.set(start, range)
        this.shared.set(pool, byStart)
      }
    }
    return this.shared !== undefined
  }

  /** It goes by position, since a getter may give a new view of the same bytes each time. */
  sharedRangeOf(pool: ArrayBuffer, start: number, end: number): SharedRange | undefined {
    const range = this.shared?.get(pool)?.get(start)
    return range !== undefined && end <= range.end ? range : undefined
  }
}
