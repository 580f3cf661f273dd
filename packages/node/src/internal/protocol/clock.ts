// The global is a getter, and `now` is called several times for each task.
const { performance } = globalThis

/** A thread can lose the CPU between its two readings, which makes their difference too large, never too small. */
const origin = Math.min(...[1, 2, 3].map(() => -performance.now() + Number(process.hrtime.bigint()) / 1e6))

/** Milliseconds on a clock that all threads share. */
export const now = (): number => origin + performance.now()

/** A reading of `now` as this thread's `performance.now()` would have given it. */
export const toPerformanceTime = (time: number): number => time - origin
