/** Hashing and seeded random numbers. Stored schedules depend on both, so neither may change. */
import type * as Random from "effect/Random"

/** Folds `value` into `hash`. The result is an unsigned 32-bit integer. */
export const mix = (hash: number, value: number): number => {
  let bits = (Math.imul(hash, 0x9e3779b1) + value + 0x7f4a7c15) | 0
  bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b)
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35)
  return (bits ^ (bits >>> 16)) >>> 0
}

export class SeededRandom implements Random.Random {
  readonly seed: number
  private draws = 0

  constructor(seed: number) {
    this.seed = seed
  }

  /** From 0 up to but not including 1. */
  nextDoubleUnsafe(): number {
    return (this.nextUint32() * 2 ** 21 + (this.nextUint32() >>> 11)) / 2 ** 53
  }

  nextIntUnsafe(): number {
    const magnitude = this.nextDoubleUnsafe() * 2 ** 53
    return this.below(2) === 0 ? magnitude : 0 - magnitude
  }

  below(bound: number): number {
    return Math.floor((this.nextUint32() / 2 ** 32) * bound)
  }

  among<A>(items: ReadonlyArray<A>): A {
    return items.length === 1 ? items[0] : items[this.below(items.length)]
  }

  private nextUint32(): number {
    return mix(this.seed, this.draws++)
  }
}
