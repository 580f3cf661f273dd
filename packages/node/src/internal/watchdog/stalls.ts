/** The main thread's side of watching the event loop: the heartbeat, and the report of a stall from within it. */
import type { BlockedLoop } from "@heddle/core/Diagnostics"
import * as Probe from "@heddle/core/Probe"
import { printable, quote } from "@heddle/core/Synchronizer"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { formatMillis, HEARTBEAT, LOGGED_AT, WORD_COUNT } from "./protocol.ts"

/** No probe can be answered during a stall, so it stays in `health` for this many times `blockedAfter` beyond it. */
const REMEMBERED_FOR = 10

/** A debugger that is switched on while another has paused the thread is told so at once. */
const isPausedInDebugger = (): boolean => {
  const inspector = process.getBuiltinModule("node:inspector")
  if (inspector.url() === undefined) return false
  let isPaused = false
  const session = new inspector.Session()
  session.connect()
  session.on("Debugger.paused", () => (isPaused = true))
  session.post("Debugger.enable")
  session.disconnect()
  return isPaused
}

const culpritOf = ({ thread }: BlockedLoop): string => (thread === undefined ? "" : ` by ${quote(thread)}`)

export class StallMonitor {
  readonly words: Int32Array = new Int32Array(new SharedArrayBuffer(4 * WORD_COUNT))
  readonly beatMillis: number
  readonly blockedAfterMillis: number
  private readonly context: Context.Context<never>
  private readonly run: (log: Effect.Effect<void>) => void
  private withdraw: (() => void) | undefined
  private beatsUntilHealthy = 0

  constructor(blockedAfterMillis: number, context: Context.Context<never>, run: (log: Effect.Effect<void>) => void) {
    this.blockedAfterMillis = blockedAfterMillis
    this.beatMillis = Math.min(100, Math.max(2, blockedAfterMillis / 10))
    this.context = context
    this.run = run
    this.words[LOGGED_AT] = -1
  }

  beat(): void {
    Atomics.add(this.words, HEARTBEAT, 1)
    if (this.withdraw !== undefined && --this.beatsUntilHealthy <= 0) this.clearProblem()
  }

  clearProblem(): void {
    this.withdraw?.()
    this.withdraw = undefined
  }

  /** Runs on top of the code that blocks the loop. A logger that writes at once, as the default does, writes now. */
  stalled(heartbeat: number, millis: number): void {
    if (Atomics.load(this.words, HEARTBEAT) !== heartbeat) return
    // Claimed first, since what follows may take long enough to pass for a native call.
    const wasLogged = Atomics.exchange(this.words, LOGGED_AT, heartbeat) === heartbeat
    if (isPausedInDebugger()) return
    const blocked = Probe.blockedLoopUnsafe()
    // The thread was only short of CPU, or is taking a dump. Its silence is timed afresh.
    if (blocked === undefined) return this.beat()
    const duration = formatMillis(millis)
    const place = blocked.stack.find((frame) => !frame.includes("node:") && /:\d+:\d+\)?$/.test(frame))
    const message = `The event loop was blocked for over ${duration}${culpritOf(blocked)}`
    this.clearProblem()
    this.withdraw = Probe.reportProblemUnsafe(this.context, {
      kind: "blocked event loop",
      message: place === undefined ? message : `${message} at ${printable(place)}`
    })
    this.beatsUntilHealthy = (REMEMBERED_FOR * this.blockedAfterMillis) / this.beatMillis
    const title = wasLogged
      ? "The native call that the watchdog reported has returned"
      : `The event loop has been blocked for ${duration}${culpritOf(blocked)}`
    this.run(Effect.logWarning(`${title}:${Probe.formatStack(blocked.stack)}`))
  }
}
