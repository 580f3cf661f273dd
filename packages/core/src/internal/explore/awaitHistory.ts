/**
 * What a search has learned of its program's awaits: the waits for a promise, or for an `Effect.callback`.
 *
 * The explorer must wait for one that ends by itself, and must not wait for one that needs another fiber to run first.
 * Where `HostWork` sees no timer or file request, as with a socket, only time tells them apart. So it guesses, and when
 * an await that it has given up on ends by itself after all, it starts the search again. A report therefore never
 * depends on how long anything took.
 *
 *                outlasts a short wait              ends by itself            outlasts `settleMillis`
 *     unknown ─────────────────────────▶ dependent ────────────────▶ slow ───────────────────────────▶ mixed
 *        └─────────────────────────────────────────────────────────────▲
 *                                  ends by itself
 */
import { RealSleep, realNow } from "./hostWork.ts"
import type { Coroutine } from "./coroutine.ts"

/** How long to wait for an await of which nothing is known, or which is sometimes dependent and sometimes slow. */
const SHORT_WAIT_MILLIS = 50

export interface AwaitSite {
  /** From the fiber's id and how many awaits it has begun before, so it is mostly the same call in other schedules. */
  readonly key: number
  readonly isPromise: boolean
  readonly startedAt: number
  /** Who waits, and where. */
  describe(): string
}

export class AwaitHistory {
  readonly settleMillis: number
  readonly sleep: RealSleep = new RealSleep()
  /** Whether runs follow the event loop from their first step, and not only from their first promise. */
  tracksHostWork = false
  /** Until a callback has come from outside the program, callbacks cost no pause and the search stays synchronous. */
  pausesForCallbacks = false
  /** Whether the program has ended one of its own awaits. If so, it is no surprise that it leaves others open. */
  endsOwnAwaits = false
  hasGuessedWrong = false
  /** Whether the caller of the search has been interrupted. */
  isStopped = false
  /** Why the search cannot go on. */
  refusal: string | undefined = undefined
  private readonly kinds = new Map<number, "dependent" | "slow" | "mixed">()
  /** The first await that had not ended when its run did, and when the latest such began. */
  private leftOpen: { readonly description: string; readonly startedAt: number } | undefined = undefined
  private lastLeftOpenAt = -Infinity
  private hasWaitedOut = false

  constructor(settleMillis: number) {
    this.settleMillis = settleMillis
  }

  /** Whether the current run is of no use, and should end at once. */
  get isAborted(): boolean {
    return this.hasGuessedWrong || this.isStopped || this.refusal !== undefined
  }

  /** Whether an await that is left open from now on could be the one that a refusal names. */
  get needsDescriptions(): boolean {
    return this.leftOpen === undefined && !this.endsOwnAwaits
  }

  stop(): void {
    this.isStopped = true
    this.sleep.wake()
  }

  /** How long to wait for `site` while the event loop has nothing of the run's to do. */
  patienceFor({ key }: AwaitSite): number {
    const kind = this.kinds.get(key)
    return kind === "dependent" ? 0 : kind === "slow" ? this.settleMillis : SHORT_WAIT_MILLIS
  }

  outlastedPatience({ key }: AwaitSite): void {
    const kind = this.kinds.get(key)
    if (kind !== "mixed") this.kinds.set(key, kind === "slow" ? "mixed" : "dependent")
  }

  /** `site` has ended for no reason that `HostWork` saw, while the explorer was still waiting for it. */
  endedInTime({ key }: AwaitSite): void {
    if (this.kinds.get(key) !== "mixed") this.kinds.set(key, "slow")
  }

  /** The same, but the explorer had given up on it. `isBesideOthers`: while it waited for the work of another await. */
  endedLate(site: AwaitSite, isBesideOthers: boolean): void {
    if (this.kinds.get(site.key) !== "mixed") {
      if (site.isPromise || this.pausesForCallbacks) this.kinds.set(site.key, "slow")
      else this.pausesForCallbacks = this.tracksHostWork = true
      this.hasGuessedWrong = true
    } else if (!isBesideOthers) {
      this.refusal ??=
        `${site.describe()}, which needs both another fiber and I/O, so the explorer cannot tell when it is due. ` +
        "Make those two separate awaits, or give a driver enough connections that no query waits for one"
    }
    this.sleep.wake()
  }

  /** `site` had not ended when its run did. */
  wasLeftOpen(site: AwaitSite): void {
    if (this.needsDescriptions && !this.hasWaitedOut)
      this.leftOpen = { description: site.describe(), startedAt: site.startedAt }
    if (site.isPromise || this.pausesForCallbacks) this.lastLeftOpenAt = site.startedAt
  }

  unsettled(description: string): string {
    return (
      `${description}, which has not settled after ${this.settleMillis} ms. If it is slow, raise settleTimeout. If ` +
      "another fiber should settle it, there is a schedule in which none does. For a call that hangs, use Effect.never"
    )
  }

  /** Waits `settleMillis` for a wrong guess to come to light, but only once, since shrinking repeats such a run. */
  *waitOut(): Coroutine<void> {
    if (!this.hasWaitedOut) yield* this.sleepFor(this.settleMillis)
    this.hasWaitedOut = true
  }

  /** Before a report: gives the awaits that were left open the time to prove a guess wrong. */
  *confirmGuesses(isPass: boolean): Coroutine<void> {
    const suspect = this.endsOwnAwaits ? undefined : this.leftOpen
    const end = suspect ? suspect.startedAt + this.settleMillis : this.lastLeftOpenAt + SHORT_WAIT_MILLIS
    yield* this.sleepFor(end - realNow())
    if (suspect !== undefined && isPass && !this.isAborted) this.refusal = this.unsettled(suspect.description)
  }

  restart(): void {
    this.hasGuessedWrong = this.hasWaitedOut = false
    this.leftOpen = undefined
  }

  private *sleepFor(millis: number): Coroutine<void> {
    const { sleep } = this
    for (const end = sleep.total + millis; !this.isAborted && sleep.total < end;) yield sleep.for(end - sleep.total)
  }
}
