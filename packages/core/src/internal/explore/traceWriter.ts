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
import type { Finding } from "./model.ts"
import { Names, recordOfCandidate } from "./names.ts"
import type { Candidate } from "./candidate.ts"
import type { StepObserver, StepScheduler } from "./stepScheduler.ts"

const MAX_TURNS = 60
const MAX_EVENTS = 12
const MAX_WAITERS = 20
const MAX_NAME_WIDTH = 24

/** What can be seen of a fiber between two steps. */
interface FiberSnapshot {
  readonly locks: ReadonlyArray<LockHold["lock"]>
  /** The line that it is in, unless its wait has been decided. */
  readonly queue: WaitQueueImpl | undefined
  readonly isReady: boolean
  readonly isBlocked: boolean
  readonly isStopping: boolean
  readonly isInterrupted: boolean
}

interface Turn {
  readonly candidate: Candidate
  readonly name: string
  readonly events: Array<string>
  steps: number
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

const plural = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`

/** `items`, without the middle if there are more than `most`. */
const abridged = (
  items: ReadonlyArray<string>,
  most: number,
  gap: (count: number) => string
): ReadonlyArray<string> => {
  const head = Math.floor(most / 3)
  return items.length <= most ? items : items.toSpliced(head, items.length - most, gap(items.length - most))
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
  private readonly turns: Array<Turn> = []
  private readonly logged: Array<string> = []
  private readonly entered: Array<LockHold["lock"]> = []
  private readonly ended = new Set<Candidate>()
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

    let turn = this.turns.at(-1)
    if (turn?.candidate !== candidate) {
      const name = candidate.deadline !== undefined ? "(clock)" : candidate.fiber ? names.of(candidate) : "(Effect)"
      this.turns.push((turn = { candidate, name, events: [], steps: 0 }))
    }
    if (candidate.deadline !== undefined) turn.events.push(`reaches ${candidate.deadline} ms`)
    turn.events.push(...events)
    turn.steps++
  }

  preempted(candidate: Candidate): void {
    const turn = this.turns.at(-1)
    if (turn?.candidate !== candidate) return
    const frame = stackFrameOf(candidate.fiber!)
    turn.events.push(`is preempted${frame ? ` in ${printable(frame.name)}` : ""} after ${plural(turn.steps, "step")}`)
  }

  render(kind: Finding["kind"], deadlocks: ReadonlyArray<Deadlock>): string {
    const { turns } = this
    const width = Math.min(
      MAX_NAME_WIDTH,
      turns.reduce((widest, turn) => Math.max(widest, turn.name.length), 0)
    )
    const lines = turns.map(({ events, name, steps }) => {
      const shown = abridged(events, MAX_EVENTS, (count) => `(${count} more)`)
      return `  ${name.padEnd(width)}  ${shown.join(", ") || `runs ${plural(steps, "step")}`}`
    })
    return [
      ...this.summary(kind, deadlocks),
      "",
      `The schedule, with ${plural(this.scheduler.chooser.preemptions, "preemption")}:`,
      ...abridged(lines, MAX_TURNS, (count) => `  (${plural(count, "more turn")})`)
    ].join("\n")
  }

  private interrupted(interrupt: Candidate): void {
    const victim = interrupt.maker!
    this.effectsOn(victim, interrupt)
    this.turns.push({
      candidate: interrupt,
      name: "(explorer)",
      events: [`interrupts ${this.names.of(victim)}`],
      steps: 1
    })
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
    if (failure !== undefined) return [`Failure in ${printable(failure.thread)}: ${describeCause(failure.cause)}`]
    const fibers = [...scheduler.live.values()].flatMap((candidate) => {
      const record = recordOfCandidate(candidate)
      return record === undefined || candidate.ordinal === 0 ? [] : { candidate, record, id: idOf(subjectOf(record)) }
    })
    const nameOf = (id: number): string => names.of(fibers.find((fiber) => fiber.id === id)!.candidate)
    const lines =
      kind === "deadlock"
        ? deadlocks.flatMap(({ edges }) =>
            edges.map((edge) => {
              const wait = ["Fiber", "Thread"].includes(edge.kind) ? "for" : `on ${names.resource(edge)}, which needs`
              return `  ${nameOf(edge.from)} waits ${wait} ${nameOf(edge.to)}`
            })
          )
        : fibers.map(({ candidate, record }) => {
            const doing = record.blockedOn === undefined ? "runs" : names.waitOf(record, scheduler)
            return `  ${names.of(candidate)} ${record.thread?.suspended === true ? "is suspended" : doing}`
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
