/** The 48-bit linear congruential generator that the documentation of `java.util.Random` specifies. */
import { Handle } from "@heddle/core/Synchronizer"

export const TypeId = "~@heddle/collections/JavaRandom"

const MULTIPLIER = 0x5deece66dn
const MULTIPLIER_HIGH = 0x5de
const MULTIPLIER_LOW = 0xece66d
const HALF = 2 ** 24

/** The greatest double that is less than `value`. */
const nextDown = (value: number): number => {
  if (value === 0) return -Number.MIN_VALUE
  const double = Float64Array.of(value)
  new BigInt64Array(double.buffer)[0] += value > 0 ? -1n : 1n
  return double[0]
}

export class Generator extends Handle {
  readonly [TypeId] = TypeId
  /** The state is kept in halves of 24 bits, whose products are exact in a double. */
  private high = 0
  private low = 0
  private spareGaussian: number | undefined = undefined

  constructor(seed: bigint) {
    super()
    this.setSeed(seed)
  }

  setSeed(seed: bigint): void {
    const state = Number(BigInt.asUintN(48, seed ^ MULTIPLIER))
    this.high = Math.floor(state / HALF)
    this.low = state % HALF
    this.spareGaussian = undefined
  }

  /** The top `count` bits of the next state, signed if they are 32. */
  bits(count: number): number {
    const low = this.low * MULTIPLIER_LOW + 11
    this.high = (this.high * MULTIPLIER_LOW + this.low * MULTIPLIER_HIGH + Math.floor(low / HALF)) & (HALF - 1)
    this.low = low & (HALF - 1)
    return (((this.high << 8) | (this.low >>> 16)) >>> (32 - count)) | 0
  }

  nextIntUnsafe(): number {
    return this.bits(32)
  }

  nextDoubleUnsafe(): number {
    return (this.bits(26) * 2 ** 27 + this.bits(27)) / 2 ** 53
  }

  nextLong(): bigint {
    return BigInt.asIntN(64, (BigInt(this.bits(32)) << 32n) + BigInt(this.bits(32)))
  }

  /** `nextInt(bound)`, which differs from `nextInt(0, bound)`. */
  below(bound: number): number {
    let draw = this.bits(31)
    if ((bound & (bound - 1)) === 0) return Math.floor(draw / (2 ** 31 / bound))
    while (draw - (draw % bound) + bound > 2 ** 31) draw = this.bits(31)
    return draw % bound
  }

  /** `nextInt(origin, bound)` or `nextLong(origin, bound)`, by `width`. */
  between(width: 32 | 64, origin: bigint, bound: bigint): bigint {
    const draw = (): bigint => (width === 32 ? BigInt(this.bits(32)) : this.nextLong())
    const range = bound - origin
    const half = 1n << BigInt(width - 1)
    if ((range & (range - 1n)) === 0n) return origin + (draw() & (range - 1n))
    for (;;) {
      const value = draw()
      if (range >= half) {
        if (value >= origin && value < bound) return value
      } else {
        const positive = BigInt.asUintN(width, value) >> 1n
        if (positive - (positive % range) + range <= half) return origin + (positive % range)
      }
    }
  }

  /** `nextDouble(origin, bound)`. A range too wide for a double is scaled by halves, as since JDK 20. */
  doubleBetween(origin: number, bound: number): number {
    const fraction = this.nextDoubleUnsafe()
    const value = Number.isFinite(bound - origin)
      ? fraction * (bound - origin) + origin
      : (fraction * (bound / 2 - origin / 2) + origin / 2) * 2
    return value < bound ? value : nextDown(bound)
  }

  /** The polar method, which makes two values at a time. */
  nextGaussian(): number {
    const spare = this.spareGaussian
    this.spareGaussian = undefined
    if (spare !== undefined) return spare
    for (;;) {
      const x = 2 * this.nextDoubleUnsafe() - 1
      const y = 2 * this.nextDoubleUnsafe() - 1
      const square = x * x + y * y
      if (square >= 1 || square === 0) continue
      const scale = Math.sqrt((-2 * Math.log(square)) / square)
      this.spareGaussian = y * scale
      return x * scale
    }
  }

  toJSON(): unknown {
    return { _id: "JavaRandom" }
  }
}
