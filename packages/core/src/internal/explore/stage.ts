/** The scheduler of one run. It lets one fiber go at a time, and asks the referee after each of its steps. */
import type * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import type { AnyFiber } from "../effect/fiber.ts"
import {
  divertYields,
  type Instruction,
  isJustResumed,
  isSilent,
  sourceCodeOf,
  type Stepper,
  typeCodeOf
} from "../effect/stepping.ts"
import { type SchedulingUnit, ThreadScheduler, type Task } from "../scheduling/threadScheduler.ts"
import type { FiberRecord } from "../waiting/records.ts"
import { VirtualClock } from "./clock.ts"
import { OutsideWatch } from "./outside.ts"
import { Player } from "./player.ts"
import { mix } from "./random.ts"
import type { Referee } from "./referee.ts"

export interface Failure {
  readonly thread: string
  readonly cause: Cause.Cause<unknown>
}

/** Follows a run, to tell its story. */
export interface Audience {
  /** `player` has taken a step. */
  stepped(player: Player): void
  /** `player`, which could have gone on, loses its turn. */
  preempted(player: Player): void
}

export class Stage extends ThreadScheduler implements Stepper {
  override readonly hasVirtualTime = true
  readonly clock: VirtualClock = new VirtualClock(() => this.makePlayer(undefined))
  readonly outside: OutsideWatch = new OutsideWatch()
  /** The fibers that have not ended. */
  readonly live: Map<AnyFiber, Player> = new Map()
  referee: Referee
  audience: Audience | undefined = undefined
  /** The first failure. */
  failure: Failure | undefined = undefined
  /** Whether the last `play` ended because it had no steps left. */
  isOutOfSteps = false
  private readonly ready: Array<Player> = []
  private running: Player | undefined = undefined
  /** Who was picked while the running fiber could have gone on. */
  private successor: Player | undefined = undefined
  private players = 0
  private suspensions = 0
  private wasSilent = false
  private hasYielded = false
  private isOver: () => boolean = () => true

  constructor(referee: Referee) {
    super()
    this.referee = referee
  }

  /** Runs until `isOver`, until nobody can go on, or up to the referee's limit of steps. */
  play(isOver: () => boolean): void {
    this.isOver = isOver
    this.isOutOfSteps = this.hasYielded = false
    for (let player = this.pick(false); player !== undefined; player = this.successor ?? this.pick(false)) {
      this.takeTurn(player)
    }
  }

  fail(thread: string, cause: Cause.Cause<unknown>): void {
    this.failure ??= { thread, cause }
  }

  /** A fiber that Effect resumes in place, in another's step, yields at once and so waits for its own turn. */
  shouldYield(fiber: AnyFiber): boolean {
    const { running, wasSilent } = this
    if (running?.fiber !== fiber) {
      this.playerOf(fiber)
      return true
    }
    this.wasSilent = false
    if (isJustResumed(fiber) || wasSilent) return false
    if (this.successor !== undefined || this.unitOf(fiber).suspended) return true
    this.audience?.stepped(running)
    const picked = this.pick(true)
    if (picked === running) return false
    if (picked !== undefined && this.referee.hasPreempted) this.audience?.preempted(running)
    this.successor = picked
    return true
  }

  executed(instruction: Instruction, next: unknown): void {
    const { running } = this
    this.wasSilent = isSilent(instruction, next)
    if (this.wasSilent || running === undefined) return
    const code = typeCodeOf(instruction)
    this.referee.witness(code)
    running.place = mix(running.place, code + (sourceCodeOf(instruction) << 12))
  }

  scheduleTask(run: () => void): void {
    this.enqueue(this.makePlayer(undefined), { run })
  }

  submit(fiber: AnyFiber, task: Task): void {
    this.enqueue(this.playerOf(fiber), task)
  }

  /** Any order of turns can happen at any priorities, so they count only in the order of waiters. */
  setEffectivePriority(unit: SchedulingUnit, effectivePriority: number): void {
    unit.effectivePriority = effectivePriority
  }

  setSuspended(unit: SchedulingUnit, suspended: boolean): void {
    if (suspended !== unit.suspended) this.suspensions += suspended ? 1 : -1
    unit.suspended = suspended
  }

  override choose<T>(candidates: () => ReadonlyArray<T>): T | undefined {
    const waiters = candidates()
    if (waiters.length < 2) return waiters.at(0)
    const players = waiters.map((waiter) => this.live.get((waiter as { record: FiberRecord }).record.fiber))
    // A fiber from outside the run may wait on the same monitor.
    if (!players.every((player) => player !== undefined)) return undefined
    return waiters[players.indexOf(this.referee.wake(players))]
  }

  override uncaught(thread: { readonly name: string }, cause: Cause.Cause<unknown>): Effect.Effect<void> {
    this.fail(thread.name, cause)
    return Effect.void
  }

  onStart(fiber: AnyFiber): void {
    this.playerOf(fiber)
  }

  onEnd(fiber: AnyFiber): void {
    this.live.delete(fiber)
  }

  onBlock(fiber: AnyFiber, blockedOn: object | undefined): void {
    this.outside.blocked(fiber, blockedOn)
  }

  onUnblock(fiber: AnyFiber): void {
    this.outside.unblocked(fiber)
  }

  private makePlayer(fiber: AnyFiber | undefined): Player {
    const player = new Player(this.players++, this.running, fiber)
    player.since = this.referee.steps
    return player
  }

  private playerOf(fiber: AnyFiber): Player {
    const known = this.live.get(fiber)
    if (known !== undefined) return known
    const player = this.makePlayer(fiber)
    this.live.set(fiber, player)
    divertYields(fiber, (run, isAutomatic) => {
      if (player === this.running && !isAutomatic) this.hasYielded = true
      this.enqueue(player, { run })
    })
    return player
  }

  private enqueue(player: Player, task: Pick<Task, "run">): void {
    if (player.tasks.push(task) > 1) return
    player.since = this.referee.steps
    this.ready.push(player)
  }

  private pick(canContinue: boolean): Player | undefined {
    const { clock, hasYielded, referee, running } = this
    if (this.isOver()) return undefined
    this.isOutOfSteps = referee.steps >= referee.rules.maxSteps
    if (this.isOutOfSteps) return undefined
    // A running fiber is on the list if a stop has overtaken its wake-up within this turn.
    const isListed = canContinue && running!.tasks.length > 0
    const ready =
      this.suspensions === 0 && !isListed
        ? this.ready
        : this.ready.filter((player) => player !== running && !this.unitOf(player.fiber).suspended)
    return referee.pick({ ready, timers: clock.earliest, now: clock.now, canContinue, hasYielded })
  }

  private takeTurn(player: Player): void {
    const { tasks } = player
    player.tasks = []
    if (player.deadline === undefined) this.ready.splice(this.ready.indexOf(player), 1)
    else this.clock.advanceTo(player, this.referee.steps)
    this.running = player
    this.successor = undefined
    this.hasYielded = this.wasSilent = false
    try {
      for (const task of tasks) task.run()
    } finally {
      this.running = undefined
    }
    if (this.successor === undefined) this.audience?.stepped(player)
  }
}
