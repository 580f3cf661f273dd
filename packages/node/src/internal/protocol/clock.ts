const origin = Number(process.hrtime.bigint()) / 1e6 - performance.now()

/** Milliseconds on a clock that all threads share. */
export const now = (): number => origin + performance.now()

/** A reading of `now` as this thread's `performance.now()` would have given it. */
export const toPerformanceTime = (time: number): number => time - origin
