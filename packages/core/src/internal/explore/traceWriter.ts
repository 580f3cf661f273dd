/** Writes the trace of a run. It looks at the fibers after each step, so the kernel has nothing to record for it. */
import * as Cause from "effect/Cause"
import type * as Exit from "effect/Exit"
import { format } from "effect/Formatter"
import * as Logger from "effect/Logger"
import { idOf, subjectOf } from "../diagnostics/info.ts"
import type { Deadlock } from "../model/diagnostics.ts"
import { isStopping, stackFrameOf } from "../effect/fiber.ts"
import { WaitSet } from "../locks/waitSet.ts"
import { printable } from "../support/text.ts"
import { isFailed, outcomeOf } from "../threads/outcome.ts"
import type { WaitQueueImpl } from "../waiting/waitQueue.ts"
import type { LockHold, FiberRecord } from "../waiting/records.ts"
import type { Waiter } from "../waiting/waiter.ts"
import { formatLocations, generatorsOf, type Location, locationAmong, locationOf } from "./locations.ts"
import type { Finding } from "./model.ts"
import { Names, recordOfCandidate } from "./names.ts"
import type { Candidate } from "./candidate.ts"
import type { StepObserver, StepScheduler } from "./stepScheduler.ts"
import { abridged, plural, Timeline } from "./timeline.ts"

const MAX_ROWS = 120
const MAX_WAITERS = 20
/** Finding a step's location takes a tenth of a millisecond or more, so the steps of a very long run go without. */
const MAX_LOCATED_STEPS = 5000

/** What can be seen of a fiber between two steps. */
interface FiberSnapshot {
  readonly locks: ReadonlyArray<LockHold["lock"]>
  /** The queue that it waits in, unless its wait has been decided. */
  readonly queue: WaitQueueImpl | undefined
  readonly isReady: boolean
  readonly isBlocked: boolean
  readonly isStopping: boolean
  readonly isInterrupted: boolean
}

const snapshotOf = (candidate: Candidate, record: FiberRecord): FiberSnapshot => {
  const locks = new Set<LockHold["lock"]>()
  for (let held = record.held; held !== undefined; held = held.outer) if (held.isActive) locks.add(held.lock)
  const waiter = record.waiter as Waiter | undefined
  return {
    locks: [...locks],
    queue: waiter?.isWaiting === true ? waiter.queue : undefined,
    isReady: candidate.tasks.length > 0,
    isBlocked: record.blockedOn !== undefined,
    isStopping: isStopping(record.fiber),
    isInterrupted: record.thread?.root === record && record.thread.isInterrupted
  }
}

/** Reports each lock that the fiber takes. Snapshots alone would miss a section that begins and ends in one step. */
const watchEntries = (record: FiberRecord, onEntry: (held: LockHold) => void): void => {
  const inherited = Object.getPrototypeOf(record) as FiberRecord
  Object.defineProperty(record, "held", {
    get: () => Reflect.get(inherited, "held", record),
    set: (held: LockHold | undefined) => {
      if (held !== undefined && held.outer === record.held) onEntry(held)
      Reflect.set(inherited, "held", held, record)
    }
  })
}

const endingOf = (exit: Exit.Exit<unknown, unknown>): string => {
  const outcome = outcomeOf(exit)
  return isFailed(outcome) ? "fails" : outcome._tag === "Success" ? "ends" : "ends early"
}

const describeCause = (cause: Cause.Cause<unknown>): string => {
  if (Cause.hasInterruptsOnly(cause)) return "it was stopped"
  const error = Cause.squash(cause)
  const text = error instanceof Error ? `${error.name}: ${error.message}`.replace(/: $/, "") : format(error)
  return text.trimEnd().split("\n").map(printable).join("\n  ")
}

export class TraceWriter implements StepObserver {
  /** Puts the program's log into the trace. */
  readonly logger: Logger.Logger<unknown, void> = Logger.make(({ message }) => {
    const words = [message].flat().map((part) => (typeof part === "string" ? part : format(part)))
    this.logged.push(`logs ${printable(JSON.stringify(words.join(" ")))}`)
  })
  private readonly scheduler: StepScheduler
  private readonly names = new Names()
  private readonly snapshots = new Map<Candidate, FiberSnapshot>()
  private readonly timeline = new Timeline()
  /** The `yield*` that each fiber's next step belongs to. */
  private readonly locations = new Map<Candidate, Location>()
  /** The generators that each fiber had after its latest step. */
  private readonly generators = new Map<Candidate, ReadonlyArray<object>>()
  /** Where each fiber was started, which stands in for its location if it runs no generator. */
  private readonly origins = new Map<Candidate, Location | undefined>()
  /** Who took the latest step in the timeline, and how many in a row. */
  private turn: { readonly candidate: Candidate; steps: number } | undefined = undefined
  private readonly logged: Array<string> = []
  private readonly entered: Array<LockHold["lock"]> = []
  private readonly ended = new Set<Candidate>()
  /** The fibers that a pause has woken, until their next step. */
  private readonly served = new Set<Candidate>()
  private lastTracedStep = 0

  constructor(scheduler: StepScheduler) {
    this.scheduler = scheduler
  }

  stepped(candidate: Candidate): void {
    const { names, scheduler } = this
    // A fiber that was stopped after it had been woken still gets a turn, in which it does nothing.
    if (this.lastTracedStep === scheduler.chooser.steps || this.ended.has(candidate)) return
    this.lastTracedStep = scheduler.chooser.steps
    if (candidate.isInterrupt) return this.interrupted(candidate)
    const record = recordOfCandidate(candidate)
    const snapshot = record && snapshotOf(candidate, record)
    const had = this.snapshots.get(candidate)?.locks ?? []
    const has = snapshot?.locks ?? []
    if (snapshot !== undefined) this.snapshots.set(candidate, snapshot)
    const taken = [...new Set([...this.entered.splice(0), ...has])].filter((lock) => !had.includes(lock))
    // `Monitor.wait` always releases its lock, so the trace leaves that out.
    const released = snapshot?.queue instanceof WaitSet ? [] : [...had, ...taken].filter((lock) => !has.includes(lock))
    const events = [
      ...(this.served.delete(candidate) && snapshot?.isStopping !== true ? ["gets its result"] : []),
      ...taken.map((lock) => `locks ${names.resource(lock)}`),
      ...this.logged.splice(0),
      ...[...scheduler.live.values()].flatMap((other) => (other === candidate ? [] : this.effectsOn(other, candidate))),
      ...released.reverse().map((lock) => `unlocks ${names.resource(lock)}`)
    ]
    const exit = candidate.fiber?.pollUnsafe()
    if (exit !== undefined) {
      events.push(endingOf(exit))
      this.ended.add(candidate)
    } else if (scheduler.failure !== undefined) events.push("fails")
    else if (snapshot?.isBlocked === true) events.push(names.waitOf(record!, scheduler))
    // The first candidate is the fiber that starts main and waits for it.
    if (candidate.ordinal === 0 || (record === undefined && events.length === 0 && candidate.deadline === undefined))
      return

    if (candidate.deadline !== undefined) events.unshift(`reaches ${candidate.deadline} ms`)
    if (this.turn?.candidate !== candidate) this.turn = { candidate, steps: 0 }
    this.turn.steps++
    const name = candidate.deadline !== undefined ? "(clock)" : candidate.fiber ? names.of(candidate) : "(Effect)"
    if (events.includes("fails")) this.locate(candidate)
    this.timeline.add(name, events, events.length > 0 ? this.placeOf(candidate) : this.locations.get(candidate))
    this.locate(candidate)
  }

  preempted(candidate: Candidate): void {
    const { turn } = this
    if (turn?.candidate !== candidate) return
    const frame = stackFrameOf(candidate.fiber!)
    const event = `is preempted${frame ? ` in ${printable(frame.name)}` : ""} after ${plural(turn.steps, "step")}`
    this.timeline.add(this.names.of(candidate), [event], this.placeOf(candidate))
  }

  /** Notes the fibers whose promises have settled, so that the next step is not said to have woken them. */
  resumed(): void {
    for (const [candidate, snapshot] of this.snapshots) {
      if (!snapshot.isBlocked || snapshot.isReady || candidate.tasks.length === 0) continue
      this.snapshots.set(candidate, { ...snapshot, isReady: true })
      this.served.add(candidate)
    }
  }

  render(kind: Finding["kind"], deadlocks: ReadonlyArray<Deadlock>): string {
    return [
      ...this.summary(kind, deadlocks),
      "",
      `The schedule, with ${plural(this.scheduler.chooser.preemptions, "preemption")}:`,
      ...this.timeline.render(kind === "stepLimit" ? MAX_ROWS / 2 : MAX_ROWS)
    ].join("\n")
  }

  private interrupted(interrupt: Candidate): void {
    const victim = interrupt.maker!
    // Take the snapshot now, so that the next step is not said to have stopped the fiber.
    this.effectsOn(victim, interrupt)
    this.timeline.add("(explorer)", [`interrupts ${this.names.of(victim)}`], this.placeOf(victim))
  }

  private locate(candidate: Candidate): void {
    if (this.scheduler.chooser.steps > MAX_LOCATED_STEPS) {
      this.locations.clear()
      this.origins.clear()
      return
    }
    // A failure takes generators off the fiber and leaves them standing at its line. Once the last has returned, the
    // fiber's finalizers count as part of that generator's last line.
    const generators = candidate.fiber ? generatorsOf(candidate.fiber) : []
    const location = locationAmong(generators.length > 0 ? generators : (this.generators.get(candidate) ?? []))
    this.generators.set(candidate, generators)
    if (location !== undefined) this.locations.set(candidate, location)
  }

  private placeOf(candidate: Candidate): Location | undefined {
    return this.locations.get(candidate) ?? this.origins.get(candidate)
  }

  /** What the step of `by` did to `candidate`. */
  private effectsOn(candidate: Candidate, by: Candidate): Array<string> {
    const record = recordOfCandidate(candidate)
    if (record === undefined || candidate.ordinal === 0) return []
    const before = this.snapshots.get(candidate)
    const snapshot = snapshotOf(candidate, record)
    this.snapshots.set(candidate, snapshot)
    const name = this.names.of(candidate)
    if (before === undefined) {
      watchEntries(record, (held) => this.entered.push(held.lock))
      this.origins.set(candidate, this.placeOf(by))
      return [`starts ${name}`]
    }
    if (snapshot.isStopping && !before.isStopping) return [`stops ${name}`]
    if (snapshot.isInterrupted && !before.isInterrupted) return [`interrupts ${name}`]
    if (before.queue instanceof WaitSet && snapshot.queue !== undefined && snapshot.queue !== before.queue) {
      return [`notifies ${name}`]
    }
    const isWoken = before.isBlocked && snapshot.isReady && !before.isReady
    // An unlock always wakes the lock's next waiter, so the trace leaves that out.
    return isWoken && (before.queue?.isMonitorEntry !== true || by.deadline !== undefined) ? [`wakes ${name}`] : []
  }

  private summary(kind: Finding["kind"], deadlocks: ReadonlyArray<Deadlock>): ReadonlyArray<string> {
    const { names, scheduler } = this
    const { failure } = scheduler
    if (failure !== undefined) return [`Failure in ${names.thread(failure.thread)}: ${describeCause(failure.cause)}`]
    const fibers = [...scheduler.live.values()].flatMap((candidate) => {
      const record = recordOfCandidate(candidate)
      return record === undefined || candidate.ordinal === 0 ? [] : { candidate, record, id: idOf(subjectOf(record)) }
    })
    const candidateOf = (id: number): Candidate => fibers.find((fiber) => fiber.id === id)!.candidate
    const nameOf = (id: number): string => names.of(candidateOf(id))
    const at = (candidate: Candidate): string => {
      const location = locationOf(candidate.fiber!) ?? this.placeOf(candidate)
      return location === undefined ? "" : ` (${formatLocations([location])})`
    }
    const lines =
      kind === "deadlock"
        ? deadlocks.flatMap(({ edges }) =>
            edges.map((edge) => {
              const wait = ["Fiber", "Thread"].includes(edge.kind) ? "for" : `on ${names.resource(edge)}, which needs`
              return `  ${nameOf(edge.from)} waits ${wait} ${nameOf(edge.to)}${at(candidateOf(edge.from))}`
            })
          )
        : fibers.map(({ candidate, record }) => {
            const doing = record.blockedOn === undefined ? "runs" : names.waitOf(record, scheduler)
            const state = record.thread?.suspended === true ? "is suspended" : doing
            return `  ${names.of(candidate)} ${state}${at(candidate)}`
          })
    const title =
      kind === "deadlock"
        ? "Deadlock:"
        : kind === "stuck"
          ? "Stuck: nothing can run, and no timer is left."
          : `Step limit: the program has not ended after ${scheduler.chooser.steps} steps.`
    return [title, ...abridged(lines, MAX_WAITERS, (count) => `  (${count} more)`)]
  }
}
