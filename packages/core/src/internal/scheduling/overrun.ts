import type { Lane } from "./runner.ts"

/** A run longer than this is reported to its thread, whose runtime decides whether to warn. */
export const OVERRUN_MILLIS = 10

/** Counts `millis` of running as the lane's time. */
export const account = (lane: Lane & { overran?(millis: number): void }, millis: number): void => {
  lane.cpuMillis += millis
  if (millis > OVERRUN_MILLIS) lane.overran?.(millis)
}
