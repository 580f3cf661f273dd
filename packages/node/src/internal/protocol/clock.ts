const origin = Number(process.hrtime.bigint()) / 1e6 - performance.now()

/** Milliseconds on a clock that all threads share. */
export const now = (): number => origin + performance.now()
