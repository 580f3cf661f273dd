/** A remote task's spans and metrics, which travel in its reply. */
import type { Relay } from "../pool/model/backend.ts"
import type { Report, SeriesChanges, Trace } from "../protocol/telemetry.ts"
import { loadValue, store, type Stored } from "./standIns.ts"
import { MAX_BYTES } from "./values.ts"

/** How many spans one reply carries. */
const MAX_SPANS = 10_000
/** How many values of histograms, summaries and frequencies it carries. Counters and gauges have no limit. */
const MAX_OBSERVATIONS = 500_000

export const TOO_MUCH_TELEMETRY: string =
  `has more than the ${MAX_SPANS} spans, ${MAX_OBSERVATIONS} observations or ${MAX_BYTES / 2 ** 20} MiB of them ` +
  "that its reply can carry, so some are left out"

export type StoredReports = Pick<Stored, "text" | "types">

const isTotal = ({ series }: SeriesChanges): boolean => series.type === "Counter" || series.type === "Gauge"

/** Gives `undefined` if they are too large for Redis, as with huge attributes. */
const storeReports = (reports: ReadonlyArray<Report>): StoredReports | undefined => {
  try {
    const { text, types } = store(reports, { isLoose: true }, (value) => value)
    return { text, ...(types !== undefined && { types }) }
  } catch {
    return undefined
  }
}

/** Collects the reports of one job, in the process that runs it. */
export class JobTelemetry implements Relay {
  readonly trace: Trace | undefined
  /** Whether something was left out of the reply. */
  isCut = false
  private readonly reports: Array<Report> = []
  private spans = 0
  /** That of the last span that was kept. Serial numbers rise. */
  private lastSerial = 0
  private observations = 0

  constructor(trace: Trace | undefined) {
    this.trace = trace
  }

  onReport(report: Report): void {
    const spans = report.spans.filter((record) => {
      if (record.is === "start" && ++this.spans <= MAX_SPANS) this.lastSerial = record.serial
      return record.is === "task" || record.serial <= this.lastSerial
    })
    const metrics = report.metrics.filter(
      (changes) => isTotal(changes) || (this.observations += changes.updates.length) <= MAX_OBSERVATIONS
    )
    this.isCut = this.spans > MAX_SPANS || this.observations > MAX_OBSERVATIONS
    if (spans.length + metrics.length > 0) this.reports.push({ spans, metrics })
  }

  store(): StoredReports | undefined {
    if (this.reports.length === 0) return undefined
    const whole = storeReports(this.reports)
    if (whole !== undefined) return whole
    this.isCut = true
    return storeReports(this.reports.map(({ metrics }) => ({ spans: [], metrics: metrics.filter(isTotal) })))
  }
}

/** Throws if they cannot be read. */
export const loadReports = ({ text, types }: StoredReports): ReadonlyArray<Report> =>
  loadValue(text, types) as ReadonlyArray<Report>
