/** Who can take the next step, and the interface of whatever picks among them. */
import type { AnyFiber } from "../effect/fiber.ts"
import type { Task } from "../scheduling/threadScheduler.ts"
import { mix } from "./random.ts"

/** A fiber, a timer, or a task that one of Effect's own queues or semaphores has scheduled. */
export class Player {
  /** Follows from who made it, so it is the same in other schedules of the program. */
  readonly id: number
  /** How many were made before it in this run. */
  readonly ordinal: number
  readonly maker: Player | undefined
  readonly fiber: AnyFiber | undefined
  /** For a timer, when it is due. */
  deadline: number | undefined = undefined
  /** What its next turn runs. All but the last may have been overtaken by a stop, and then do nothing. */
  tasks: Array<Pick<Task, "run">> = []
  /** The step since which it could have run. */
  since = 0
  /** A hash of the instructions that it has run, which fibers share while they run the same code. */
  place = 0
  /** How many it has made. */
  made = 0
  /** The strategy's own. */
  rank: number | undefined = undefined

  constructor(ordinal: number, maker: Player | undefined, fiber: AnyFiber | undefined) {
    this.id = maker === undefined ? 0 : mix(maker.id, maker.made++)
    this.ordinal = ordinal
    this.maker = maker
    this.fiber = fiber
  }
}

export interface Choice {
  /** Never empty. */
  readonly options: ReadonlyArray<Player>
  /** Who goes on if nobody interferes: the same fiber, or else the one that has waited longest, or else a timer. */
  readonly usual: Player
  /** Who took the last step. */
  readonly last: Player | undefined
  /** Whether that step was an `Effect.yieldNow`. */
  readonly hasYielded: boolean
  /** Whether the only option is one that has been passed over for too long. */
  readonly isForced: boolean
}

/** Makes the choices of one run. */
export interface Strategy {
  /** Who takes the next step. */
  pick(choice: Choice): Player
  /** Whom a `notify` wakes, among two or more. The first is the usual one. */
  wake(waiters: ReadonlyArray<Player>): Player
}
