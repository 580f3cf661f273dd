/**
 * Decides which task goes to which worker, and how many workers there are.
 *
 * A worker that had to wait for the host between tasks would spend more on that than on a tiny task, so tasks that are
 * known to be short are sent ahead. One that has not begun soon after is taken back, so it is never stuck behind a long
 * one, and is in line by its priority again.
 */
import { RejectedError } from "@heddle/core/errors"
import * as Synchronizer from "@heddle/core/Synchronizer"
import * as WaitQueue from "@heddle/core/WaitQueue"
import type * as Context from "effect/Context"
import * as Exit from "effect/Exit"
import type { WorkerError } from "../../errors.ts"
import { KeepAlive } from "../../shared/keepAlive.ts"
import { now } from "../../protocol/clock.ts"
import type { TaskRequest } from "../common/backend.ts"
import type { Result } from "../common/result.ts"
import { PoolStats } from "../common/poolStats.ts"
import { Lines } from "../calls/callQueues.ts"
import type { Link } from "../workers/workerConnection.ts"
import { Seat, type Venue } from "../workers/workerSlot.ts"
import type { Settings } from "../common/settings.ts"
import { type Desk, Ticket } from "../calls/localCall.ts"
import { after } from "../common/timer.ts"

/** How much expected work a worker is sent ahead. */
const AHEAD_MILLIS = 1
/** How long a task may wait at a worker before it is taken back. */
const PATIENCE_MILLIS = 2

const left: Result = Exit.interrupt()

/** A broadcast that later workers run too. `pending` are the seats where its own tickets have yet to. */
export interface Replay {
  readonly call: TaskRequest
  readonly pending: Set<number>
}

export class Dispatcher implements Desk, Venue {
  readonly settings: Settings
  readonly context: Context.Context<never>
  readonly seats: ReadonlyArray<Seat>
  readonly lines: Lines
  readonly ledger: PoolStats
  readonly replays: Set<Replay> = new Set()
  /** For those who wait for the pool to start, to drain or to end. */
  readonly lifecycle: WaitQueue.WaitQueue
  phase: "starting" | "open" | "draining" | "closed" = "starting"
  /** Tickets that have room and are not over. */
  accepted = 0
  startError: WorkerError | undefined = undefined
  private readonly keepAlive = new KeepAlive()
  /** No task that has been sent ahead has a lower priority. */
  private lowestAhead = Infinity
  private isWatching = false
  private isPumping = false

  constructor(settings: Settings, context: Context.Context<never>) {
    this.settings = settings
    this.context = context
    this.seats = Array.from({ length: settings.size }, (_, index) => new Seat(this, index))
    this.lines = new Lines(settings.name, settings.size, (ticket) => this.ownersOf(ticket))
    this.ledger = new PoolStats(settings.name, context)
    this.lifecycle = WaitQueue.makeUnsafe({ kind: "WorkerPool", name: settings.name })
  }

  /** Accepted tasks that are not a worker's current one. */
  get queued(): number {
    let queued = this.accepted
    for (const { link } of this.seats) {
      if (link?.state === "ready") queued -= Math.min(link.box.jobs.size, this.settings.concurrency)
    }
    return queued
  }

  get sent(): Array<Ticket> {
    return this.seats.flatMap(({ link }) => [...(link?.box.jobs ?? [])].filter((job) => job instanceof Ticket))
  }

  rejection(why: string): Result {
    return Exit.fail(new RejectedError({ message: `WorkerPool ${Synchronizer.quote(this.settings.name)} ${why}` }))
  }

  /** The workers of which one must get on for the ticket to end. */
  ownersOf(ticket: Ticket): ReadonlyArray<WaitQueue.Owner> {
    if (ticket.isRunning) return ticket.stopTimer === undefined ? ticket.link!.asOwner : []
    const seats = ticket.seat === -1 ? this.seats : [this.seats[ticket.seat]]
    return seats.every(({ link }) => link?.sharing.isBlocked) ? seats.map(({ link }) => link!.asOwner[0]) : []
  }

  arrive(ticket: Ticket): void {
    const { key, rejectsWhenFull } = ticket.call
    const { queueCapacity } = this.settings
    if (this.phase !== "open") return ticket.settle(this.rejection("is closed"))
    if (key !== undefined) ticket.seat = this.lines.seatOf(key)
    const isFull = queueCapacity !== Infinity && (this.lines.room.size > 0 || this.queued >= queueCapacity)
    if (!isFull || ticket.isBroadcast) this.accept(ticket)
    else if (rejectsWhenFull) ticket.settle(this.rejection(`is full: its queueCapacity is ${queueCapacity}`))
    else {
      ticket.stage = "room"
      WaitQueue.moveUnsafe(ticket.waiter, this.lines.room)
    }
    this.onChange()
  }

  leave(ticket: Ticket): void {
    if (ticket.stage === "over") return
    this.cancel(ticket, left)
    this.onChange()
  }

  cancel(ticket: Ticket, verdict: Result): void {
    if (ticket.stage === "sent") ticket.link!.cancel(ticket, verdict)
    else if (ticket.stage !== "over") ticket.settle(verdict)
  }

  settle(ticket: Ticket, result: Result): void {
    const { stage } = ticket
    ticket.stage = "over"
    ticket.link = undefined
    WaitQueue.grantUnsafe(ticket.waiter, result)
    if (stage !== "new" && stage !== "room") {
      const { ledger } = this
      this.accepted--
      if (result === left) ledger.cancelled++
      else if (result._tag === "Success") ledger.completed++
      else ledger.failed++
      ledger.record(ticket.call.task, ticket)
      if (stage !== "behindKey" && ticket.call.key !== undefined) this.lines.passKey(ticket.call.key)
    }
    ticket.onOver?.()
  }

  displace(ticket: Ticket, failure: Result): void {
    if (ticket.call.transfer !== undefined) return ticket.settle(failure)
    ticket.link = undefined
    ticket.wasDisplaced = true
    this.lines.putBack(ticket)
  }

  onLoss(seat: Seat, error: WorkerError, isHopeless: boolean): void {
    this.ledger.lostWorkers++
    if (this.phase === "starting") this.startError ??= error
    if (!isHopeless) return
    const hasOthers = this.seats.some((other) =>
      seat.brokenBy === undefined ? other.link?.state === "ready" : !other.brokenBy
    )
    for (const ticket of this.lines.waiting()) {
      if (ticket.seat === seat.index || (ticket.seat === -1 && !hasOthers)) ticket.settle(Exit.fail(error))
    }
  }

  onIdle(seat: Seat): void {
    if (this.seats.filter((other) => other.isManned).length > this.settings.minSize) seat.link?.retire()
  }

  /** Does all that has become possible. */
  onChange(): void {
    if (this.isPumping) return
    this.isPumping = true
    if (this.phase === "open" || this.phase === "draining") {
      do this.admit()
      while (this.sendOne())
      this.staff()
    }
    this.isPumping = false
    WaitQueue.signalUnsafe(this.lifecycle)
    const isChanging = this.phase !== "open" && this.seats.some((seat) => seat.link !== undefined)
    this.keepAlive.set(this.accepted > 0 || this.phase === "starting" || isChanging)
  }

  hire(seat: Seat): void {
    const replays = [...this.replays].filter(({ pending }) => !pending.has(seat.index)).map(({ call }) => call)
    seat.start(this.settings.setup === undefined ? replays : [this.settings.setup, ...replays])
  }

  private accept(ticket: Ticket): void {
    const broken = this.seats[Math.max(ticket.seat, 0)].brokenBy
    if (broken !== undefined && (ticket.seat !== -1 || this.seats.every((seat) => seat.brokenBy))) {
      return ticket.settle(Exit.fail(broken))
    }
    this.accepted++
    this.lines.enter(ticket)
    const { priority } = ticket.waiter
    if (priority <= this.lowestAhead) return
    this.lowestAhead = priority
    for (const { link } of this.seats) {
      if (link?.state === "ready")
        this.takeBack(link, (other) => !other.wasDisplaced && other.waiter.priority < priority)
    }
  }

  private admit(): void {
    const { room } = this.lines
    while (room.size > 0 && this.queued < this.settings.queueCapacity) this.accept(WaitQueue.firstUnsafe(room)!.data)
  }

  /** Infinite for a generator, since its reader sets its pace. */
  private costOf(ticket: Ticket): number {
    return ticket.onItem === undefined ? this.ledger.expectedMillis(ticket.call.task) : Infinity
  }

  private canTake(link: Link, ticket: Ticket): boolean {
    const { hasSlot, jobs } = link.box
    if (!hasSlot || link.served + jobs.size >= this.settings.retireAfter) return false
    if (jobs.size === 0) return true
    if (link.isHeldUp) return false
    if (jobs.size < this.settings.concurrency) return true
    return ticket.isMovable && link.load + this.costOf(ticket) <= AHEAD_MILLIS
  }

  /** Sends one task, to the worker with the fewest. Returns whether there was one to send. */
  private sendOne(): boolean {
    const first = this.lines.first()
    let best: Seat | undefined
    let ticket: Ticket | undefined
    for (const seat of this.seats) {
      const { link } = seat
      if (link?.state !== "ready" || (best !== undefined && link.box.jobs.size >= best.link!.box.jobs.size)) continue
      const next = this.lines.firstFor(seat.index, first)
      if (next === undefined || !this.canTake(link, next)) continue
      best = seat
      ticket = next
    }
    if (best === undefined || ticket === undefined) return false
    const link = best.link!
    this.lines.dispatch(ticket, best.index)
    ticket.link = link
    ticket.cost = this.costOf(ticket)
    link.send(ticket)
    if (link.box.jobs.size > 1) {
      this.lowestAhead = Math.min(this.lowestAhead, ticket.waiter.priority)
      this.watch()
    }
    return true
  }

  /** Takes back those tasks behind a worker's first that have not begun and are `chosen`. Returns whether any was. */
  private takeBack(link: Link, chosen: (ticket: Ticket) => boolean): boolean {
    let isAny = false
    for (const ticket of ([...link.box.jobs] as Array<Ticket>).slice(1)) {
      if (!ticket.isMovable || !chosen(ticket) || !link.withdraw(ticket)) continue
      ticket.displace(left)
      isAny = true
    }
    return isAny
  }

  /** Runs only while some task waits at a worker. */
  private watch(): void {
    if (this.isWatching) return
    this.isWatching = true
    after(PATIENCE_MILLIS / 2, () => {
      this.isWatching = false
      const overdue = now() - PATIENCE_MILLIS
      for (const { link } of this.seats) {
        link?.box.collect()
        if (link?.state === "ready" && this.takeBack(link, (ticket) => ticket.sentAt < overdue)) link.isHeldUp = true
      }
      if (this.sent.some((ticket) => ticket.isMovable && !ticket.link!.box.hasBegun(ticket))) this.watch()
      this.onChange()
    })
  }

  /** Retires workers that have served their time, and starts those that the minimum or waiting tasks call for. */
  private staff(): void {
    const { concurrency, minSize, retireAfter, size } = this.settings
    let manned = 0
    let unserved = this.lines.unpinned
    for (const seat of this.seats) {
      const { link } = seat
      const isIdle = link?.state === "ready" && link.box.jobs.size === 0
      if (isIdle && link.served >= retireAfter) link.retire()
      if (minSize < size) seat.setIdle(isIdle)
      if (seat.isManned) manned++
      if (link?.state === "starting") unserved -= concurrency
    }
    if (manned === size) return
    for (const seat of this.seats) {
      const isWanted = unserved > 0 || this.lines.hasPinned(seat.index) || (manned < minSize && this.phase === "open")
      if (!seat.isVacant || !isWanted) continue
      this.hire(seat)
      manned++
      unserved -= concurrency
    }
  }
}
