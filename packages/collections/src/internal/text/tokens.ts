/** What a token can be read as, by the rules of Java's `Scanner` in `Locale.ROOT`. */
import { checkInteger, quote } from "@heddle/core/Synchronizer"
import { matchAt } from "./pattern.ts"

export interface Kind<A> {
  /** For the message of a mismatch. */
  readonly expected: string
  readonly parse: (token: string) => A | undefined
}

const INTEGER = /^[-+]?(?:[\da-z]+|[1-9][\da-z]{0,2}(?:,[\da-z]{3})+)$/i
const DECIMAL = /^[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:,\d{3})+)(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?$/
const HEXADECIMAL = /^([-+]?)0[xX]([\da-fA-F]*)\.([\da-fA-F]+)[pP]([-+]?\d+)$/
const NOT_FINITE = /^[-+]?(?:NaN|Infinity)$/

/** The digits of an integer, without sign, separators or leading zeros, if it has at most `most`. */
const digitsOf = (token: string, radix: number, most = 64): string | undefined => {
  if (!INTEGER.test(token)) return undefined
  const digits = token.replace(/^[-+]?0*|,/g, "")
  if (digits.length > most) return undefined
  for (const digit of digits) if (Number.isNaN(parseInt(digit, radix))) return undefined
  return digits
}

const inRadix = (where: string, radix: number): string =>
  checkInteger(where, "radix", radix, 2, 36) === 10 ? "" : ` in radix ${radix}`

export const anything: Kind<string> = { expected: "a token", parse: (token) => token }

export const int = (where: string, radix = 10): Kind<number> => ({
  expected: `a 32-bit integer${inRadix(where, radix)}`,
  parse: (token) => {
    const digits = digitsOf(token, radix)
    if (digits === undefined) return undefined
    const value = parseInt(digits || "0", radix) * (token[0] === "-" ? -1 : 1)
    return value === (value | 0) ? value | 0 : undefined
  }
})

/** Converts by halves, since digit by digit takes quadratic time. */
const toBigInt = (digits: string, radix: number): bigint => {
  if (radix === 10) return BigInt(digits)
  if (digits.length <= 10) return BigInt(parseInt(digits || "0", radix))
  const low = digits.length >> 1
  return toBigInt(digits.slice(0, -low), radix) * BigInt(radix) ** BigInt(low) + toBigInt(digits.slice(-low), radix)
}

const parseBigInt = (token: string, radix: number, mostDigits: number): bigint | undefined => {
  const digits = digitsOf(token, radix, mostDigits)
  return digits === undefined ? undefined : toBigInt(digits, radix) * (token[0] === "-" ? -1n : 1n)
}

export const long = (where: string, radix = 10): Kind<bigint> => ({
  expected: `a 64-bit integer${inRadix(where, radix)}`,
  parse: (token) => {
    const value = parseBigInt(token, radix, 64)
    return value !== undefined && value === BigInt.asIntN(64, value) ? value : undefined
  }
})

export const bigInt = (where: string, radix = 10): Kind<bigint> => ({
  expected: `an integer${inRadix(where, radix)}`,
  parse: (token) => parseBigInt(token, radix, Infinity)
})

/** `mantissa` times two to the `power`, rounded once: to the nearest double, and at a tie to the even one. */
const scaled = (mantissa: bigint, power: number): number => {
  const size = mantissa.toString(2).length
  if (mantissa === 0n || size + power < -1074) return 0
  const excess = Math.max(size - 53, -1074 - power)
  if (excess <= 0) return Number(mantissa) * 2 ** power
  const shift = BigInt(excess)
  const rounded = (mantissa + (1n << (shift - 1n)) - 1n + ((mantissa >> shift) & 1n)) >> shift
  return Number(rounded) * 2 ** (power + excess)
}

export const double: Kind<number> = {
  expected: "a number such as 1234.5",
  parse: (token) => {
    if (DECIMAL.test(token)) return Number(token.replaceAll(",", ""))
    if (NOT_FINITE.test(token)) return Number(token)
    const [, sign, whole, fraction, exponent] = HEXADECIMAL.exec(token) ?? []
    if (sign === undefined) return undefined
    return (sign === "-" ? -1 : 1) * scaled(BigInt(`0x${whole}${fraction}`), Number(exponent) - 4 * fraction.length)
  }
}

export const boolean: Kind<boolean> = {
  expected: "true or false",
  parse: (token) => (/^true$/i.test(token) ? true : /^false$/i.test(token) ? false : undefined)
}

/** A copy of a user's pattern, so that its `lastIndex` plays no part. */
export const withFlag = (pattern: RegExp, flag: "g" | "y", source = pattern.source): RegExp =>
  new RegExp(source, pattern.flags.replace(/[gy]/g, "") + flag)

export const matching = (pattern: RegExp): Kind<string> => {
  const whole = withFlag(pattern, "y", `(?:${pattern.source})(?![^])`)
  return { expected: `a match of ${quote(pattern.source)}`, parse: (token) => matchAt(whole, token, 0)?.[0] }
}
