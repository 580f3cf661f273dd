/** Gives each key a worker slot, so that keys spread evenly whatever their pattern. */
import * as Hash from "effect/Hash"

/** Hashing spreads many keys well, but often gives two of a few keys one slot. So this many are dealt out in turn. */
const DEALT_KEYS = 1024

/** MurmurHash3's finalizer: each bit of `n` changes about half of the result's. It maps zero to zero. */
const mix = (n: number): number => {
  const a = Math.imul(n ^ (n >>> 16), 0x85ebca6b)
  const b = Math.imul(a ^ (a >>> 13), 0xc2b2ae35)
  return (b ^ (b >>> 16)) >>> 0
}

export class KeyPlacement {
  /** The order in which the first keys came. */
  private readonly ordinals = new Map<string | number, number>()

  /** A number below `slots`, which is always the same for one key and one number of slots. */
  indexOf(key: string | number, slots: number): number {
    if (this.ordinals.size < DEALT_KEYS && !this.ordinals.has(key)) this.ordinals.set(key, this.ordinals.size)
    const ordinal = this.ordinals.get(key)
    if (ordinal === undefined) return mix(Hash.string(String(key))) % slots
    // Each round of dealing starts at another slot, so that keys of two kinds which come in turn are spread too.
    return (ordinal + mix(Math.floor(ordinal / slots))) % slots
  }
}
