import type { Store } from "./model.ts"

const MIN_SLOTS = 16

/** Below this many slots a ring never shrinks, so that a queue which fills and empties does not keep copying. */
const KEPT_SLOTS = 1024

const emptySlots = <A>(count: number): Array<A | undefined> => {
  const slots: Array<A | undefined> = []
  for (let index = 0; index < count; index++) slots.push(undefined)
  return slots
}

/** A circular buffer that is open at both ends. Its number of slots is a power of two. */
export class Ring<A> implements Store<A> {
  size = 0
  private head = 0
  private slots = emptySlots<A>(MIN_SLOTS)

  push(item: A): void {
    if (this.size === this.slots.length) this.resize(this.size * 2)
    this.slots[this.slot(this.size++)] = item
  }

  unshift(item: A): void {
    if (this.size === this.slots.length) this.resize(this.size * 2)
    this.head = this.slot(-1)
    this.slots[this.head] = item
    this.size++
  }

  first(): A {
    return this.slots[this.head] as A
  }

  last(): A {
    return this.at(this.size - 1)
  }

  shift(): A {
    const { head } = this
    this.head = this.slot(1)
    return this.vacate(head)
  }

  pop(): A {
    return this.vacate(this.slot(this.size - 1))
  }

  remove(matches: (item: A) => boolean): boolean {
    return this.removeAt(this.indexOf(matches))
  }

  removeLast(matches: (item: A) => boolean): boolean {
    let index = this.size - 1
    while (index >= 0 && !matches(this.at(index))) index--
    return this.removeAt(index)
  }

  removeAll(matches: (item: A) => boolean): Array<A> {
    const [kept, removed]: [Array<A>, Array<A>] = [[], []]
    for (const item of this.toArray()) (matches(item) ? removed : kept).push(item)
    this.clear()
    for (const item of kept) this.push(item)
    return removed
  }

  some(matches: (item: A) => boolean): boolean {
    return this.indexOf(matches) >= 0
  }

  clear(): void {
    this.size = this.head = 0
    this.slots = emptySlots(MIN_SLOTS)
  }

  toArray(): Array<A> {
    return Array.from({ length: this.size }, (_, index) => this.at(index))
  }

  private slot(index: number): number {
    return (this.head + index) & (this.slots.length - 1)
  }

  private at(index: number): A {
    return this.slots[this.slot(index)] as A
  }

  private indexOf(matches: (item: A) => boolean): number {
    for (let index = 0; index < this.size; index++) if (matches(this.at(index))) return index
    return -1
  }

  /** Closes the gap from the nearer end. */
  private removeAt(index: number): boolean {
    if (index < 0) return false
    if (index < this.size / 2) {
      for (let to = index; to > 0; to--) this.slots[this.slot(to)] = this.at(to - 1)
      this.shift()
    } else {
      for (let to = index; to < this.size - 1; to++) this.slots[this.slot(to)] = this.at(to + 1)
      this.pop()
    }
    return true
  }

  private vacate(slot: number): A {
    const { slots } = this
    const item = slots[slot] as A
    slots[slot] = undefined
    if (--this.size < slots.length >> 2 && slots.length > KEPT_SLOTS) this.resize(slots.length >> 1)
    return item
  }

  private resize(count: number): void {
    const slots = emptySlots<A>(count)
    for (let index = 0; index < this.size; index++) slots[index] = this.at(index)
    this.slots = slots
    this.head = 0
  }
}
