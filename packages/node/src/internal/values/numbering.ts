/** Up to this many objects, a search of a list is quicker than hashing each and growing a `Map`. */
const FEW = 48

/** As many as a `Map` holds in V8. */
export const MOST_OBJECTS: number = 2 ** 24

export const tooManyObjects = (limit: number): RangeError =>
  new RangeError(
    `it has more than ${limit.toLocaleString("en-US")} objects, which is the limit; send it in parts, or as typed arrays`
  )

/** Gives objects the numbers from zero on. */
export class Numbering {
  private readonly few: Array<object> = []
  /** Takes over from `few` for good. */
  private many: Map<object, number> | undefined = undefined
  readonly limit: number

  constructor(limit: number = MOST_OBJECTS) {
    this.limit = limit
  }

  get size(): number {
    return this.many === undefined ? this.few.length : this.many.size
  }

  /** -1 for an object that has none. */
  numberOf(object: object): number {
    return this.many === undefined ? this.few.indexOf(object) : (this.many.get(object) ?? -1)
  }

  /** Returns the object's number. Throws if there is none left. */
  add(object: object): number {
    const { size } = this
    if (size === this.limit) throw tooManyObjects(size)
    if (this.many !== undefined) this.many.set(object, size)
    else if (this.few.push(object) > FEW) this.many = new Map(this.few.map((each, number) => [each, number]))
    return size
  }

  /** Takes back the numbers from `size` on. */
  truncate(size: number): void {
    if (size === this.size) return
    if (this.many === undefined) this.few.length = size
    else for (const [object, number] of this.many) if (number >= size) this.many.delete(object)
  }
}
