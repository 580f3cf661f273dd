/**
 * Tells whether Redis can be used, and logs each outage without flooding: its cause once, then a count of its errors at
 * growing intervals, then its end.
 */
import * as Effect from "effect/Effect"
import { isFull, isReplyError } from "./redisErrors.ts"

const FIRST_REMINDER_SECONDS = 10
const LONGEST_REMINDER_SECONDS = 300
/** An outage often shows one cause first and the telling one next, such as a closed and then a refused connection. */
const LOGGED_CAUSES = 3

interface Outage {
  readonly loggedCauses: Set<string>
  /** The latest cause, and whether Redis itself gave it. */
  cause: string
  isRefusal: boolean
  errors: number
  seconds: number
  nextReminder: number
}

const extentOf = ({ errors, seconds }: Outage): string => `${seconds} s and ${errors} error${errors === 1 ? "" : "s"}`

export interface OutageOptions {
  readonly safeUrl: string
  readonly describe: (error: unknown) => string
  readonly log: (line: Effect.Effect<void>) => void
}

export class OutageMonitor {
  /** For how long no check has passed. A full Redis passes, since it still serves the jobs that it holds. */
  unusableSeconds = 0
  /** For how long Redis has served without a break. */
  stableSeconds: number = Infinity
  private readonly options: OutageOptions
  private outage: Outage | undefined = undefined
  private hadError = false
  /** For how long there has been no outage. It stands still during one. */
  private quietSeconds = Infinity
  private check: (() => Promise<unknown>) | undefined = undefined
  private lastCheck: "running" | "passed" | "failed" = "passed"
  private timer: NodeJS.Timeout | undefined = undefined

  constructor(options: OutageOptions) {
    this.options = options
  }

  /** Says what is wrong, for as long as something is. */
  get problem(): string | undefined {
    const { outage, unusableSeconds } = this
    if (outage === undefined && unusableSeconds === 0) return undefined
    const what = outage?.isRefusal ? "has been unable to use" : "has had no answer from"
    const cause = outage === undefined ? "" : `: ${outage.cause}`
    return `${what} Redis at ${this.options.safeUrl} for ${unusableSeconds || outage!.seconds} s${cause}`
  }

  /** Each second, calls `onTick` and then runs `check`, unless the last check is still running. */
  start(check: () => Promise<unknown>, onTick?: () => void): void {
    this.check = check
    // Time is counted in ticks, each after the sockets have been read, so a pause of this process is no outage.
    this.timer = setInterval(() => setImmediate(() => this.tick(onTick)), 1000)
  }

  stop(): void {
    clearInterval(this.timer)
    this.check = undefined
  }

  /** Does nothing before `start` or after `stop`. */
  report(error: unknown): void {
    if (this.check === undefined) return
    const { describe, log, safeUrl } = this.options
    const latest = { cause: describe(error), isRefusal: isReplyError(error) }
    this.outage ??= { ...latest, loggedCauses: new Set(), errors: 0, seconds: 0, nextReminder: FIRST_REMINDER_SECONDS }
    const { cause, isRefusal, loggedCauses } = Object.assign(this.outage, latest)
    this.outage.errors++
    this.hadError = true
    if (!isFull(error)) this.stableSeconds = 0
    if (loggedCauses.has(cause) || loggedCauses.size === LOGGED_CAUSES) return
    loggedCauses.add(cause)
    log(Effect.logWarning(`${isRefusal ? "Cannot use" : "Lost"} Redis at ${safeUrl}: ${cause}`))
  }

  /**
   * Ends an outage at once if the new sockets work. One that follows closely on another ends only after a second
   * without errors, so that a fault which comes and goes is logged as one outage.
   */
  onReconnected(): void {
    const { outage } = this
    const errors = outage?.errors
    void this.runCheck().then((hasPassed) => {
      const isOver = hasPassed && outage !== undefined && outage === this.outage && outage.errors === errors
      if (isOver && this.quietSeconds >= FIRST_REMINDER_SECONDS) this.end(outage)
    })
  }

  private tick(onTick: (() => void) | undefined): void {
    if (this.check === undefined) return
    if (this.lastCheck === "passed") this.stableSeconds++
    else [this.stableSeconds, this.unusableSeconds] = [0, this.unusableSeconds + 1]
    if (this.outage === undefined) this.quietSeconds++
    else this.follow(this.outage)
    this.hadError = false
    onTick?.()
    if (this.lastCheck === "running") return
    this.lastCheck = "running"
    void this.runCheck().then((hasPassed) => (this.lastCheck = hasPassed ? "passed" : "failed"))
  }

  private async runCheck(): Promise<boolean> {
    if (this.check === undefined) return false
    const hasPassed = await this.check().then(() => true, isFull)
    if (hasPassed) this.unusableSeconds = 0
    if (hasPassed && this.lastCheck === "failed") this.lastCheck = "passed"
    return hasPassed
  }

  private follow(outage: Outage): void {
    const { log, safeUrl } = this.options
    outage.seconds++
    if (this.lastCheck === "passed" && !this.hadError) this.end(outage)
    else if (outage.seconds >= outage.nextReminder) {
      outage.nextReminder += Math.min(outage.seconds, LONGEST_REMINDER_SECONDS)
      log(Effect.logWarning(`Still waiting for Redis at ${safeUrl}, after ${extentOf(outage)}: ${outage.cause}`))
    }
  }

  private end(outage: Outage): void {
    this.outage = undefined
    this.quietSeconds = 0
    this.options.log(Effect.log(`Redis at ${this.options.safeUrl} is back, after ${extentOf(outage)}`))
  }
}
