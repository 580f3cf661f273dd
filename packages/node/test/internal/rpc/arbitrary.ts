/** Seeded random Schemas, each with values. A value has the shape of its Schema, and may fail the Schema's checks. */
import { Chunk, Exit, HashMap, Option, Result, Schema } from "effect"

type Any = Schema.Codec<any, any>

export interface Sample {
  readonly schema: Any
  readonly value: () => unknown
}

/** Makes Schemas that have one shape and differ in their checks and optional fields, as rival members of a union do. */
type Shape = () => Sample

const SYMBOL = Symbol.for("unique")

export const arbitrarySchema = (seed: number): Sample => {
  let state = Math.imul(seed, 0x9e3779b1)
  const below = (bound: number) => ((state = (Math.imul(state, 1664525) + 1013904223) | 0) >>> 8) % bound
  const pick = <A>(choices: ReadonlyArray<A>): A => choices[below(choices.length)]
  const several = <A>(make: (index: number) => A) => Array.from({ length: below(4) }, (_, index) => make(index))
  const oneOf = (schema: Any, ...values: Array<unknown>): Sample => ({ schema, value: () => pick(values) })
  /** Now and then adds a check of the decoded value, or of the encoded one. */
  const checked = (schema: Any, measure: (value: any) => number): Any => {
    const most = below(3)
    const check = Schema.makeFilter((value) => measure(value) <= most)
    return pick([
      () => schema,
      () => schema,
      () => schema.check(check),
      () => Schema.flip(Schema.flip(schema).check(check))
    ])()
  }
  const urls = ["file:///a", "file:///b/c"].map((text) => new URL(text))
  const symbols = [Symbol.for("a"), SYMBOL]

  const leaves: Array<Shape> = [
    () => oneOf(Schema.URL, ...urls),
    () => oneOf(pick([Schema.URL, Schema.URL.check(Schema.makeFilter((url) => url.pathname === "/a"))]), ...urls),
    () => oneOf(Schema.URLSearchParams, new URLSearchParams("a=1")),
    () => oneOf(pick([Schema.Symbol, Schema.UniqueSymbol(SYMBOL)]), ...symbols),
    () =>
      oneOf(
        checked(Schema.String, (text) => text.length),
        "",
        "ab"
      ),
    () => oneOf(checked(Schema.FiniteFromString, Number), 0, 1, 2),
    () => oneOf(checked(Schema.BigInt, Number), 0n, 2n),
    () => oneOf(checked(Schema.Date, Number), new Date(0), new Date(2)),
    () =>
      oneOf(
        checked(Schema.Uint8Array, (bytes) => bytes.length),
        Uint8Array.of(),
        Uint8Array.of(1, 2)
      ),
    () => oneOf(Schema.Union([Schema.String, Schema.Symbol]), "text", ...symbols),
    () => oneOf(Schema.Union([Schema.URL, Schema.String, Schema.Null]), "text", null, ...urls),
    () => oneOf(Schema.OptionFromNullOr(Schema.URL), Option.none(), Option.some(urls[0]))
  ]

  const struct = (inner: Shape) => {
    const { schema, value } = inner()
    const extra = pick(["b", "c"])
    const optional = pick<(schema: Any) => Any>([Schema.optionalKey, Schema.optional])
    return {
      schema: Schema.Struct({ a: schema, n: Schema.FiniteFromString, [extra]: optional(Schema.URL) }),
      value: () => ({ a: value(), n: below(3), ...(below(3) > 0 && { [extra]: pick(urls) }) })
    }
  }
  const around =
    (wrap: (schema: Any) => Any, make: (value: () => unknown) => unknown) =>
    (inner: Shape): Sample => {
      const { schema, value } = inner()
      return { schema: wrap(schema), value: () => make(value) }
    }
  const list = (schema: Any) => Schema.Array(schema).check(Schema.isMaxLength(1 + below(3)))
  const keyCount = (record: object) => Reflect.ownKeys(record).length

  const containers: Array<(inner: Shape) => Sample> = [
    (inner) => {
      const { schema, value } = struct(inner)
      return { schema: checked(schema, ({ n }) => Number(n)), value }
    },
    (inner) => {
      const { schema, value } = struct(inner)
      const Made = Schema.Class<any>("Made")(checked(schema, ({ n }) => Number(n)) as typeof schema) as any
      return { schema: Made, value: () => Object.assign(Object.create(Made.prototype), value()) }
    },
    (inner) => {
      const { schema, value } = struct(inner)
      return { schema: schema.pipe(Schema.encodeKeys({ a: "renamed" })), value }
    },
    around(list, several),
    around(
      (schema) => checked(Schema.Tuple([schema, Schema.optionalKey(schema)]), (tuple) => tuple.length),
      (value) => (below(2) === 0 ? [value()] : [value(), value()])
    ),
    around(
      (schema) => checked(Schema.Record(Schema.String, schema), keyCount),
      (value) => Object.fromEntries(several((index) => [`key${index}`, value()]))
    ),
    around(
      (schema) => Schema.Record(Schema.Symbol, schema),
      (value) => ({ [pick(symbols)]: value() })
    ),
    around(
      (schema) => checked(Schema.ReadonlyMap(Schema.Int, schema), (map) => map.size),
      (value) => new Map(several((index) => [index, value()]))
    ),
    around(
      (schema) => Schema.HashMap(Schema.Int, schema),
      (value) => HashMap.fromIterable(several((index) => [index, value()]))
    ),
    around(
      (schema) => checked(Schema.Chunk(schema), Chunk.size),
      (value) => Chunk.fromIterable(several(value))
    ),
    around(
      (schema) => checked(Schema.Option(schema), (option) => (Option.isSome(option) ? 1 : 0)),
      (value) => (below(4) === 0 ? Option.none() : Option.some(value()))
    ),
    around(
      (schema) => Schema.Result(schema, schema),
      (value) => (below(2) === 0 ? Result.succeed(value()) : Result.fail(value()))
    ),
    around(
      (schema) => Schema.Exit(schema, schema, Schema.Never),
      (value) => (below(2) === 0 ? Exit.succeed(value()) : Exit.fail(value()))
    ),
    around(
      (schema) => {
        const Tree: Any = Schema.Struct({ leaf: schema, children: list(Schema.suspend(() => Tree)) })
        return Tree
      },
      (value) => ({ leaf: value(), children: several(() => ({ leaf: value(), children: [] })) })
    )
  ]

  const union = (shape: Shape): Sample => {
    const members = Array.from({ length: 2 + below(2) }, shape)
    const schemas = members.map(({ schema }) => schema)
    const mode = below(5) === 0 ? "oneOf" : "anyOf"
    return { schema: Schema.Union(schemas, { mode }), value: () => pick(members).value() }
  }

  const shapeOf = (depth: number): Shape => {
    if (depth === 0) return pick(leaves)
    const [container, inner] = [pick(containers), shapeOf(depth - 1)]
    const shape = () => container(inner)
    return below(3) === 0 ? shape : () => union(shape)
  }

  return shapeOf(1 + below(3))()
}
