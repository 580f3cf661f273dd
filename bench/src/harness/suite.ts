/** What a suite is made of, and the helpers that its contenders measure with. */

export interface Run {
  /** Set by `--quick`: do far less work, just to show that the contender runs. */
  readonly quick: boolean
  /**
   * Waits while each other contender runs to its own next call of this. Call it before each pass, so that a machine whose
   * speed changes treats all alike.
   */
  readonly nextTurn: () => Promise<void>
}

/** A time, and the CPU time that all threads spent in it, in the same unit. */
export interface Timing {
  readonly elapsed: number
  readonly cpu: number
}

/** Runs in a process of its own and returns one figure, or `undefined` if it cannot run on this machine. */
export type Contender = (run: Run) => Promise<number | Timing | undefined>

export interface Target {
  /** The peers to compare with, of which the best counts. Without them, the bound is on the figure itself. */
  readonly of?: ReadonlyArray<string>
  readonly atMost?: number
  readonly atLeast?: number
}

export interface Workload {
  readonly name: string
  readonly unit: string
  /** The first is the one that the target is for. */
  readonly contenders: Readonly<Record<string, Contender>>
  readonly target?: Target
  /** For a slow workload: fewer rounds than the default. */
  readonly rounds?: number
}

export interface Table {
  readonly columns: ReadonlyArray<string>
  readonly rows: ReadonlyArray<ReadonlyArray<string | number>>
}

export interface Suite {
  readonly title: string
  readonly workloads?: ReadonlyArray<Workload>
  /** For results that are no race between contenders. Runs once, in a process of its own; it throws to fail. */
  readonly table?: (run: Run) => Promise<Table>
}

export const median = (values: ReadonlyArray<number>): number => {
  const sorted = values.toSorted((a, b) => a - b)
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2
}

/** Nanoseconds for each of the `count` operations that `pass` does: the median of five passes, after two to warm up. */
export const nanosPerOperation = async (run: Run, count: number, pass: () => Promise<unknown>): Promise<number> => {
  // A collection that loading has begun would see all of the warm-up's objects survive, and V8 would from then on
  // allocate such objects as long-lived. That strikes at random, and doubles a figure.
  globalThis.gc!()
  const times: Array<number> = []
  for (let index = 0; index < (run.quick ? 1 : 7); index++) {
    await run.nextTurn()
    const start = performance.now()
    await pass()
    times.push(((performance.now() - start) * 1e6) / count)
  }
  return median(times.slice(-5))
}

/** The bytes in use on the heap after a full collection. */
export const liveHeap = (): number => {
  globalThis.gc!()
  return process.memoryUsage().heapUsed
}
