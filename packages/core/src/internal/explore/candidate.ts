/** Who can take the next step, and the interface of whatever picks among them. */
import type { AnyFiber } from "../effect/fiber.ts"
import type { RunQueueEntry } from "../scheduling/taskList.ts"
import { mix } from "./random.ts"

/** A fiber, a timer, an interrupt by `mayInterrupt`, or a task that one of Effect's own queues has scheduled. */
export class Candidate {
  /** A hash of the maker's id and of how many that had made before, so it is the same in other schedules. */
  readonly id: number
  /** How many candidates were made before this one in this run. Schedule strings name candidates by it. */
  readonly ordinal: number
  readonly maker: Candidate | undefined
  readonly fiber: AnyFiber | undefined
  /** For a timer, when it is due. */
  deadline: number | undefined = undefined
  /** Whether its one step is to interrupt its maker. */
  isInterrupt = false
  /** What its next turn runs. All but the last may have been overtaken by a stop, and then do nothing. */
  tasks: Array<Pick<RunQueueEntry, "run">> = []
  /** The number of the step at which it became able to run. */
  readySince = 0
  /** A hash of the instructions that it has run, which fibers share while they run the same code. */
  codeHash = 0
  /** How many candidates it has made. */
  made = 0
  /** How many awaits it has begun. */
  awaits = 0
  /** Its random priority, for the strategies that use one. */
  rank: number | undefined = undefined

  constructor(ordinal: number, maker: Candidate | undefined, fiber: AnyFiber | undefined) {
    this.id = maker === undefined ? 0 : mix(maker.id, maker.made++)
    this.ordinal = ordinal
    this.maker = maker
    this.fiber = fiber
  }
}

export interface Choice {
  /** Never empty. */
  readonly options: ReadonlyArray<Candidate>
  /** These may be picked too. Doing so is no preemption, and leaves the rest of the choice as it is. */
  readonly interrupts: ReadonlyArray<Candidate>
  /** Who goes on if nobody interferes: the same fiber, or else the one that has waited longest, or else a timer. */
  readonly usual: Candidate
  /** Who took the last step. */
  readonly last: Candidate | undefined
  /** Whether that step was an `Effect.yieldNow`. */
  readonly hasYielded: boolean
  /** Whether fairness leaves one option only, a candidate that has been passed over for too long. */
  readonly isForced: boolean
}

/** All that may be picked. */
export const allOf = ({ interrupts, options }: Choice): ReadonlyArray<Candidate> =>
  interrupts.length === 0 ? options : [...options, ...interrupts]

/** Makes the choices of one run. */
export interface Strategy {
  /** Whether it looks at `Candidate.codeHash`, which is otherwise not worked out. */
  readonly readsCodeHash?: boolean | undefined
  /** Who takes the next step. */
  pick(choice: Choice): Candidate
  /** Whom a `notify` wakes, among two or more. The first is the usual one. */
  wake(waiters: ReadonlyArray<Candidate>): Candidate
}
