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
import { Names, recordOfPlayer } from "./names.ts"
import type { Player } from "./player.ts"
import type { Audience, Stage } from "./stage.ts"

const MOST_TURNS = 60
const MOST_EVENTS = 12
const MOST_WAITERS = 20
const WIDEST_NAME = 24

/** What can be seen of a fiber between two steps. */
interface Sight {
  readonly locks: ReadonlyArray<LockHold["lock"]>
  /** The line that it is in, unless its wait has been decided. */
  readonly queue: WaitQueueImpl | undefined
  readonly isReady: boolean
  readonly isBlocked: boolean
  readonly isStopping: boolean
  readonly isInterrupted: boolean
}

interface Turn {
  readonly player: Player
  readonly name: string
  readonly events: Array<string>
  steps: number
}

const look = (player: Player, record: FiberRecord): Sight => {
  const locks = new Set<LockHold["lock"]>()
  for (let held = record.held; held !== undefined; held = held.outer) if (held.isActive) locks.add(held.lock)
  const waiter = record.waiter as Waiter | undefined
  return {
    locks: [...locks],
    queue: waiter?.isWaiting === true ? waiter.queue : undefined,
    isReady: player.tasks.length > 0,
    isBlocked: record.blockedOn !== undefined,
    isStopping: isStopping(record.fiber),
    isInterrupted: record.thread?.root === record && record.thread.isInterrupted
  }
}

/** A section can begin and end within one step, and would then never be seen. */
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

export class Narrator implements Audience {
  /** Puts the program's log into the trace. */
  readonly logger: Logger.Logger<unknown, void> = Logger.make(({ message }) => {
    const words = [message].flat().map((part) => (typeof part === "string" ? part : format(part)))
    this.logged.push(`logs ${printable(JSON.stringify(words.join(" ")))}`)
  })
  private readonly stage: Stage
  private readonly names = new Names()
  private readonly sights = new Map<Player, Sight>()
  private readonly turns: Array<Turn> = []
  private readonly logged: Array<string> = []
  private readonly entered: Array<LockHold["lock"]> = []
  private readonly ended = new Set<Player>()
  private told = 0

  constructor(stage: Stage) {
    this.stage = stage
  }

  stepped(player: Player): void {
    const { names, stage } = this
    // A fiber that has ended may still have a turn, for a wake-up that its stop overtook.
    if (this.told === stage.referee.steps || this.ended.has(player)) return
    this.told = stage.referee.steps
    const record = recordOfPlayer(player)
    const sight = record && look(player, record)
    const had = this.sights.get(player)?.locks ?? []
    const has = sight?.locks ?? []
    if (sight !== undefined) this.sights.set(player, sight)
    const taken = [...new Set([...this.entered.splice(0), ...has])].filter((lock) => !had.includes(lock))
    // That a wait gives its lock up goes without saying.
    const released = sight?.queue instanceof WaitSet ? [] : [...had, ...taken].filter((lock) => !has.includes(lock))
    const events = [
      ...taken.map((lock) => `locks ${names.thing(lock)}`),
      ...this.logged.splice(0),
      ...[...stage.live.values()].flatMap((other) => (other === player ? [] : this.doneTo(other, player))),
      ...released.reverse().map((lock) => `unlocks ${names.thing(lock)}`)
    ]
    const exit = player.fiber?.pollUnsafe()
    if (exit !== undefined) {
      events.push(endingOf(exit))
      this.ended.add(player)
    } else if (stage.failure !== undefined) events.push("fails")
    else if (sight?.isBlocked === true) events.push(names.waitOf(record!, stage.clock))
    // The first player is the fiber that starts main and waits for it.
    if (player.ordinal === 0 || (record === undefined && events.length === 0 && player.deadline === undefined)) return

    let turn = this.turns.at(-1)
    if (turn?.player !== player) {
      const name = player.deadline !== undefined ? "(clock)" : player.fiber ? names.of(player) : "(Effect)"
      this.turns.push((turn = { player, name, events: [], steps: 0 }))
    }
    if (player.deadline !== undefined) turn.events.push(`reaches ${player.deadline} ms`)
    turn.events.push(...events)
    turn.steps++
  }

  preempted(player: Player): void {
    const turn = this.turns.at(-1)
    if (turn?.player !== player) return
    const frame = stackFrameOf(player.fiber!)
    turn.events.push(`is preempted${frame ? ` in ${printable(frame.name)}` : ""} after ${plural(turn.steps, "step")}`)
  }

  tell(kind: Finding["kind"], deadlocks: ReadonlyArray<Deadlock>): string {
    const { turns } = this
    const width = Math.min(
      WIDEST_NAME,
      turns.reduce((widest, turn) => Math.max(widest, turn.name.length), 0)
    )
    const lines = turns.map(({ events, name, steps }) => {
      const shown = abridged(events, MOST_EVENTS, (count) => `(${count} more)`)
      return `  ${name.padEnd(width)}  ${shown.join(", ") || `runs ${plural(steps, "step")}`}`
    })
    return [
      ...this.verdict(kind, deadlocks),
      "",
      `The schedule, with ${plural(this.stage.referee.preemptions, "preemption")}:`,
      ...abridged(lines, MOST_TURNS, (count) => `  (${plural(count, "more turn")})`)
    ].join("\n")
  }

  /** What the step of `by` did to `player`. */
  private doneTo(player: Player, by: Player): Array<string> {
    const record = recordOfPlayer(player)
    if (record === undefined || player.ordinal === 0) return []
    const before = this.sights.get(player)
    const sight = look(player, record)
    this.sights.set(player, sight)
    const name = this.names.of(player)
    if (before === undefined) {
      watchEntries(record, (held) => this.entered.push(held.lock))
      return [`starts ${name}`]
    }
    if (sight.isStopping && !before.isStopping) return [`stops ${name}`]
    if (sight.isInterrupted && !before.isInterrupted) return [`interrupts ${name}`]
    if (before.queue instanceof WaitSet && sight.queue !== undefined && sight.queue !== before.queue) {
      return [`notifies ${name}`]
    }
    const isWoken = before.isBlocked && sight.isReady && !before.isReady
    // That a lock's next waiter is woken goes without saying.
    return isWoken && (before.queue?.isMonitorEntry !== true || by.deadline !== undefined) ? [`wakes ${name}`] : []
  }

  private verdict(kind: Finding["kind"], deadlocks: ReadonlyArray<Deadlock>): ReadonlyArray<string> {
    const { names, stage } = this
    const { failure } = stage
    if (failure !== undefined) return [`Failure in ${printable(failure.thread)}: ${describeCause(failure.cause)}`]
    const fibers = [...stage.live.values()].flatMap((player) => {
      const record = recordOfPlayer(player)
      return record === undefined || player.ordinal === 0 ? [] : { player, record, id: idOf(subjectOf(record)) }
    })
    const nameOf = (id: number): string => names.of(fibers.find((fiber) => fiber.id === id)!.player)
    const lines =
      kind === "deadlock"
        ? deadlocks.flatMap(({ edges }) =>
            edges.map((edge) => {
              const wait = ["Fiber", "Thread"].includes(edge.kind) ? "for" : `on ${names.thing(edge)}, which needs`
              return `  ${nameOf(edge.from)} waits ${wait} ${nameOf(edge.to)}`
            })
          )
        : fibers.map(({ player, record }) => {
            const doing = record.blockedOn === undefined ? "runs" : names.waitOf(record, stage.clock)
            return `  ${names.of(player)} ${record.thread?.suspended === true ? "is suspended" : doing}`
          })
    const title =
      kind === "deadlock"
        ? "Deadlock:"
        : kind === "stuck"
          ? "Stuck: nothing can run, and no timer is left."
          : `Step limit: the program has not ended after ${stage.referee.steps} steps.`
    return [title, ...abridged(lines, MOST_WAITERS, (count) => `  (${count} more)`)]
  }
}
