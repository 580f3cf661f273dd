/** Java's `StringTokenizer`: splits text at any of a set of characters, and never gives an empty token. */
import { Handle } from "@heddle/core/Synchronizer"
import * as WaitQueue from "@heddle/core/WaitQueue"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import type { Inspectable } from "effect/Inspectable"
import type { Pipeable } from "effect/Pipeable"
import { hasProperty } from "effect/Predicate"

const TypeId = "~@heddle/collections/StringTokenizer"

/** A place in a text. Iterating it gives the remaining tokens and consumes none. */
export interface StringTokenizer extends Iterable<string>, Pipeable, Inspectable {
  readonly [TypeId]: typeof TypeId
  readonly hasMoreTokens: boolean
  /** How many tokens remain. Finding out takes a pass over the rest of the text. */
  readonly countTokens: number
}

/** How to split. */
export interface Options {
  /** Each code point in it separates tokens. Default: space, tab, line feed, carriage return and form feed. */
  readonly delimiters?: string | undefined
  /** Give each delimiter as a token too. */
  readonly returnDelimiters?: boolean | undefined
}

const codePointsOf = (text: string): Set<number> => new Set(Array.from(text, (char) => char.codePointAt(0)!))

class Tokenizer extends Handle implements StringTokenizer {
  readonly [TypeId] = TypeId
  readonly text: string
  delimiters: Set<number>
  position = 0
  private readonly returnDelimiters: boolean

  constructor(text: string, options: Options | undefined) {
    super()
    this.text = text
    this.delimiters = codePointsOf(options?.delimiters ?? " \t\n\r\f")
    this.returnDelimiters = options?.returnDelimiters ?? false
  }

  get hasMoreTokens(): boolean {
    return this.startFrom(this.position) < this.text.length
  }

  get countTokens(): number {
    let count = 0
    for (const _ of this) count++
    return count
  }

  *[Symbol.iterator](): Iterator<string> {
    for (let start = this.startFrom(this.position); start < this.text.length;) {
      const end = this.endFrom(start)
      yield this.text.slice(start, end)
      start = this.startFrom(end)
    }
  }

  startFrom(index: number): number {
    return this.returnDelimiters ? index : this.pass(index, true)
  }

  endFrom(start: number): number {
    const end = this.pass(start, false)
    return end > start ? end : start + (this.text.codePointAt(start)! > 0xffff ? 2 : 1)
  }

  toJSON(): unknown {
    return { _id: "StringTokenizer", hasMoreTokens: this.hasMoreTokens }
  }

  /** The end of the run of delimiters, or of other characters, at `index`. */
  private pass(index: number, delimiters: boolean): number {
    while (index < this.text.length) {
      const point = this.text.codePointAt(index)!
      if (this.delimiters.has(point) !== delimiters) break
      index += point > 0xffff ? 2 : 1
    }
    return index
  }
}

/** Whether `value` is a `StringTokenizer`. */
export const isStringTokenizer = (value: unknown): value is StringTokenizer => hasProperty(value, TypeId)

/** All the tokens of `text`. */
export const tokenize = (text: string, options?: Options): Array<string> => [...new Tokenizer(text, options)]

/** Makes a tokenizer at the start of `text`. */
export const make = (text: string, options?: Options): Effect.Effect<StringTokenizer> =>
  Effect.sync(() => new Tokenizer(text, options))

/** The next token. `delimiters`, if given, replace the old ones for this token and all later ones. */
export const nextToken: {
  (delimiters?: string): (tokenizer: StringTokenizer) => Effect.Effect<string, Cause.NoSuchElementError>
  (tokenizer: StringTokenizer, delimiters?: string): Effect.Effect<string, Cause.NoSuchElementError>
} = dual(
  (args) => isStringTokenizer(args[0]),
  (tokenizer: Tokenizer, delimiters?: string) =>
    WaitQueue.step(() => {
      if (delimiters !== undefined) tokenizer.delimiters = codePointsOf(delimiters)
      const start = (tokenizer.position = tokenizer.startFrom(tokenizer.position))
      if (start === tokenizer.text.length) {
        return Effect.fail(new Cause.NoSuchElementError("StringTokenizer.nextToken: no token is left"))
      }
      tokenizer.position = tokenizer.endFrom(start)
      return Effect.succeed(tokenizer.text.slice(start, tokenizer.position))
    })
)
