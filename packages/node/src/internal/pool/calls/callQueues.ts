/** The lines in which the callers of a local pool wait, and whose turn it is. */
import * as WaitQueue from "@heddle/core/WaitQueue"
import * as Hash from "effect/Hash"
import type { Ticket } from "./localCall.ts"

type Line = WaitQueue.WaitQueue<Ticket>

/** As within one line, nobody is passed over more often than this. */
const PASS_LIMIT = 32

const headOf = (line: Line): Ticket | undefined => (line.size === 0 ? undefined : WaitQueue.firstUnsafe(line)?.data)

const sooner = (a: Ticket | undefined, b: Ticket | undefined): Ticket | undefined => {
  if (a === undefined || b === undefined) return a ?? b
  const [older, younger] = a.order < b.order ? [a, b] : [b, a]
  return younger.waiter.priority > older.waiter.priority && older.passes < PASS_LIMIT ? younger : older
}

export class Lines {
  /** Where every caller parks, and where those stay that any worker may serve. */
  readonly queue: Line
  /** Callers that wait for room in the queue. */
  readonly room: Line
  /** Callers whose task is at a worker. */
  readonly sent: Line
  /** Tasks that were taken back. At the end of `queue` they would lose their turn. */
  private readonly returned: Line
  private readonly seats: ReadonlyArray<{ readonly keyed: Line; readonly broadcasts: Line }>
  /** For each key with a task under way, those behind it. */
  private readonly keys = new Map<string | number, Line | undefined>()
  private readonly make: (fair: boolean) => Line

  constructor(name: string, size: number, owners: (ticket: Ticket) => Iterable<WaitQueue.Owner>) {
    const make = (this.make = (fair) => WaitQueue.makeUnsafe<Ticket>({ kind: "WorkerPool", name, fair, owners }))
    this.queue = make(false)
    // In strict order, since tasks with one key must keep theirs.
    this.room = make(true)
    this.sent = make(false)
    this.returned = make(false)
    this.seats = Array.from({ length: size }, () => ({ keyed: make(false), broadcasts: make(true) }))
  }

  /** How many tasks any worker could take. */
  get unpinned(): number {
    return this.queue.size + this.returned.size
  }

  hasPinned(seat: number): boolean {
    return this.seats[seat].keyed.size + this.seats[seat].broadcasts.size > 0
  }

  seatOf(key: string | number): number {
    return (Hash.hash(key) >>> 0) % this.seats.length
  }

  /** Puts an accepted ticket in its line. One that has just parked is in `queue` already. */
  enter(ticket: Ticket): void {
    const { key } = ticket.call
    if (key !== undefined && this.keys.has(key)) {
      const behind = this.keys.get(key) ?? this.make(true)
      this.keys.set(key, behind)
      ticket.stage = "behindKey"
      return void WaitQueue.moveUnsafe(ticket.waiter, behind)
    }
    if (key !== undefined) this.keys.set(key, undefined)
    if (ticket.stage === "new" && ticket.seat === -1) ticket.stage = "queued"
    else this.line(ticket, this.queue)
  }

  putBack(ticket: Ticket): void {
    this.line(ticket, this.returned)
  }

  /** The task that had its key's turn is over. */
  passKey(key: string | number): void {
    const behind = this.keys.get(key)
    const next = behind === undefined ? undefined : headOf(behind)
    if (next === undefined) this.keys.delete(key)
    else this.line(next, this.queue)
  }

  /** The first of the tasks that any worker could take. */
  first(): Ticket | undefined {
    return sooner(headOf(this.returned), headOf(this.queue))
  }

  /** What a seat should run next, given `first`. */
  firstFor(seat: number, first: Ticket | undefined): Ticket | undefined {
    const { broadcasts, keyed } = this.seats[seat]
    return headOf(broadcasts) ?? sooner(headOf(keyed), first)
  }

  /** Takes `ticket` out of its line, to send it to `seat`. */
  dispatch(ticket: Ticket, seat: number): void {
    const { keyed } = this.seats[seat]
    if (ticket.seat !== -1 || ticket.wasDisplaced || keyed.size + this.returned.size > 0) {
      for (const other of [headOf(keyed), headOf(this.returned), headOf(this.queue)]) {
        if (other !== undefined && other.order < ticket.order) other.passes++
      }
    }
    ticket.stage = "sent"
    WaitQueue.moveUnsafe(ticket.waiter, this.sent)
  }

  /** Every ticket that has been accepted and not sent. Those behind a key come before the one that has its turn. */
  waiting(): Array<Ticket> {
    const pinned = this.seats.flatMap(({ broadcasts, keyed }) => [broadcasts, keyed])
    return [...this.keys.values(), ...pinned, this.returned, this.queue].flatMap((line) =>
      line === undefined ? [] : WaitQueue.waitersUnsafe(line).map((waiter) => waiter.data)
    )
  }

  private line(ticket: Ticket, unpinned: Line): void {
    const seat = ticket.seat === -1 ? undefined : this.seats[ticket.seat]
    ticket.stage = "queued"
    WaitQueue.moveUnsafe(
      ticket.waiter,
      seat === undefined ? unpinned : ticket.isBroadcast ? seat.broadcasts : seat.keyed
    )
  }
}
