/** The latest events, in columns of a fixed length, so that adding one allocates nothing and keeps no thread alive. */

export type Category = "slice" | "wait" | "hold" | "task"

/** Something that took time. Times are in milliseconds, by `performance.now()`. */
export interface RecordedEvent {
  readonly category: Category
  /** A thread's id, or 0 for plain fibers and for workers, whose tracks go by name. */
  readonly trackId: number
  readonly trackName: string
  /** The type of the thing that `name` names, or a task's pool. */
  readonly kind: string
  readonly name: string
  readonly start: number
  readonly end: number
  /** How long a task was queued, or `NaN`. */
  readonly queuedMillis: number
}

const COLUMNS = 4

export class EventRing {
  private readonly capacity: number
  private readonly numbers: Float64Array
  private readonly texts: Array<string>
  private added = 0

  constructor(capacity: number) {
    this.capacity = capacity
    this.numbers = new Float64Array(capacity * COLUMNS)
    this.texts = Array<string>(capacity * COLUMNS).fill("")
  }

  add(
    category: Category,
    trackId: number,
    trackName: string,
    kind: string,
    name: string,
    start: number,
    end: number,
    queuedMillis = NaN
  ): void {
    const { numbers, texts } = this
    const at = (this.added++ % this.capacity) * COLUMNS
    numbers[at] = trackId
    numbers[at + 1] = start
    numbers[at + 2] = end
    numbers[at + 3] = queuedMillis
    texts[at] = category
    texts[at + 1] = trackName
    texts[at + 2] = kind
    texts[at + 3] = name
  }

  /** Oldest first. */
  toArray(): Array<RecordedEvent> {
    const { added, capacity, numbers, texts } = this
    const length = Math.min(added, capacity)
    return Array.from({ length }, (_, index) => {
      const at = ((added - length + index) % capacity) * COLUMNS
      return {
        category: texts[at] as Category,
        trackId: numbers[at],
        trackName: texts[at + 1],
        kind: texts[at + 2],
        name: texts[at + 3],
        start: numbers[at + 1],
        end: numbers[at + 2],
        queuedMillis: numbers[at + 3]
      }
    })
  }
}
