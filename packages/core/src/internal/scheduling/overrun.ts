/** Counts the CPU time of a thread, and notices when it has kept the event loop far beyond its slice. */
import { recording } from "../recording.ts"
import type { SchedulingUnit } from "./threadScheduler.ts"

/** A run longer than this is reported to its thread, whose runtime decides whether to warn. */
export const OVERRUN_MILLIS = 10

type Host = { process?: { threadCpuUsage?(): { user: number; system: number } } }

const cpuMillis = (): number | undefined => {
  const usage = (globalThis as Host).process?.threadCpuUsage?.()
  return usage && (usage.user + usage.system) / 1000
}

let sampledAt = -Infinity
let sample: number | undefined

/**
 * To be called before threads run. Reading the CPU time is a system call, so it is done at most once per
 * `OVERRUN_MILLIS`.
 */
export const sampleCpu = (now: number): void => {
  if (now - sampledAt < OVERRUN_MILLIS) return
  sampledAt = now
  sample = cpuMillis()
}

/**
 * Adds a run of `millis` to `unit`. An overrun is reported with its share on the CPU, or all of it if that is unknown.
 */
export const account = (
  unit: SchedulingUnit & { overran?(millis: number, busyMillis: number): void },
  start: number,
  millis: number
): void => {
  recording.sink?.slice(unit, start, millis)
  unit.cpuMillis += millis
  if (millis > OVERRUN_MILLIS) unit.overran?.(millis, sample === undefined ? millis : cpuMillis()! - sample)
}
