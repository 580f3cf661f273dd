/** The laws of equality, order and cloning, tried on a pool of values. A broken law is thrown. */
import { printable } from "@heddle/core/Synchronizer"
import { format } from "effect/Formatter"
import { classNameOf, isCopied } from "./clone.ts"
import { ContractViolationError } from "./errors.ts"
import { findShared } from "./sharing.ts"

/** As the values are named in messages. */
const NAMES = ["a", "b", "c"]

const violation = (law: string, detail: string, values: Array<unknown>, cause?: unknown): ContractViolationError => {
  const shown = values.map((value, index) => `${NAMES[index]} = ${format(value).slice(0, 200)}`).join(", ")
  const text = printable(`${detail}, where ${shown}`)
  const error = new ContractViolationError({ message: `Broken law "${law}": ${text}`, law, counterexample: values })
  return cause === undefined ? error : Object.assign(error, { cause })
}

const brokenIn =
  (pool: ReadonlyArray<unknown>) =>
  (law: string, detail: string, ...indexes: Array<number>): never => {
    const values = indexes.map((index) => pool[index])
    throw violation(law, detail, values)
  }

/** `f`, for which throwing breaks a law too. */
const total =
  <Args extends Array<unknown>, B>(what: string, f: (...values: Args) => B) =>
  (...values: Args): B => {
    try {
      return f(...values)
    } catch (cause) {
      throw violation(`${what} is total`, `it threw ${String(cause)}`, values, cause)
    }
  }

/** Visits pairs of indexes so that those of small values, which stand first in the pool, come first. */
const eachPair = (count: number, visit: (i: number, j: number) => void): void => {
  for (let last = 0; last < count; last++) {
    for (let other = 0; other <= last; other++) {
      visit(other, last)
      if (other < last) visit(last, other)
    }
  }
}

/** Visits triples in the same way, leaving out those whose first two are not `related`. */
const eachChain = (
  count: number,
  related: (i: number, j: number) => boolean,
  visit: (i: number, j: number, k: number) => void
): void =>
  eachPair(count, (i, j) => {
    if (related(i, j)) for (let k = 0; k < count; k++) if (related(j, k)) visit(i, j, k)
  })

export const checkEquality = <A>(
  pool: ReadonlyArray<A>,
  givenEquals: (a: A, b: A) => boolean,
  givenHash: ((value: A) => number) | undefined
): void => {
  const equals = total("equality", givenEquals)
  const equal = pool.map((a) => pool.map((b) => equals(a, b)))
  const broken = brokenIn(pool)
  eachPair(pool.length, (i, j) => {
    if (equals(pool[i], pool[j]) !== equal[i][j]) broken("equality is consistent", "two calls disagree", i, j)
  })
  pool.forEach((_, i) => equal[i][i] || broken("equality is reflexive", "a does not equal itself", i))
  eachPair(pool.length, (i, j) => {
    if (equal[i][j] && !equal[j][i]) broken("equality is symmetric", "a equals b, but b does not equal a", i, j)
  })
  eachChain(
    pool.length,
    (i, j) => equal[i][j],
    (i, j, k) => equal[i][k] || broken("equality is transitive", "a equals b and b equals c, but a not c", i, j, k)
  )
  if (givenHash === undefined) return
  const hash = total("hashing", givenHash)
  const hashes = pool.map((value) => hash(value))
  pool.forEach((a, i) => hash(a) === hashes[i] || broken("hashing is consistent", "two calls disagree", i))
  eachPair(pool.length, (i, j) => {
    if (!equal[i][j] || hashes[i] === hashes[j]) return
    broken("equal values hash alike", `a equals b, but they hash to ${hashes[i]} and ${hashes[j]}`, i, j)
  })
}

export const checkOrder = <A>(
  pool: ReadonlyArray<A>,
  givenOrder: (a: A, b: A) => number,
  givenEquals: (a: A, b: A) => boolean
): void => {
  const order = total("order", givenOrder)
  const equals = total("equality", givenEquals)
  const sign = pool.map((a) => pool.map((b) => Math.sign(order(a, b))))
  const broken = brokenIn(pool)
  eachPair(pool.length, (i, j) => {
    if (Number.isNaN(sign[i][j])) broken("order is total", "comparing a with b gives NaN", i, j)
    if (Math.sign(order(pool[i], pool[j])) !== sign[i][j]) broken("order is consistent", "two calls disagree", i, j)
  })
  pool.forEach((_, i) => sign[i][i] === 0 || broken("order is reflexive", `a against itself gives ${sign[i][i]}`, i))
  eachPair(pool.length, (i, j) => {
    if (sign[i][j] === -sign[j][i]) return
    broken("order is antisymmetric", `a against b gives ${sign[i][j]}, and b against a gives ${sign[j][i]}`, i, j)
  })
  eachChain(
    pool.length,
    (i, j) => sign[i][j] <= 0,
    (i, j, k) => sign[i][k] <= 0 || broken("order is transitive", "a <= b and b <= c, but a > c", i, j, k)
  )
  eachPair(pool.length, (i, j) => {
    const ties = sign[i][j] === 0
    if (ties === equals(pool[i], pool[j])) return
    broken(
      "order agrees with equality",
      ties ? "a and b tie but are not equal" : "a equals b but they do not tie",
      i,
      j
    )
  })
}

export const checkClone = <A>(
  pool: ReadonlyArray<A>,
  givenClone: (value: A) => A,
  givenEquals: (a: A, b: A) => boolean,
  isImmutable: (value: object) => boolean
): void => {
  for (const a of pool) {
    const b = total("cloning", givenClone)(a)
    if (!total("equality", givenEquals)(a, b)) throw violation("a clone is equal", "b is the clone of a", [a, b])
    if (!isCopied(a)) continue
    if (a === b) throw violation("a clone is distinct", "the clone of a is a itself", [a])
    if (!isCopied(b) || Object.getPrototypeOf(a) !== Object.getPrototypeOf(b)) {
      throw violation("a clone keeps its class", `b, the clone of a, is no ${classNameOf(a)}`, [a, b])
    }
    const path = findShared(a, b, isImmutable)
    if (path !== undefined) throw violation("a clone is independent", `a change to ${path} would change a too`, [a])
  }
}
