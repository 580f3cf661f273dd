/**
 * The work that an executor, a work queue or a pool has accepted: how much may wait, and which goes next. It is plain
 * data, with no fiber and no clock. An operation on one entry costs at most the logarithm of their number.
 *
 * Entries of one key go one at a time, in order of arrival. Among the others, a taker gets the highest priority, and then
 * the oldest, of the shared lane and its own.
 */
import { MAX_PRIORITY } from "../scheduling/priority.ts"
import { KeyMap } from "../support/keyMap.ts"
import { Entry, EntryList, type KeyLine, SHARED_LANE } from "./entry.ts"
import { Lane } from "./lane.ts"

export interface BacklogRules {
  /** How many entries may wait. Default: any number. */
  readonly capacity?: number
  /**
   * How often higher priorities may pass the oldest entry before it goes first, though never before one above
   * `MAX_PRIORITY`. Default: for ever.
   */
  readonly passLimit?: number
  /** Whether an entry that has waited for its key goes to the end of its lane, so that a busy key holds up no other. */
  readonly keysTakeTurns?: boolean
}

const olderOf = <A>(a: Entry<A> | undefined, b: Entry<A> | undefined): Entry<A> | undefined =>
  a === undefined || (b !== undefined && b.arrival < a.arrival) ? b : a

const moreUrgentOf = <A>(a: Entry<A> | undefined, b: Entry<A> | undefined): Entry<A> | undefined =>
  a === undefined || b === undefined || a.priority === b.priority ? olderOf(a, b) : a.priority > b.priority ? a : b

export class Backlog<A> {
  /** How many entries wait, for a taker or for their key. Retries are not among them. */
  size = 0
  private readonly capacity: number
  private readonly passLimit: number
  private readonly keysTakeTurns: boolean
  private readonly shared = new Lane<A>()
  private readonly lanes: Array<Lane<A>> = []
  private readonly keys = new KeyMap<unknown, KeyLine<A>>()
  private readonly takenEntries = new EntryList<A>()
  private arrivals = 0

  constructor({ capacity = Infinity, keysTakeTurns = false, passLimit = Infinity }: BacklogRules = {}) {
    this.capacity = capacity
    this.passLimit = passLimit
    this.keysTakeTurns = keysTakeTurns
  }

  /** The ready entry of the shared lane that has waited longest. */
  get oldest(): Entry<A> | undefined {
    return this.shared.oldest
  }

  /** Whether another entry may come. `alsoWaiting` is how many of the taken ones have not begun. */
  hasRoom(alsoWaiting = 0): boolean {
    return this.size + alsoWaiting < this.capacity
  }

  readyIn(lane: number): number {
    return this.laneAt(lane).size
  }

  /** Adds an entry whether or not there is room. `priority` is from 0 to 30, and `undefined` is no key. */
  add(value: A, priority: number, key?: unknown, lane: number = SHARED_LANE): Entry<A> {
    const busy = key === undefined ? undefined : this.keys.get(key)
    const entry = new Entry(value, this.arrivals++, priority, lane)
    this.size++
    if (busy === undefined) {
      if (key !== undefined) this.keys.set(key, (entry.keyLine = { key, waiting: new EntryList() }))
      this.laneAt(lane).add(entry)
    } else {
      entry.state = "behindKey"
      entry.keyLine = busy
      busy.waiting.push(entry)
    }
    return entry
  }

  /** The entry that goes next for a taker who has `lane`, and who may keep to that lane `alone`. */
  peek(lane: number = SHARED_LANE, alone = false): Entry<A> | undefined {
    const oldest = this.oldestFor(lane, alone)
    const next = moreUrgentOf(this.laneAt(lane).mostUrgent, alone ? undefined : this.shared.mostUrgent)
    const isOverdue = oldest !== undefined && oldest.timesPassedOver >= this.passLimit
    return isOverdue && next!.priority <= MAX_PRIORITY ? oldest : next
  }

  /** Takes what `peek` gives. The entry keeps its key until it is removed. */
  take(lane: number = SHARED_LANE, alone = false): Entry<A> | undefined {
    const entry = this.peek(lane, alone)
    if (entry === undefined) return undefined
    const oldest = this.oldestFor(lane, alone)
    if (oldest !== undefined && oldest.priority < entry.priority) oldest.timesPassedOver++
    this.unlink(entry)
    entry.state = "taken"
    this.takenEntries.push(entry)
    return entry
  }

  /** Makes a taken entry ready again, in the place that it had. */
  putBack(entry: Entry<A>, isRetry = false): void {
    this.takenEntries.delete(entry)
    entry.isRetry = isRetry
    if (!isRetry) this.size++
    this.makeReady(entry)
  }

  /** Gives an entry another priority or lane. It keeps its order of arrival. */
  move(entry: Entry<A>, priority: number, lane: number = entry.lane): void {
    if (entry.state === "ready") this.laneAt(entry.lane).delete(entry)
    entry.priority = priority
    entry.lane = lane
    if (entry.state === "ready") this.makeReady(entry)
  }

  /** Ends an entry. If that frees its key, the key's next entry becomes ready. */
  remove(entry: Entry<A>): void {
    const { keyLine, state } = entry
    if (state === "removed") return
    this.unlink(entry)
    entry.state = "removed"
    if (keyLine === undefined || state === "behindKey") return
    const next = keyLine.waiting.first
    if (next === undefined) return void this.keys.delete(keyLine.key)
    keyLine.waiting.delete(next)
    if (this.keysTakeTurns) next.order = this.arrivals++
    this.makeReady(next)
  }

  /**
   * Up to `limit` of the entries that wait: the ready ones by priority and arrival, then those behind keys. It visits
   * little more than it gives, so where there are more it may leave out one that is soon to go.
   */
  waiting(limit = Infinity): Array<Entry<A>> {
    const entries = [this.shared, ...this.lanes].flatMap((lane) => lane?.sample(limit) ?? [])
    entries.sort((a, b) => b.priority - a.priority || a.arrival - b.arrival)
    for (const { waiting } of this.keys.values()) {
      if (entries.length >= limit) break
      for (const entry of waiting.slice(limit)) entries.push(entry)
    }
    return entries.slice(0, limit)
  }

  /** The entries that are taken, in the order in which they were. */
  taken(limit = Infinity): Array<Entry<A>> {
    return this.takenEntries.slice(limit)
  }

  private laneAt(lane: number): Lane<A> {
    return lane === SHARED_LANE ? this.shared : (this.lanes[lane] ??= new Lane())
  }

  /** The entry that the pass limit protects, if there is a limit. */
  private oldestFor(lane: number, alone: boolean): Entry<A> | undefined {
    if (this.passLimit === Infinity) return undefined
    return olderOf(this.laneAt(lane).oldest, alone ? undefined : this.shared.oldest)
  }

  private makeReady(entry: Entry<A>): void {
    entry.state = "ready"
    this.laneAt(entry.lane).add(entry)
  }

  private unlink(entry: Entry<A>): void {
    if (entry.state === "taken") return this.takenEntries.delete(entry)
    if (entry.state === "ready") this.laneAt(entry.lane).delete(entry)
    else entry.keyLine!.waiting.delete(entry)
    if (!entry.isRetry) this.size--
  }
}
