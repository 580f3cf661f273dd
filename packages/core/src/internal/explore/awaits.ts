/**
 * The awaits of one run. After a step that begins one, the run pauses until the work behind it has finished. Only then
 * is its fiber woken, to be chosen like any other, so how long the work took has no say in the schedule. An await that
 * needs another fiber stays open, and the run pauses briefly after each step to see whether that step has ended it.
 */
import type { AnyFiber } from "../effect/fiber.ts"
import type { AwaitKind, AwaitListener } from "../effect/awaits.ts"
import type { AwaitHistory, AwaitSite } from "./awaitHistory.ts"
import type { Candidate } from "./candidate.ts"
import { drainMicrotasks, HostWork, realNow } from "./hostWork.ts"
import { whereIs, whoIs } from "./locations.ts"
import { mix } from "./random.ts"
import type { Coroutine } from "./coroutine.ts"

class Await implements AwaitSite {
  readonly key: number
  readonly kind: AwaitKind
  readonly isPromise: boolean
  readonly startedAt = realNow()
  readonly fiber: AnyFiber
  /** How long to wait for it. Zero once the explorer has given up. */
  patience = 0
  /** Whether the run has gone on without it. */
  isOpen = false
  /** False once its fiber has been interrupted. The work behind it may still go on. */
  isAwaited = true
  /** Once it has settled: wakes its fiber. */
  deliver: (() => void) | undefined = undefined
  private description: string | undefined = undefined

  constructor(candidate: Candidate, kind: AwaitKind) {
    this.key = mix(candidate.id, candidate.awaits++)
    this.kind = kind
    this.isPromise = kind === "promise"
    this.fiber = candidate.fiber!
  }

  describe(): string {
    const { fiber, kind } = this
    return (this.description ??= `${whoIs(fiber)} waits for a ${kind}${this.isAwaited ? whereIs(fiber) : ""}`)
  }
}

export class Awaits {
  /** How many have begun. */
  count = 0
  /** Those whose fibers have not been woken, in the order in which they began. */
  private pending: Array<Await> = []
  private readonly history: AwaitHistory
  private readonly hostWork: HostWork
  private isPaused = false
  private isCleaningUp = false

  constructor(history: AwaitHistory) {
    this.history = history
    this.hostWork = new HostWork(history.settleMillis, () => history.sleep.wake())
    if (history.tracksHostWork) this.hostWork.start()
  }

  /** Whether the run must pause after each step. */
  get needPause(): boolean {
    const { pending } = this
    return pending.length > 0 && (this.history.pausesForCallbacks || pending.some((site) => site.isPromise))
  }

  /** What `fiber` awaits, if it does. */
  kindOf(fiber: AnyFiber): AwaitKind | undefined {
    return this.find(fiber)?.kind
  }

  begin(candidate: Candidate, kind: AwaitKind): AwaitListener {
    const { history, hostWork } = this
    const site = new Await(candidate, kind)
    if (site.isPromise || history.pausesForCallbacks) {
      site.patience = history.patienceFor(site)
      history.tracksHostWork = true
      hostWork.start()
      this.count++
    }
    this.pending.push(site)
    return (deliver) => this.settled(site, deliver)
  }

  blocked(fiber: AnyFiber): void {
    const site = this.find(fiber)
    if (site === undefined) {
      this.history.refusal ??= `${whoIs(fiber)} is in a wait that the explorer cannot follow on this version of Effect`
    } else if (!site.isPromise && !this.history.pausesForCallbacks) site.isOpen = true
  }

  /** `fiber` goes on. If it was in an await that has not settled, it has been interrupted. */
  unblocked(fiber: AnyFiber): void {
    const site = this.find(fiber)
    if (site === undefined) return
    if (this.history.needsDescriptions) site.describe()
    site.isAwaited = false
  }

  /** Lets the work behind the awaits finish, and wakes the fibers of those that have settled. */
  *pause(): Coroutine<void> {
    this.isPaused = true
    this.hostWork.isStepping = false
    yield this.untilQuiet()
    const settled = this.pending.filter((site) => site.deliver !== undefined)
    this.pending = this.pending.filter((site) => site.deliver === undefined)
    for (const site of this.pending) site.isOpen = true
    this.isPaused = false
    this.hostWork.isCausedByStep = this.hostWork.isStepping = true
    for (const site of settled) site.deliver!()
  }

  /** For a run that cannot go on: gives its awaits time to prove slow, and returns the message for one that is not. */
  *waitOut(): Coroutine<string | undefined> {
    const { history, hostWork } = this
    const site = this.pending.findLast(({ isAwaited }) => isAwaited)
    if (site === undefined) return undefined
    hostWork.forget()
    hostWork.isCausedByStep = hostWork.isStepping = false
    yield* history.waitOut()
    hostWork.isCausedByStep = hostWork.isStepping = true
    return history.unsettled(site.describe())
  }

  /** From now on only finalizers run. Their awaits are served, and what the run had begun is no longer waited for. */
  beginCleanUp(): void {
    this.isCleaningUp = true
    this.hostWork.forget()
    for (const site of this.pending) site.patience = 0
  }

  close(): void {
    this.hostWork.stop()
    this.hostWork.isCausedByStep = this.hostWork.isStepping = false
    if (this.history.isAborted) this.pending = []
    for (const site of this.pending) this.history.wasLeftOpen(site)
  }

  private find(fiber: AnyFiber): Await | undefined {
    return this.pending.findLast((site) => site.fiber === fiber && site.isAwaited)
  }

  private settled(site: Await, deliver: () => void): void {
    const { history, pending } = this
    if (site.deliver !== undefined || !pending.includes(site)) return
    site.deliver = deliver
    if (this.hostWork.isCausedByStep) history.endsOwnAwaits ||= site.isOpen
    else if (site.patience > 0) history.endedInTime(site)
    else if (site.isAwaited || realNow() < site.startedAt + history.settleMillis) history.endedLate(site, this.isPaused)
    if (this.isPaused) history.sleep.wake()
    else if (this.hostWork.isStepping) {
      pending.splice(pending.indexOf(site), 1)
      deliver()
    }
  }

  private async untilQuiet(): Promise<void> {
    const { history, hostWork } = this
    const { sleep } = history
    const limit = sleep.total + history.settleMillis
    for (let quietSince = sleep.total; ;) {
      await drainMicrotasks()
      const unsettled = this.pending.filter((site) => site.deliver === undefined)
      if (unsettled.length === 0 || (history.isAborted && !this.isCleaningUp)) return
      const { isBusy } = hostWork
      const patience = unsettled.reduce((longest, site) => Math.max(longest, site.patience), 0)
      const left = (isBusy ? limit : Math.min(limit, quietSince + patience)) - sleep.total
      if (left <= 0) return this.giveUp(unsettled, isBusy)
      hostWork.isCausedByStep = false
      await sleep.for(left)
      if (isBusy) quietSince = sleep.total
    }
  }

  private giveUp(unsettled: ReadonlyArray<Await>, isBusy: boolean): void {
    if (isBusy) this.history.refusal ??= this.history.unsettled(unsettled.at(-1)!.describe())
    this.hostWork.forget()
    for (const site of unsettled) {
      if (site.patience > 0) this.history.outlastedPatience(site)
      site.patience = 0
    }
  }
}
