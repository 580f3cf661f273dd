/** The scheduler of one run. It lets one fiber go at a time, and asks the chooser after each of its steps. */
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
import { type SchedulingUnit, ThreadScheduler, type RunQueueEntry } from "../scheduling/threadScheduler.ts"
import type { FiberRecord } from "../waiting/records.ts"
import { VirtualClock } from "./clock.ts"
import { ExternalWaitDetector } from "./externalWaits.ts"
import { Candidate } from "./candidate.ts"
import { mix } from "./random.ts"
import type { Chooser } from "./chooser.ts"

export interface Failure {
  readonly thread: string
  readonly cause: Cause.Cause<unknown>
}

/** Is told of each step of a run, so that it can write the trace. */
export interface StepObserver {
  /** `candidate` has taken a step. */
  stepped(candidate: Candidate): void
  /** `candidate`, which could have gone on, loses its turn. */
  preempted(candidate: Candidate): void
}

export class StepScheduler extends ThreadScheduler implements Stepper {
  override readonly hasVirtualTime = true
  readonly clock: VirtualClock = new VirtualClock(() => this.makeCandidate(undefined))
  readonly externalWaits: ExternalWaitDetector = new ExternalWaitDetector()
  /** The fibers that have not ended. */
  readonly live: Map<AnyFiber, Candidate> = new Map()
  chooser: Chooser
  observer: StepObserver | undefined = undefined
  /** The first failure. */
  failure: Failure | undefined = undefined
  /** Whether the last `runUntil` ended because it had no steps left. */
  isOutOfSteps = false
  private readonly ready: Array<Candidate> = []
  private running: Candidate | undefined = undefined
  /** The candidate that has preempted the running fiber, and runs as soon as that has yielded. */
  private successor: Candidate | undefined = undefined
  private candidatesMade = 0
  private suspensions = 0
  /** Whether the last instruction had no effect that another fiber could see, so that no choice is needed after it. */
  private wasSilent = false
  private hasYielded = false
  private isOver: () => boolean = () => true

  constructor(chooser: Chooser) {
    super()
    this.chooser = chooser
  }

  /** Runs until `isOver`, until nobody can go on, or up to the chooser's limit of steps. */
  runUntil(isOver: () => boolean): void {
    this.isOver = isOver
    this.isOutOfSteps = this.hasYielded = false
    for (let candidate = this.pick(false); candidate !== undefined; candidate = this.successor ?? this.pick(false)) {
      this.takeTurn(candidate)
    }
  }

  fail(thread: string, cause: Cause.Cause<unknown>): void {
    this.failure ??= { thread, cause }
  }

  /** A fiber that Effect resumes in place, in another's step, yields at once and so waits for its own turn. */
  shouldYield(fiber: AnyFiber): boolean {
    const { running, wasSilent } = this
    if (running?.fiber !== fiber) {
      this.candidateOf(fiber)
      return true
    }
    this.wasSilent = false
    if (isJustResumed(fiber) || wasSilent) return false
    if (this.successor !== undefined || this.unitOf(fiber).suspended) return true
    this.observer?.stepped(running)
    const picked = this.pick(true)
    if (picked === running) return false
    if (picked !== undefined && this.chooser.hasPreempted) this.observer?.preempted(running)
    this.successor = picked
    return true
  }

  executed(instruction: Instruction, next: unknown): void {
    const { running } = this
    this.wasSilent = isSilent(instruction, next)
    if (this.wasSilent || running === undefined) return
    const code = typeCodeOf(instruction)
    this.chooser.addToFingerprint(code)
    running.codeHash = mix(running.codeHash, code + (sourceCodeOf(instruction) << 12))
  }

  scheduleTask(run: () => void): void {
    this.enqueue(this.makeCandidate(undefined), { run })
  }

  submit(fiber: AnyFiber, task: RunQueueEntry): void {
    this.enqueue(this.candidateOf(fiber), task)
  }

  /** Priorities do not rule out any order of turns, so they are ignored here. They still order waiters. */
  setEffectivePriority(unit: SchedulingUnit, effectivePriority: number): void {
    unit.effectivePriority = effectivePriority
  }

  setSuspended(unit: SchedulingUnit, suspended: boolean): void {
    if (suspended !== unit.suspended) this.suspensions += suspended ? 1 : -1
    unit.suspended = suspended
  }

  override choose<T>(waitersOf: () => ReadonlyArray<T>): T | undefined {
    const waiters = waitersOf()
    if (waiters.length < 2) return waiters.at(0)
    const candidates = waiters.map((waiter) => this.live.get((waiter as { record: FiberRecord }).record.fiber))
    // A fiber from outside the run may wait on the same monitor.
    if (!candidates.every((candidate) => candidate !== undefined)) return undefined
    return waiters[candidates.indexOf(this.chooser.wake(candidates))]
  }

  override uncaught(thread: { readonly name: string }, cause: Cause.Cause<unknown>): Effect.Effect<void> {
    this.fail(thread.name, cause)
    return Effect.void
  }

  onStart(fiber: AnyFiber): void {
    this.candidateOf(fiber)
  }

  onEnd(fiber: AnyFiber): void {
    this.live.delete(fiber)
  }

  onBlock(fiber: AnyFiber, blockedOn: object | undefined): void {
    this.externalWaits.blocked(fiber, blockedOn)
  }

  onUnblock(fiber: AnyFiber): void {
    this.externalWaits.unblocked(fiber)
  }

  private makeCandidate(fiber: AnyFiber | undefined): Candidate {
    const candidate = new Candidate(this.candidatesMade++, this.running, fiber)
    candidate.readySince = this.chooser.steps
    return candidate
  }

  private candidateOf(fiber: AnyFiber): Candidate {
    const known = this.live.get(fiber)
    if (known !== undefined) return known
    const candidate = this.makeCandidate(fiber)
    this.live.set(fiber, candidate)
    divertYields(fiber, (run, isAutomatic) => {
      if (candidate === this.running && !isAutomatic) this.hasYielded = true
      this.enqueue(candidate, { run })
    })
    return candidate
  }

  private enqueue(candidate: Candidate, task: Pick<RunQueueEntry, "run">): void {
    if (candidate.tasks.push(task) > 1) return
    candidate.readySince = this.chooser.steps
    this.ready.push(candidate)
  }

  private pick(canContinue: boolean): Candidate | undefined {
    const { clock, hasYielded, chooser, running } = this
    if (this.isOver()) return undefined
    this.isOutOfSteps = chooser.steps >= chooser.settings.maxSteps
    if (this.isOutOfSteps) return undefined
    // The running fiber is in `ready` too if it was woken and then stopped within this turn.
    const isListed = canContinue && running!.tasks.length > 0
    const ready =
      this.suspensions === 0 && !isListed
        ? this.ready
        : this.ready.filter((candidate) => candidate !== running && !this.unitOf(candidate.fiber).suspended)
    return chooser.pick({ ready, timers: clock.earliest, now: clock.now, canContinue, hasYielded })
  }

  private takeTurn(candidate: Candidate): void {
    const { tasks } = candidate
    candidate.tasks = []
    if (candidate.deadline === undefined) this.ready.splice(this.ready.indexOf(candidate), 1)
    else this.clock.advanceTo(candidate, this.chooser.steps)
    this.running = candidate
    this.successor = undefined
    this.hasYielded = this.wasSilent = false
    try {
      for (const task of tasks) task.run()
    } finally {
      this.running = undefined
    }
    if (this.successor === undefined) this.observer?.stepped(candidate)
  }
}
