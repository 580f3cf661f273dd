/** Up to this many objects, a search of a list is quicker than hashing each and growing a `Map`. */
const FEW = 48

/** Gives objects the numbers from zero on. */
export class Numbering {
  private readonly few: Array<object> = []
  /** Takes over from `few` for good. */
  private many: Map<object, number> | undefined = undefined

  get size(): number {
    return this.many === undefined ? this.few.length : this.many.size
  }

  /** -1 for an object that has none. */
  numberOf(object: object): number {
    return this.many === undefined ? this.few.indexOf(object) : (this.many.get(object) ?? -1)
  }

  add(object: object): void {
    if (this.many !== undefined) this.many.set(object, this.many.size)
    else if (this.few.push(object) > FEW) this.many = new Map(this.few.map((each, number) => [each, number]))
  }

  /** Takes back the numbers from `size` on. */
  truncate(size: number): void {
    if (size === this.size) return
    if (this.many === undefined) this.few.length = size
    else for (const [object, number] of this.many) if (number >= size) this.many.delete(object)
  }
}
