/** Writes the trace of a run. It looks at the fibers after each step, so the kernel has nothing to record for it. */
import * as Cause from "effect/Cause"
import type * as Exit from "effect/Exit"
import { format } from "effect/Formatter"
import * as Logger from "effect/Logger"
import { idOf, subjectOf } from "../diagnostics/info.ts"
import type { Deadlock } from "../diagnostics/model.ts"
import { isStopping, stackFrameOf } from "../effect/fiber.ts"
import { WaitSet } from "../locks/waitSet.ts"
import { printable } from "../support/text.ts"
import { isFailed, outcomeOf } from "../threads/outcome.ts"
import type { Line } from "../waiting/line.ts"
import type { Held, Strand } from "../waiting/strand.ts"
import type { Waiter } from "../waiting/waiter.ts"
import type { Finding } from "./model.ts"
import { Names, strandOfPlayer } from "./names.ts"
import type { Player } from "./player.ts"
import type { Audience, Stage } from "./stage.ts"

const MOST_TURNS = 60
const MOST_EVENTS = 12
const MOST_WAITERS = 20
const WIDEST_NAME = 24

/** What can be seen of a fiber between two steps. */
interface Sight {
  readonly locks: ReadonlyArray<Held["lock"]>
  /** The line that it is in, unless its wait has been decided. */
  readonly line: Line | undefined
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

const look = (player: Player, strand: Strand): Sight => {
  const locks = new Set<Held["lock"]>()
  for (let held = strand.held; held !== undefined; held = held.outer) if (held.isActive) locks.add(held.lock)
  const waiter = strand.waiter as Waiter | undefined
  return {
    locks: [...locks],
    line: waiter?.isWaiting === true ? waiter.line : undefined,
    isReady: player.tasks.length > 0,
    isBlocked: strand.blockedOn !== undefined,
    isStopping: isStopping(strand.fiber),
    isInterrupted: strand.actor?.root === strand && strand.actor.isInterrupted
  }
}

/** A section can begin and end within one step, and would then never be seen. */
const watchEntries = (strand: Strand, onEntry: (held: Held) => void): void => {
  const inherited = Object.getPrototypeOf(strand) as Strand
  Object.defineProperty(strand, "held", {
    get: () => Reflect.get(inherited, "held", strand),
    set: (held: Held | undefined) => {
      if (held !== undefined && held.outer === strand.held) onEntry(held)
      Reflect.set(inherited, "held", held, strand)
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
  private readonly entered: Array<Held["lock"]> = []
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
    const strand = strandOfPlayer(player)
    const sight = strand && look(player, strand)
    const had = this.sights.get(player)?.locks ?? []
    const has = sight?.locks ?? []
    if (sight !== undefined) this.sights.set(player, sight)
    const taken = [...new Set([...this.entered.splice(0), ...has])].filter((lock) => !had.includes(lock))
    // That a wait gives its lock up goes without saying.
    const released = sight?.line instanceof WaitSet ? [] : [...had, ...taken].filter((lock) => !has.includes(lock))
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
    else if (sight?.isBlocked === true) events.push(names.waitOf(strand!, stage.clock))
    // The first player is the fiber that starts main and waits for it.
    if (player.ordinal === 0 || (strand === undefined && events.length === 0 && player.deadline === undefined)) return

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
    const strand = strandOfPlayer(player)
    if (strand === undefined || player.ordinal === 0) return []
    const before = this.sights.get(player)
    const sight = look(player, strand)
    this.sights.set(player, sight)
    const name = this.names.of(player)
    if (before === undefined) {
      watchEntries(strand, (held) => this.entered.push(held.lock))
      return [`starts ${name}`]
    }
    if (sight.isStopping && !before.isStopping) return [`stops ${name}`]
    if (sight.isInterrupted && !before.isInterrupted) return [`interrupts ${name}`]
    if (before.line instanceof WaitSet && sight.line !== undefined && sight.line !== before.line) {
      return [`notifies ${name}`]
    }
    const isWoken = before.isBlocked && sight.isReady && !before.isReady
    // That a lock's next waiter is woken goes without saying.
    return isWoken && (before.line?.isEntry !== true || by.deadline !== undefined) ? [`wakes ${name}`] : []
  }

  private verdict(kind: Finding["kind"], deadlocks: ReadonlyArray<Deadlock>): ReadonlyArray<string> {
    const { names, stage } = this
    const { failure } = stage
    if (failure !== undefined) return [`Failure in ${printable(failure.thread)}: ${describeCause(failure.cause)}`]
    const fibers = [...stage.live.values()].flatMap((player) => {
      const strand = strandOfPlayer(player)
      return strand === undefined || player.ordinal === 0 ? [] : { player, strand, id: idOf(subjectOf(strand)) }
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
        : fibers.map(({ player, strand }) => {
            const doing = strand.blockedOn === undefined ? "runs" : names.waitOf(strand, stage.clock)
            return `  ${names.of(player)} ${strand.actor?.suspended === true ? "is suspended" : doing}`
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
