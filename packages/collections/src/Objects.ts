/** What every Java object can do, for any value: compare, hash, describe and clone. */
import * as Equal from "effect/Equal"
import { dual } from "effect/Function"
import * as Hash from "effect/Hash"
import type * as Order from "effect/Order"
import type { Ordering } from "effect/Ordering"
import * as Clone from "./internal/objects/clone.ts"
import * as Java from "./internal/objects/hashCode.ts"

/** A value that has a counterpart in Java with a specified `hashCode`. An array stands for a `List`. */
export type JavaValue =
  | string
  | number
  | bigint
  | boolean
  | null
  | undefined
  | ReadonlyArray<JavaValue>
  | ReadonlySet<JavaValue>
  | ReadonlyMap<JavaValue, JavaValue>

/** How to find a `hashCode`. */
export interface HashCodeOptions {
  /** The Java type of the numbers in the value. Default: `"int"`. A `bigint` is always a `long`. */
  readonly numbers?: "int" | "long" | "float" | "double" | undefined
}

/** The key of the method by which a class copies itself. */
export const cloneSymbol: "~@heddle/collections/Objects/clone" = Clone.cloneSymbol

/** A class that copies itself, as one with `#private` fields must. */
export interface Cloneable {
  /** Makes the copy. Pass each field through `copy`, which clones it in a deep clone and returns it in a shallow one. */
  [cloneSymbol](copy: <A>(field: A) => A): unknown
}

/**
 * Effect's `Equal.equals`: by a value's own `Equal`, and otherwise by visible fields, whatever the class.
 * So any two promises are equal, which collections avoid with `Synchronizer.equals`. Effect remembers the answer for two
 * objects, so do not change an object once it has been compared or hashed.
 */
export const equals: {
  (that: unknown): (self: unknown) => boolean
  (self: unknown, that: unknown): boolean
} = Equal.equals

/** Effect's `Hash.hash`, which agrees with `equals`. For several fields, pass an array. It is not Java's number. */
export const hash: (value: unknown) => number = Hash.hash

/** Zero for one and the same value, and otherwise what `order` says. */
export const compare: {
  <A>(that: A, order: Order.Order<A>): (self: A) => Ordering
  <A>(self: A, that: A, order: Order.Order<A>): Ordering
} = dual(3, <A>(self: A, that: A, order: Order.Order<A>) => (self === that ? 0 : order(self, that)))

/** `System.identityHashCode`: not negative, the same for an object all its life, and seldom the same for two. */
export const identityHash = (object: object): number => Hash.random(object) & 0x7fffffff

/** Java's default `toString`: the name of the class, `@`, and the object's `hash` in hexadecimal. */
export const toDefaultString = (object: object): string =>
  `${Clone.classNameOf(object)}@${(hash(object) >>> 0).toString(16)}`

/** `toDefaultString` with the `identityHash`, which tells equal objects apart. */
export const toIdentityString = (object: object): string =>
  `${Clone.classNameOf(object)}@${identityHash(object).toString(16)}`

/**
 * The very number that `hashCode()` gives on the JVM. `1`, `1L` and `1.0` do not all hash alike there, so a number that
 * does not fit the type in `options` throws an `IllegalArgumentError`, as does nesting deeper than 1,000.
 */
export const hashCode = (value: JavaValue, options?: HashCodeOptions): number =>
  Java.hashCode(value, options?.numbers ?? "int")

/**
 * A new object with the same prototype and the same fields or entries. Functions, promises, weak collections, shared
 * memory, Effects, streams, Effect's handles (such as a `Ref`, `Queue` or `Scope`), Heddle's handles (its collections
 * too), and `Duration`, `DateTime` and `Redacted` values are returned as they are. An object with private state throws
 * an `IllegalArgumentError`, unless it is `Cloneable`.
 */
export const clone = <A>(value: A): A => Clone.clone(value, false)

/**
 * `clone` of all that `value` reaches, to any depth, though `Cloneable`s may be nested only 500 deep. Cycles and objects
 * that are reached twice keep their shape. Each typed array gets memory of its own.
 */
export const deepClone = <A>(value: A): A => Clone.clone(value, true)
