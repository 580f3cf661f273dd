/** Walks the tree of a program's schedules depth first, one run for each leaf. */
import { allOf, type Candidate, type Choice, type Strategy } from "./candidate.ts"
import { mix } from "./random.ts"

interface ChoicePoint {
  /** A hash of the options, which a deterministic program offers again on the same path. */
  readonly signature: number
  readonly width: number
  taken: number
}

export class DepthFirstSearch implements Strategy {
  /** Whether a run has met other options than the one before it did on the same path. */
  hasDiverged = false
  private readonly path: Array<ChoicePoint> = []
  private depth = 0

  pick(choice: Choice): Candidate {
    const { usual } = choice
    const options = allOf(choice)
    return options.length === 1 ? usual : this.wake([usual, ...options.filter((candidate) => candidate !== usual)])
  }

  wake(options: ReadonlyArray<Candidate>): Candidate {
    const signature = options.reduce((hash, candidate) => mix(hash, candidate.id), 0)
    const point = (this.path[this.depth++] ??= { signature, width: options.length, taken: 0 })
    if (point.signature === signature) return options[point.taken]
    this.hasDiverged = true
    return options[0]
  }

  /** Prepares the next run. False if every schedule has been tried. */
  advance(): boolean {
    const { path } = this
    if (this.depth < path.length) this.hasDiverged = true
    this.depth = 0
    while (path.length > 0 && ++path.at(-1)!.taken === path.at(-1)!.width) path.pop()
    return path.length > 0
  }
}
