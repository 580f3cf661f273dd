/**
 * The run queue on a scheduler that is not Effect's own, such as a `TestClock`'s. That one follows which task caused
 * which, so each task runs inside a task of the host's that was scheduled along with it. The host also says when a
 * fiber has run long enough, which keeps a test from depending on real time.
 */
import { type AnyFiber, currentFiber } from "../effect/fiber.ts"
import type { Dispatcher, EffectScheduler } from "../effect/scheduler.ts"
import { type Arrival, FairShare, PREEMPTED, type Runnable, WOKEN, YIELDED } from "./fairShare.ts"
import { account, sampleCpu } from "./overrun.ts"
import { MAX_PRIORITY } from "./priority.ts"
import { type SchedulingUnit, ThreadScheduler, type Task } from "./threadScheduler.ts"

interface Ticket extends Runnable<Ticket> {
  readonly unit: SchedulingUnit
  readonly task: Pick<Task, "run">
  effectivePriority: number
  isWithHost: boolean
}

export class PacedQueue extends ThreadScheduler {
  private readonly host: EffectScheduler
  private readonly dispatcher: Dispatcher
  private readonly share = new FairShare<Ticket>()
  private readonly tickets = new WeakMap<SchedulingUnit, Set<Ticket>>()
  private running: SchedulingUnit | undefined = undefined
  private isPreempting = false

  constructor(host: EffectScheduler) {
    super()
    this.host = host
    this.dispatcher = host.makeDispatcher()
  }

  shouldYield(fiber: AnyFiber): boolean {
    const unit = this.unitOf(fiber)
    if (unit !== this.running) return true
    return (this.isPreempting = unit.suspended || this.host.shouldYield(fiber))
  }

  scheduleTask(run: () => void): void {
    const unit = this.unitOf(currentFiber())
    this.issue(unit, { run }, unit !== this.running ? WOKEN : this.isPreempting ? PREEMPTED : YIELDED)
  }

  submit(fiber: AnyFiber, task: Task): void {
    this.issue(this.unitOf(fiber), task, WOKEN)
  }

  setEffectivePriority(unit: SchedulingUnit, effectivePriority: number): void {
    unit.effectivePriority = effectivePriority
    this.requeue(unit)
  }

  setSuspended(unit: SchedulingUnit, suspended: boolean): void {
    unit.suspended = suspended
    this.requeue(unit)
  }

  private issue(unit: SchedulingUnit, task: Ticket["task"], arrival: Arrival): void {
    const links = { order: 0, next: undefined, previous: undefined }
    const ticket: Ticket = {
      unit,
      task,
      arrival,
      effectivePriority: unit.effectivePriority,
      isWithHost: false,
      ...links
    }
    this.tickets.set(unit, (this.tickets.get(unit) ?? new Set()).add(ticket))
    this.enqueue(ticket)
  }

  private requeue(unit: SchedulingUnit): void {
    for (const ticket of this.tickets.get(unit) ?? []) {
      if (ticket.next !== undefined) this.share.remove(ticket)
      ticket.effectivePriority = unit.effectivePriority
      this.enqueue(ticket)
    }
  }

  private enqueue(ticket: Ticket): void {
    if (ticket.unit.suspended) return
    this.share.add(ticket, ticket.arrival)
    if (!ticket.isWithHost) this.handToHost(ticket)
  }

  private handToHost(ticket: Ticket): void {
    ticket.isWithHost = true
    this.dispatcher.scheduleTask(() => this.redeem(ticket), MAX_PRIORITY - ticket.effectivePriority)
  }

  private redeem(ticket: Ticket): void {
    const { unit } = ticket
    ticket.isWithHost = false
    if (unit.suspended) return
    if (this.share.peek() !== ticket) return this.handToHost(ticket)
    this.share.remove(ticket)
    this.tickets.get(unit)!.delete(ticket)
    this.running = unit
    this.isPreempting = false
    const start = performance.now()
    sampleCpu(start)
    try {
      ticket.task.run()
    } finally {
      const millis = performance.now() - start
      this.running = undefined
      this.share.charge(ticket.effectivePriority, millis)
      account(unit, millis)
    }
  }
}
