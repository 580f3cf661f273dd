/**
 * Java's `Properties`: a table of strings with defaults, in the format of `.properties` files. It is also a
 * `ConfigProvider`, in which dots nest keys and, as in Effect's own providers, an empty value counts as missing.
 */
import { IllegalArgumentError } from "@heddle/core/errors"
import { Handle } from "@heddle/core/Synchronizer"
import * as ConfigProvider from "effect/ConfigProvider"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import type { Inspectable } from "effect/Inspectable"
import * as Option from "effect/Option"
import { hasProperty, isIterable } from "effect/Predicate"
import { Decoder } from "./internal/text/decode.ts"
import type { Entries } from "./internal/text/entryIndex.ts"
import { PropertiesError } from "./internal/text/errors.ts"
import { KeyTree, nodeAt } from "./internal/text/keyTree.ts"
import { errorAt, lineAt, read, write } from "./internal/text/propertiesFormat.ts"

const TypeId = "~@heddle/collections/Properties"

const MAX_LENGTH = 64 * 1024 * 1024

/** A table of strings. Printing it shows no values, since they may be secrets. */
export interface Properties extends ConfigProvider.ConfigProvider, Inspectable {
  readonly [TypeId]: typeof TypeId
  /** How many entries it has, not counting its defaults. */
  readonly size: number
  readonly defaults: Properties | undefined
}

/** How to make a table. */
export interface Options {
  /** Where to look for a key that the table lacks. Later changes to it show through. */
  readonly defaults?: Properties | undefined
}

/** How to read a file. */
export interface ParseOptions extends Options {
  /** `"latin1"` or a label that `TextDecoder` knows, for bytes without a byte-order mark. Default: detected. */
  readonly encoding?: string | undefined
}

/** How to write a file. */
export interface FormatOptions {
  /** Put at the top. It may have several lines. */
  readonly comment?: string | undefined
}

class Table extends Handle implements Properties {
  readonly [TypeId] = TypeId
  entries: Entries
  readonly defaults: Table | undefined
  tree: KeyTree | undefined = undefined
  private readonly provider = ConfigProvider.make((path) =>
    Effect.sync(() => {
      const trees = this.chain.map((table) => (table.tree ??= new KeyTree(table.entries.keys())))
      return nodeAt(trees, path, this.lookUp(path.join(".")) || undefined)
    })
  )
  readonly load = this.provider.load
  readonly mapInput = this.provider.mapInput

  constructor(entries: Entries, options: Options | undefined) {
    super()
    const defaults = options?.defaults
    if (defaults !== undefined && !isProperties(defaults)) {
      throw new IllegalArgumentError({ message: "Properties: defaults must be a Properties; pass them to make first" })
    }
    this.entries = entries
    this.defaults = defaults as Table | undefined
  }

  get size(): number {
    return this.entries.size
  }

  /** Itself, then its defaults, then theirs. */
  get chain(): Array<Table> {
    const chain: Array<Table> = [this]
    for (let table = this.defaults; table !== undefined; table = table.defaults) chain.push(table)
    return chain
  }

  lookUp(key: string): string | undefined {
    return this.chain.reduce<string | undefined>((value, table) => value ?? table.entries.get(key), undefined)
  }

  /** The entries of a large file are copied out of its text at the first change. */
  get mutableEntries(): Map<string, string> {
    return this.entries instanceof Map ? this.entries : (this.entries = new Map(this.entries))
  }

  toJSON(): unknown {
    return { _id: "Properties", size: this.size }
  }
}

const checkEntry = (where: string, key: string, value: string): [string, string] => {
  if (typeof key === "string" && typeof value === "string") return [key, value]
  const message = `${where}: key and value must be strings, but were of type ${typeof key} and ${typeof value}`
  throw new IllegalArgumentError({ message })
}

/** Whether `value` is a `Properties`. */
export const isProperties = (value: unknown): value is Properties => hasProperty(value, TypeId)

/** Makes a table of `entries`, which are pairs or a record. */
export const make = (
  entries: Iterable<readonly [string, string]> | Readonly<Record<string, string>> = [],
  options?: Options
): Effect.Effect<Properties> =>
  Effect.sync(() => {
    const pairs = isIterable(entries) ? [...(entries as Iterable<readonly [string, string]>)] : Object.entries(entries)
    return new Table(new Map(pairs.map(([key, value]) => checkEntry("Properties.make", key, value))), options)
  })

/**
 * Java's `load`. Bytes may be UTF-8, UTF-16 or Latin-1, with or without a byte-order mark, and lines may end in any
 * way. It fails, naming the line, on a bad `\u` escape or on bytes that are not text, and refuses more than 64 MiB.
 * Below that, it needs a few times the size of the input in memory.
 */
export const parse = (
  source: string | Uint8Array,
  options?: ParseOptions
): Effect.Effect<Properties, PropertiesError> =>
  Effect.suspend(() => {
    if (source.length > MAX_LENGTH) {
      return Effect.fail(errorAt(1, `the input has a length of ${source.length}, and the limit is ${MAX_LENGTH}`))
    }
    const decoder = new Decoder("Properties.parse", options?.encoding)
    const text = decoder.push(source, true)
    if (decoder.problem !== undefined) return Effect.fail(errorAt(lineAt(text, text.length), decoder.problem))
    try {
      return Effect.succeed(new Table(read(text), options))
    } catch (error) {
      return error instanceof PropertiesError ? Effect.fail(error) : Effect.die(error)
    }
  })

/**
 * Java's `store`: the table's own entries, sorted by key, with no date. The text is ASCII, so every JVM reads it back
 * equal, from a stream or a reader.
 */
export const format: {
  (options?: FormatOptions): (properties: Properties) => string
  (properties: Properties, options?: FormatOptions): string
} = dual(
  (args) => isProperties(args[0]),
  (table: Table, options?: FormatOptions) => write(table.entries, options?.comment)
)

/** A copy of all that `get` can find now, defaults included. */
export const toMap = (properties: Properties): Map<string, string> =>
  new Map((properties as Table).chain.reverse().flatMap((table) => [...table.entries]))

/** The value of `key` now, in the table or else in its defaults. */
export const get: {
  (key: string): (properties: Properties) => Option.Option<string>
  (properties: Properties, key: string): Option.Option<string>
} = dual(2, (table: Table, key: string) => Option.fromUndefinedOr(table.lookUp(key)))

/** Sets `key`, and gives the value that the table itself had for it. */
export const set: {
  (key: string, value: string): (properties: Properties) => Effect.Effect<Option.Option<string>>
  (properties: Properties, key: string, value: string): Effect.Effect<Option.Option<string>>
} = dual(3, (table: Table, key: string, value: string) =>
  Effect.sync(() => {
    const previous = table.entries.get(key)
    table.mutableEntries.set(...checkEntry("Properties.set", key, value))
    if (previous === undefined) table.tree = undefined
    return Option.fromUndefinedOr(previous)
  })
)

/** Removes `key` from the table, not from its defaults, and gives the value that it had. */
export const remove: {
  (key: string): (properties: Properties) => Effect.Effect<Option.Option<string>>
  (properties: Properties, key: string): Effect.Effect<Option.Option<string>>
} = dual(2, (table: Table, key: string) =>
  Effect.sync(() => {
    const previous = table.entries.get(key)
    if (table.mutableEntries.delete(key)) table.tree = undefined
    return Option.fromUndefinedOr(previous)
  })
)
