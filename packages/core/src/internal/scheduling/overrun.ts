/** Counts a lane's time, and notices when it has kept the event loop far beyond its slice. */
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

/** To be called before lanes run. It is a system call, so it is made only now and then. */
export const sampleCpu = (now: number): void => {
  if (now - sampledAt < OVERRUN_MILLIS) return
  sampledAt = now
  sample = cpuMillis()
}

/** `overran` is also told roughly how much of the time the CPU was in use, or all of it where that is unknown. */
export const account = (
  unit: SchedulingUnit & { overran?(millis: number, busyMillis: number): void },
  millis: number
): void => {
  unit.cpuMillis += millis
  if (millis > OVERRUN_MILLIS) unit.overran?.(millis, sample === undefined ? millis : cpuMillis()! - sample)
}
