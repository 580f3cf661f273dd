/** What is read of a table of properties. A `Map` is one. */
export interface Entries extends Iterable<[string, string]> {
  readonly size: number
  get(key: string): string | undefined
  keys(): Iterable<string>
}

/** Chosen anew in each process, so that no file can be written whose keys all collide. */
const SEED = (Math.random() * 2 ** 32) | 0

const hashOf = (key: string): number => {
  let hash = SEED
  for (let at = 0; at < key.length; at++) {
    hash = Math.imul(hash ^ key.charCodeAt(at), 0x9e3779b1)
    hash ^= hash >>> 15
  }
  return hash
}

/**
 * The entries of a file, left in its text and found by their offsets. It takes about 16 bytes for an entry, where a
 * `Map` of strings takes about 100, which is many times the length of a short line.
 */
export class EntryIndex implements Entries {
  size = 0
  private readonly entryAt: (offset: number) => [string, string]
  /** For each key, in the order of the file: where its last entry begins, and the key's hash. */
  private offsets = new Int32Array(0)
  private hashes = new Int32Array(0)
  /** An open-addressed hash table of positions in those two, plus one. It is at most half full. */
  private slots = new Int32Array(0)

  constructor(entryAt: (offset: number) => [string, string]) {
    this.entryAt = entryAt
    this.grow()
  }

  add(key: string, offset: number): void {
    if (this.size === this.offsets.length) this.grow()
    const hash = hashOf(key)
    const slot = this.slotOf(hash, key)
    const position = (this.slots[slot] ||= ++this.size) - 1
    this.offsets[position] = offset
    this.hashes[position] = hash
  }

  get(key: string): string | undefined {
    const position = this.slots[this.slotOf(hashOf(key), key)] - 1
    return position < 0 ? undefined : this.entryAt(this.offsets[position])[1]
  }

  *keys(): Iterable<string> {
    for (const [key] of this) yield key
  }

  *[Symbol.iterator](): Iterator<[string, string]> {
    for (let position = 0; position < this.size; position++) yield this.entryAt(this.offsets[position])
  }

  /** The slot that holds `key`, or else the free one where it belongs. */
  private slotOf(hash: number, key: string | undefined): number {
    const { hashes, offsets, slots } = this
    for (let slot = hash & (slots.length - 1); ; slot = (slot + 1) & (slots.length - 1)) {
      const position = slots[slot] - 1
      if (position < 0) return slot
      if (key !== undefined && hashes[position] === hash && this.entryAt(offsets[position])[0] === key) return slot
    }
  }

  private grow(): void {
    const { hashes, offsets } = this
    const capacity = Math.max(1024, 2 * offsets.length)
    this.offsets = new Int32Array(capacity)
    this.offsets.set(offsets)
    this.hashes = new Int32Array(capacity)
    this.hashes.set(hashes)
    this.slots = new Int32Array(2 * capacity)
    hashes.forEach((hash, position) => (this.slots[this.slotOf(hash, undefined)] = position + 1))
  }
}
