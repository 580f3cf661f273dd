/**
 * The run queue on a scheduler that is not Effect's own, such as a `TestClock`'s. That one follows which task caused
 * which, so each task runs inside a task of the host's that was scheduled along with it. The host also says when a
 * fiber has run long enough, which keeps a test from depending on real time.
 */
import { type AnyFiber, currentFiber } from "../effect/fiber.ts"
import type { Dispatcher, Host } from "../effect/scheduler.ts"
import { type Arrival, FairShare, PREEMPTED, type Runnable, WOKEN, YIELDED } from "./fairShare.ts"
import { account, sampleCpu } from "./overrun.ts"
import { MAX_PRIORITY } from "./priority.ts"
import { type Lane, Runner, type Task } from "./runner.ts"

interface Ticket extends Runnable<Ticket> {
  readonly lane: Lane
  readonly task: Pick<Task, "run">
  urgency: number
  isWithHost: boolean
}

export class PacedQueue extends Runner {
  private readonly host: Host
  private readonly dispatcher: Dispatcher
  private readonly share = new FairShare<Ticket>()
  private readonly tickets = new WeakMap<Lane, Set<Ticket>>()
  private running: Lane | undefined = undefined
  private isPreempting = false

  constructor(host: Host) {
    super()
    this.host = host
    this.dispatcher = host.makeDispatcher()
  }

  shouldYield(fiber: AnyFiber): boolean {
    const lane = this.laneOf(fiber)
    if (lane !== this.running) return true
    return (this.isPreempting = lane.suspended || this.host.shouldYield(fiber))
  }

  scheduleTask(run: () => void): void {
    const lane = this.laneOf(currentFiber())
    this.issue(lane, { run }, lane !== this.running ? WOKEN : this.isPreempting ? PREEMPTED : YIELDED)
  }

  submit(fiber: AnyFiber, task: Task): void {
    this.issue(this.laneOf(fiber), task, WOKEN)
  }

  setUrgency(lane: Lane, urgency: number): void {
    lane.urgency = urgency
    this.requeue(lane)
  }

  setSuspended(lane: Lane, suspended: boolean): void {
    lane.suspended = suspended
    this.requeue(lane)
  }

  private issue(lane: Lane, task: Ticket["task"], arrival: Arrival): void {
    const links = { order: 0, next: undefined, previous: undefined }
    const ticket: Ticket = { lane, task, arrival, urgency: lane.urgency, isWithHost: false, ...links }
    this.tickets.set(lane, (this.tickets.get(lane) ?? new Set()).add(ticket))
    this.enqueue(ticket)
  }

  private requeue(lane: Lane): void {
    for (const ticket of this.tickets.get(lane) ?? []) {
      if (ticket.next !== undefined) this.share.remove(ticket)
      ticket.urgency = lane.urgency
      this.enqueue(ticket)
    }
  }

  private enqueue(ticket: Ticket): void {
    if (ticket.lane.suspended) return
    this.share.add(ticket, ticket.arrival)
    if (!ticket.isWithHost) this.handToHost(ticket)
  }

  private handToHost(ticket: Ticket): void {
    ticket.isWithHost = true
    this.dispatcher.scheduleTask(() => this.redeem(ticket), MAX_PRIORITY - ticket.urgency)
  }

  private redeem(ticket: Ticket): void {
    const { lane } = ticket
    ticket.isWithHost = false
    if (lane.suspended) return
    if (this.share.peek() !== ticket) return this.handToHost(ticket)
    this.share.remove(ticket)
    this.tickets.get(lane)!.delete(ticket)
    this.running = lane
    this.isPreempting = false
    const start = performance.now()
    sampleCpu(start)
    try {
      ticket.task.run()
    } finally {
      const millis = performance.now() - start
      this.running = undefined
      this.share.charge(ticket.urgency, millis)
      account(lane, millis)
    }
  }
}
