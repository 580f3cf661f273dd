/** A timer's tasks, and the thread that sleeps until the next is due and hands it to the others. */
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import type { AnyFiber } from "../effect/fiber.ts"
import type { InterruptedError, RejectedError } from "../errors.ts"
import { unlessInterrupted } from "../synchronizers/flag.ts"
import { WaitQueueImpl } from "../waiting/waitQueue.ts"
import { wait } from "../waiting/wait.ts"
import { SEES_FLAG } from "../waiting/waiter.ts"
import { Agenda } from "./agenda.ts"
import { Crew } from "./crew.ts"
import type { CrewOptions } from "./model.ts"
import { type Plan, toNanos } from "./plans.ts"
import type { Task } from "./task.ts"

export abstract class Timetable extends Crew {
  private readonly agendas: Readonly<Record<Plan["clock"], Agenda>>
  private readonly alarm: WaitQueueImpl

  constructor(maker: AnyFiber, threads: number, options: CrewOptions | undefined) {
    super("Timer", maker, threads, Infinity, options)
    const clock = maker.getRef(Clock.Clock)
    this.agendas = {
      elapsed: new Agenda(() => clock.monotonicTimeNanosUnsafe()),
      calendar: new Agenda(() => toNanos(clock.currentTimeMillisUnsafe()))
    }
    this.alarm = new WaitQueueImpl(this.kind, this.name)
    // An interrupt only makes the thread look around: its group may be shutting down.
    const ticking = Effect.whileLoop({ while: () => !this.isShutdown, body: () => Effect.ignore(this.tick), step() {} })
    this.startThread(this.name, ticking, () => this.abandon())
  }

  get scheduled(): number {
    return this.agendas.elapsed.size + this.agendas.calendar.size + this.queued
  }

  schedule(task: Task, { clock, first, next }: Plan): Effect.Effect<Task, RejectedError> {
    if (this.isShutdown) return this.reject(task, "it has been cancelled")
    const agenda = this.agendas[clock]
    let due = first(agenda.now())
    if (next !== undefined) {
      task.repeat = () => {
        if (this.isShutdown) return false
        this.book(agenda, task, (due = next(agenda.now(), due)))
        return true
      }
    }
    this.book(agenda, task, due)
    return Effect.succeed(task)
  }

  override abandon(): Array<Task> {
    const tasks = [...super.abandon(), ...this.agendas.elapsed.tasks, ...this.agendas.calendar.tasks]
    for (const task of tasks) task.cancel("finish")
    this.alarm.grantAll(undefined)
    return tasks
  }

  private book(agenda: Agenda, task: Task, due: bigint): void {
    agenda.add(task, due)
    if (agenda.first === task) this.alarm.grantAll(undefined)
  }

  /** Hands over one task, or sleeps. It reads the clocks again after every sleep, so no task runs early. */
  private readonly tick: Effect.Effect<void, InterruptedError> = unlessInterrupted(() => {
    if (this.isShutdown) return Effect.void
    const { calendar, elapsed } = this.agendas
    const agenda = calendar.millisLeft < elapsed.millisLeft ? calendar : elapsed
    const { first, millisLeft } = agenda
    if (millisLeft > 0) return wait(this.alarm, {}, SEES_FLAG, millisLeft, Effect.void)
    agenda.withdraw(first!)
    this.dispatch(first!)
    return Effect.void
  })
}
