export const MIN_PRIORITY = 1
export const NORM_PRIORITY = 5
export const MAX_PRIORITY = 10

/** A member of `PriorityRings`. Its `effectivePriority` and `order` must not change while it is in them. */
export interface Ranked<T> {
  /** The priority in force: a thread's own, or a higher one that it has inherited. */
  readonly effectivePriority: number
  /** Grows with the time of arrival. */
  readonly order: number
  next: T | undefined
  previous: T | undefined
}

/** The highest priority in a set of them given as bits, or -1. */
export const highestOf = (mask: number): number => 31 - Math.clz32(mask)

const NO_HEADS: ReadonlyArray<undefined> = Array.from({ length: MAX_PRIORITY + 1 })

/** One circular list per priority, each in order of arrival. The members carry the links, so nothing is allocated. */
export class PriorityRings<T extends Ranked<T>> {
  /** Bit `p` is set while priority `p` has a member. */
  mask = 0
  private readonly heads: Array<T | undefined> = NO_HEADS.slice()

  /** The latest member that did not go to an end of its ring. Those that move together come in order of arrival. */
  private lastInserted: T | undefined = undefined

  head(priority: number): T {
    return this.heads[priority]!
  }

  /** O(1) for the latest arrival. A member that returns with an older `order` takes a walk along the list. */
  add(member: T): void {
    const head = this.heads[member.effectivePriority]
    if (head === undefined) {
      this.heads[member.effectivePriority] = member.next = member.previous = member
      this.mask |= 1 << member.effectivePriority
      return
    }
    let before = head.previous!
    if (member.order < head.order) this.heads[member.effectivePriority] = member
    else if (before.order > member.order) before = this.findPlace(member, before)
    member.previous = before
    member.next = before.next
    before.next!.previous = member
    before.next = member
  }

  remove(member: T): void {
    if (this.lastInserted === member) this.lastInserted = undefined
    const next = member.next!
    if (next === member) {
      this.heads[member.effectivePriority] = undefined
      this.mask &= ~(1 << member.effectivePriority)
    } else {
      next.previous = member.previous
      member.previous!.next = next
      if (this.heads[member.effectivePriority] === member) this.heads[member.effectivePriority] = next
    }
    member.next = member.previous = undefined
  }

  /** The oldest member of the highest priority. */
  mostUrgent(): T | undefined {
    return this.mask === 0 ? undefined : this.heads[highestOf(this.mask)]
  }

  oldest(): T | undefined {
    let oldest: T | undefined
    for (let rest = this.mask; rest !== 0; rest &= rest - 1) {
      const head = this.head(highestOf(rest & -rest))
      if (oldest === undefined || head.order < oldest.order) oldest = head
    }
    return oldest
  }

  /** By priority, then by arrival. */
  toArray(): Array<T> {
    const members: Array<T> = []
    for (let priority = MAX_PRIORITY; priority >= MIN_PRIORITY; priority--) {
      const head = this.heads[priority]
      if (head === undefined) continue
      members.push(head)
      for (let member = head.next!; member !== head; member = member.next!) members.push(member)
    }
    return members
  }

  /**
   * The member after which `member` belongs. It is neither the oldest nor the newest of its ring, whose end is `tail`.
   */
  private findPlace(member: T, tail: T): T {
    let before = this.lastInserted?.effectivePriority === member.effectivePriority ? this.lastInserted : tail
    while (before.order > member.order) before = before.previous!
    while (before.next!.order < member.order) before = before.next!
    this.lastInserted = member
    return before
  }
}
