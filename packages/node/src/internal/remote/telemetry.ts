/** A remote task's spans and metrics, which travel in its reply. */
import type { Relay } from "../pool/common/backend.ts"
import type { Report, Trace } from "../protocol/telemetry.ts"
import { load, store, type Stored } from "./standIns.ts"

/** How many observations, and starts and ends of spans, one reply carries. Counters and gauges have no limit. */
export const MAX_RECORDS = 20_000

export type StoredReports = Pick<Stored, "text" | "types">

/** Keeps what a counter or a gauge needs, which does not grow with the number of its updates. */
const totalsOf = ({ metrics }: Report): Report => ({
  spans: [],
  metrics: metrics.filter(({ series }) => series.type === "Counter" || series.type === "Gauge")
})

const storeReports = (reports: ReadonlyArray<Report>): StoredReports => {
  const { text, types } = store(reports, { isLoose: true }, (value) => value)
  return { text, ...(types !== undefined && { types }) }
}

/** Collects the reports of one job, in the process that runs it. */
export class JobTelemetry implements Relay {
  readonly trace: Trace | undefined
  /** Whether something was left out of the reply. */
  isCut = false
  private readonly reports: Array<Report> = []
  private records = 0

  constructor(trace: Trace | undefined) {
    this.trace = trace
  }

  onReport(report: Report): void {
    this.records += report.metrics.reduce((sum, { updates }) => sum + updates.length, report.spans.length)
    this.isCut = this.records > MAX_RECORDS
    this.reports.push(this.isCut ? totalsOf(report) : report)
  }

  store(): StoredReports | undefined {
    if (this.reports.length === 0) return undefined
    try {
      return storeReports(this.reports)
    } catch {
      // The spans' attributes are too large for Redis.
      this.isCut = true
      return storeReports(this.reports.map(totalsOf))
    }
  }
}

/** Throws if they cannot be read. */
export const loadReports = ({ text, types }: StoredReports): ReadonlyArray<Report> => {
  const { restored, wrapped } = load(text, types)
  return (restored === undefined ? wrapped : restored.value) as ReadonlyArray<Report>
}
