/** Counts the CPU time of a thread, and notices when it has kept the event loop far beyond its slice. */
import { hostProcess } from "../effect/host.ts"
import { recording } from "../recording.ts"
import { elapsedMillis } from "./elapsed.ts"

/** A run longer than this is reported to its thread, whose runtime decides whether to warn. */
export const OVERRUN_MILLIS = 10

/** A `SchedulingUnit`, as its time is counted. */
export interface TimedUnit {
  cpuMillis: number
  overran?(millis: number, busyMillis: number): void
}

const cpuMillis = (): number | undefined => {
  const usage = hostProcess?.threadCpuUsage?.()
  return usage && (usage.user + usage.system) / 1000
}

/** The latest reading of the CPU time, from which `account` measures an overrun. There is one CPU clock for all queues. */
let sample: number | undefined
let sampledAt = -Infinity

/**
 * To be called before threads run. Reading the CPU time is a system call, so it is done at most once per
 * `OVERRUN_MILLIS`.
 */
export const sampleCpu = (now: number): void => {
  if (now - sampledAt < OVERRUN_MILLIS) return
  sampledAt = now
  sample = cpuMillis()
}

/** The latest spans of time that diagnostics took, which are no fault of the thread that asked for them. */
const excused: Array<{ readonly end: number; readonly millis: number }> = []
const MAX_EXCUSED = 8

/** The time since `start`, a reading of `elapsedMillis`, counts towards no overrun. */
export const excuseSince = (start: number): void => {
  const end = elapsedMillis()
  if (excused.push({ end, millis: end - start }) > MAX_EXCUSED) excused.shift()
}

const excusedSince = (start: number): number =>
  excused.reduce((total, { end, millis }) => (end > start ? total + millis : total), 0)

/**
 * Adds a run of `millis` to `unit`. An overrun is reported with its share on the CPU, or all of it if that is unknown.
 */
export const account = (unit: TimedUnit, start: number, millis: number): void => {
  recording.sink?.slice(unit, start, millis)
  unit.cpuMillis += millis
  if (millis <= OVERRUN_MILLIS) return
  const others = excusedSince(start)
  unit.overran?.(millis - others, (sample === undefined ? millis : cpuMillis()! - sample) - others)
}
