/** The scheduler of one run. It lets one fiber go at a time, and asks the chooser after each of its steps. */
import type * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import { type AwaitKind, type AwaitListener, keepIntercepting } from "../effect/awaits.ts"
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
import type { RunQueueEntry } from "../scheduling/taskList.ts"
import { type SchedulingUnit, ThreadScheduler } from "../scheduling/threadScheduler.ts"
import type { FiberRecord } from "../waiting/records.ts"
import type { AwaitHistory } from "./awaitHistory.ts"
import { Awaits } from "./awaits.ts"
import { VirtualClock } from "./clock.ts"
import { Candidate } from "./candidate.ts"
import { mix } from "./random.ts"
import type { Chooser } from "./chooser.ts"
import { RealThreadDetector } from "./realThreads.ts"
import type { Coroutine } from "./coroutine.ts"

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
  /** The run goes on after a pause, which may have woken fibers. */
  resumed(): void
}

export class StepScheduler extends ThreadScheduler implements Stepper {
  override readonly isExplored = true
  readonly clock: VirtualClock = new VirtualClock(() => this.makeCandidate(undefined))
  readonly realThreads: RealThreadDetector = new RealThreadDetector()
  readonly awaits: Awaits
  /** The fibers that have not ended. */
  readonly live: Map<AnyFiber, Candidate> = new Map()
  chooser: Chooser
  observer: StepObserver | undefined = undefined
  /** The first failure. */
  failure: Failure | undefined = undefined
  private readonly ready: Array<Candidate> = []
  private running: Candidate | undefined = undefined
  /** The candidate that has preempted the running fiber, and runs as soon as that has yielded. */
  private successor: Candidate | undefined = undefined
  /** The fiber that could have gone on, and yielded only for a pause or an interrupt. It is still its turn. */
  private held: Candidate | undefined = undefined
  /** Those of `mayInterrupt` that have not been used, and whose fibers have not ended. */
  private interrupts: ReadonlyArray<Candidate> = []
  private candidatesMade = 0
  private suspensions = 0
  /** Whether the last instruction had no effect that another fiber could see, so that no choice is needed after it. */
  private wasSilent = false
  /** The latest `Fiber.Cache` that is known to intercept awaits. */
  private checkedCache: object | undefined = undefined
  private hasYielded = false
  private isOver: () => boolean = () => true

  constructor(chooser: Chooser, history: AwaitHistory) {
    super()
    this.chooser = chooser
    this.awaits = new Awaits(history)
  }

  /** Runs until `isOver`, until nobody can go on, or up to the chooser's limit of steps. */
  *runUntil(isOver: () => boolean): Coroutine<void> {
    this.isOver = isOver
    this.hasYielded = false
    this.held = undefined
    while (this.takeTurns()) {
      yield* this.realThreads.during(this.awaits.pause())
      this.observer?.resumed()
    }
  }

  fail(thread: string, cause: Cause.Cause<unknown>): void {
    this.failure ??= { thread, cause }
  }

  /** A fiber that Effect resumes in place, in another's step, yields at once and so waits for its own turn. */
  shouldYield(fiber: AnyFiber): boolean {
    const { running, wasSilent } = this
    if (fiber.cache !== this.checkedCache) {
      keepIntercepting(fiber, this)
      this.checkedCache = fiber.cache
    }
    if (running?.fiber !== fiber) {
      this.candidateOf(fiber)
      return true
    }
    this.wasSilent = false
    if (isJustResumed(fiber) || wasSilent) return false
    if (this.successor !== undefined || this.held !== undefined || this.unitOf(fiber).suspended) return true
    this.observer?.stepped(running)
    if (this.awaits.needPause) {
      this.held = running
      return true
    }
    const picked = this.pick(running)
    if (picked === running) return false
    this.successor = picked
    return true
  }

  executed(instruction: Instruction, next: unknown): void {
    const { running } = this
    this.wasSilent = isSilent(instruction, next)
    if (this.wasSilent || running === undefined) return
    const code = typeCodeOf(instruction)
    this.chooser.addToFingerprint(code)
    if (this.chooser.strategy.readsCodeHash !== true) return
    running.codeHash = mix(running.codeHash, code + (sourceCodeOf(instruction) << 12))
  }

  awaiting(fiber: AnyFiber, kind: AwaitKind): AwaitListener {
    return this.awaits.begin(this.candidateOf(fiber), kind)
  }

  /** Lets the chooser interrupt `fiber`, which is the running one, once at any later step. */
  offerInterrupt(fiber: AnyFiber, onInterrupt: () => void): void {
    const interrupt = this.makeCandidate(undefined)
    interrupt.isInterrupt = true
    interrupt.tasks.push({ run: onInterrupt }, { run: () => fiber.interruptUnsafe() })
    this.interrupts = [...this.interrupts, interrupt]
  }

  scheduleTask(run: () => void): void {
    this.enqueue(this.makeCandidate(undefined), { run })
  }

  /** Priorities do not rule out any order of turns, so they are ignored here. They still order waiters. */
  submit(fiber: AnyFiber, task: RunQueueEntry): void {
    this.enqueue(this.candidateOf(fiber), task)
  }

  override setSuspended(unit: SchedulingUnit, suspended: boolean): void {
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

  override warnAfter(): undefined {}

  onStart(fiber: AnyFiber): void {
    this.candidateOf(fiber)
  }

  onEnd(fiber: AnyFiber): void {
    this.live.delete(fiber)
    if (this.interrupts.length > 0) this.interrupts = this.interrupts.filter(({ maker }) => maker!.fiber !== fiber)
  }

  onBlock(fiber: AnyFiber, blockedOn: object | undefined): void {
    if (blockedOn === undefined) this.awaits.blocked(fiber)
    else this.realThreads.blocked(fiber, blockedOn)
  }

  onUnblock(fiber: AnyFiber): void {
    this.awaits.unblocked(fiber)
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

  /** Returns true if the run must pause for its awaits, and false if nobody is to take another step. */
  private takeTurns(): boolean {
    for (let next = this.pick(this.held); next !== undefined; next = this.successor ?? this.pick(this.held)) {
      this.takeTurn(next)
      if (this.successor === undefined && this.awaits.needPause) return true
    }
    return false
  }

  /** `current` is the fiber that took the last step, if it could go on. */
  private pick(current: Candidate | undefined): Candidate | undefined {
    const { chooser, clock, hasYielded, interrupts } = this
    this.held = undefined
    if (this.isOver() || chooser.steps >= chooser.settings.maxSteps) return undefined
    const canContinue = current !== undefined
    // `current` is in `ready` too if it was held, or was woken and then stopped within this turn.
    const ready =
      this.suspensions === 0 && !(canContinue && current.tasks.length > 0)
        ? this.ready
        : this.ready.filter((candidate) => candidate !== current && !this.unitOf(candidate.fiber).suspended)
    const picked = chooser.pick({ ready, timers: clock.earliest, interrupts, now: clock.now, canContinue, hasYielded })
    if (picked?.isInterrupt === true) this.held = current
    else if (canContinue && chooser.hasPreempted) this.observer?.preempted(current)
    return picked
  }

  private takeTurn(candidate: Candidate): void {
    const { tasks } = candidate
    candidate.tasks = []
    if (candidate.isInterrupt) this.interrupts = this.interrupts.filter((other) => other !== candidate)
    else {
      if (candidate.deadline === undefined) this.ready.splice(this.ready.indexOf(candidate), 1)
      else this.clock.advanceTo(candidate, this.chooser.steps)
      this.hasYielded = false
    }
    this.running = candidate
    this.successor = undefined
    this.wasSilent = false
    try {
      for (const task of tasks) task.run()
    } finally {
      this.running = undefined
    }
    if (this.successor === undefined) this.observer?.stepped(candidate)
  }
}
