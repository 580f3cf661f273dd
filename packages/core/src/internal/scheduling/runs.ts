/**
 * Which scheduling units are on the JavaScript stack, and how long each has run. A run is a slice from a run queue, or
 * the stretch for which a fiber runs in place: Effect starts and resumes fibers inside the stack of whoever caused it,
 * be that another thread or an I/O callback.
 */
import { type AnyFiber, currentFiber } from "../effect/fiber.ts"
import { elapsedMillis } from "./elapsed.ts"
import { SLICE_MILLIS } from "./strideQueue.ts"
import { sampleCpu, type TimedUnit } from "./overrun.ts"

/** A chain of threads that resume one another goes on from the run queue at this depth, before the stack overflows. */
const MAX_DEPTH = 32

/** A `SchedulingUnit`, as its runs use it. */
interface RunningUnit extends TimedUnit {
  readonly suspended: boolean
  readonly scheduler: { ranInPlace(unit: RunningUnit, millis: number): void }
}

/** A run that has another inside it. */
interface OuterRun {
  readonly unit: RunningUnit | undefined
  readonly fiberInPlace: AnyFiber | undefined
  readonly start: number
  readonly nestedMillis: number
}

class RunStack {
  /** The unit of the innermost run. */
  unit: RunningUnit | undefined = undefined
  /** The fiber of the innermost run, if that is in place. */
  fiberInPlace: AnyFiber | undefined = undefined
  depth = 0
  /** The latest reading of `elapsedMillis`. */
  now = 0
  /**
   * The time since the slice began or the event loop was last idle. No gap between two readings counts for more than a
   * slice, so one pause of the whole process does not make the fibers after it yield.
   */
  busyMillis = 0
  private start = 0
  private stopping: AnyFiber | undefined = undefined
  private nestedMillis = 0
  private readonly outer: Array<OuterRun> = []

  /** Updates `now`, and returns by how much. */
  readClock(): number {
    const now = elapsedMillis()
    const gap = now - this.now
    this.now = now
    this.busyMillis += gap < SLICE_MILLIS ? gap : SLICE_MILLIS
    return gap
  }

  /** To be called before a run queue runs anything. */
  beginTurn(): void {
    // A yield goes unseen where another scheduler wraps ours, and leaves its run behind.
    while (this.fiberInPlace !== undefined && currentFiber() === undefined) this.pop()
    this.readClock()
    sampleCpu(this.now)
  }

  /** Begins a slice at `now`. The result is for `endSlice`. */
  beginSlice(unit: RunningUnit): number {
    this.busyMillis = 0
    this.push(unit, undefined)
    return this.depth
  }

  /** Returns how long the slice took, without the runs inside it. */
  endSlice(depth: number): number {
    while (this.depth > depth) this.pop()
    this.readClock()
    this.busyMillis = 0
    return this.pop()
  }

  /** Begins a run in place, unless the fiber has to wait for the run queue. */
  enter(fiber: AnyFiber, unit: RunningUnit): boolean {
    if (unit.suspended || fiber === this.stopping || this.depth >= MAX_DEPTH) return false
    const gap = this.readClock()
    if (this.depth === 0) {
      if (gap > SLICE_MILLIS / 4) this.busyMillis = 0
      sampleCpu(this.now)
    }
    this.push(unit, fiber)
    return true
  }

  /** Stops `fiber`. Effect would run its finalizers in place, but like all that Heddle wakes they wait for the run queue. */
  stop(fiber: AnyFiber, by: number | undefined): void {
    this.stopping = fiber
    fiber.interruptUnsafe(by)
    this.stopping = undefined
  }

  /** To be called when `fiber` blocks, yields or ends. */
  leave(fiber: AnyFiber): void {
    // A fiber has two runs if its unit has changed meanwhile.
    while (this.fiberInPlace === fiber) {
      const unit = this.unit!
      this.readClock()
      unit.scheduler.ranInPlace(unit, this.pop())
    }
  }

  private push(unit: RunningUnit, fiber: AnyFiber | undefined): void {
    if (this.depth++ > 0) {
      const { fiberInPlace, nestedMillis, start } = this
      this.outer.push({ unit: this.unit, fiberInPlace, start, nestedMillis })
    }
    this.unit = unit
    this.fiberInPlace = fiber
    this.start = this.now
    this.nestedMillis = 0
  }

  /** Ends the innermost run at `now`, and returns how long it took without the runs inside it. */
  private pop(): number {
    const millis = this.now - this.start
    const own = millis - this.nestedMillis
    if (--this.depth === 0) {
      this.unit = this.fiberInPlace = undefined
      return own
    }
    const outer = this.outer.pop()!
    this.unit = outer.unit
    this.fiberInPlace = outer.fiberInPlace
    this.start = outer.start
    this.nestedMillis = outer.nestedMillis + millis
    return own
  }
}

export const runs: RunStack = new RunStack()
