import { expect, it } from "@effect/vitest"
import { WorkerPool, WorkerRpc } from "@heddle/node"
import { Effect, Exit, Option, Schema } from "effect"
import { Rpc, RpcGroup } from "effect/rpc"
import { crossingSchema } from "../../../src/internal/rpc/crossingSchema.ts"
import { arbitrarySchema } from "./arbitrary.ts"

type Any = Schema.Codec<any, any>

const url = new URL("file:///a")

/** What the caller gets of each value that a handler returns. */
const throughRpc = Effect.fnUntraced(function* (schema: Any, values: ReadonlyArray<unknown>) {
  const group = RpcGroup.make(Rpc.make("Get", { payload: Schema.Int, success: Schema.Tuple([schema]) }))
  const handlers = group.toLayer({ Get: (index) => Effect.succeed([values[index]] as const) })
  const client = yield* WorkerRpc.client(group, yield* WorkerPool.inline({ default: WorkerRpc.serve(group, handlers) }))
  return yield* Effect.forEach(values, (_, index) => Effect.exit(Effect.map(client.Get(index), ([value]) => value)))
}, Effect.scoped)

const throughJson = (schema: Any, value: unknown) => {
  const codec = Schema.fromJsonString(Schema.toCodecJson(schema))
  return Effect.exit(Effect.flatMap(Schema.encodeEffect(codec)(value), Schema.decodeEffect(codec)))
}

const outcome = (exit: Exit.Exit<unknown, unknown>): unknown => (Exit.isSuccess(exit) ? exit.value : "refused")

it.live("a procedure gives what Effect's JSON codec gives, and refuses what that refuses", () =>
  Effect.gen(function* () {
    const counts = { given: 0, refused: 0 }
    // About one seed in 200, and none of these, meets the JSON codec's own loss that a test below shows.
    for (let seed = 1; seed <= 100; seed++) {
      const { schema, value } = arbitrarySchema(seed)
      const values = Array.from({ length: 6 }, value)
      const expected = yield* Effect.forEach(values, (each) => throughJson(schema, each))
      expect((yield* throughRpc(schema, values)).map(outcome), `seed ${seed}`).toStrictEqual(expected.map(outcome))
      for (const exit of expected) counts[Exit.isSuccess(exit) ? "given" : "refused"]++
    }
    expect(Math.min(counts.given, counts.refused)).toBeGreaterThan(100)
  })
)

it.live("a union's checks choose its member, whether they are on a list or on decoded fields", () =>
  Effect.gen(function* () {
    const fields = { urls: Schema.Array(Schema.URL), n: Schema.FiniteFromString }
    const schema = Schema.Union([
      Schema.Struct({ ...fields, urls: fields.urls.check(Schema.isMaxLength(1)) }),
      Schema.Struct(fields).check(Schema.makeFilter(({ n }) => n === 0)),
      Schema.Struct({ ...fields, parallel: Schema.optionalKey(Schema.Int) })
    ])
    const value = { urls: [url, url], n: 1, parallel: 2 }
    expect(yield* throughRpc(schema, [value])).toStrictEqual([Exit.succeed(value)])
  })
)

it.live("checks hold inside an Option too, where the JSON codec loses those on decoded fields", () =>
  Effect.gen(function* () {
    const fields = { url: Schema.URL, n: Schema.FiniteFromString }
    const first = Schema.Struct(fields).check(Schema.makeFilter(({ n }) => n === 0))
    const schema = Schema.Option(Schema.Union([first, Schema.Struct({ ...fields, more: Schema.Int })]))
    const value = Option.some({ url, n: 1, more: 2 })
    expect(yield* throughJson(schema, value)).not.toStrictEqual(Exit.succeed(value))
    expect(yield* throughRpc(schema, [value])).toStrictEqual([Exit.succeed(value)])
  })
)

it.live("a class with only optional fields does not take the place of a value that crosses whole", () =>
  Effect.gen(function* () {
    class Range extends Schema.Class<Range>("Range")({ length: Schema.optionalKey(Schema.Int) }) {}
    const schema = Schema.Union([Range, Schema.Date, Schema.Uint8Array, Schema.Option(Schema.Int)])
    const values = [new Range({ length: 1 }), new Range({}), new Date(5), Uint8Array.of(1), Option.some(1)]
    expect(yield* throughRpc(schema, values)).toStrictEqual(values.map(Exit.succeed))
  })
)

it("encodes as the workers of every release expect", () => {
  class Link extends Schema.Class<Link>("Link")({ url: Schema.URL, at: Schema.Date }) {}
  const [at, bytes] = [new Date(5), Uint8Array.of(1)]
  const forms: Array<readonly [schema: Any, value: unknown, encoded: unknown]> = [
    [Schema.Uint8Array, bytes, bytes],
    [
      Schema.Tuple([Schema.BigInt, Schema.Number, Schema.Undefined]),
      [1n, Infinity, undefined],
      [1n, Infinity, undefined]
    ],
    [Schema.Symbol, Symbol.for("a"), "Symbol(a)"],
    [Link, new Link({ url, at }), { url: url.href, at }],
    [Schema.Option(Link), Option.some(new Link({ url, at })), Option.some({ url: url.href, at })],
    [Schema.ReadonlyMap(Schema.URL, Schema.Uint8Array), new Map([[url, bytes]]), new Map([[url.href, bytes]])],
    [Schema.Record(Schema.String, Schema.OptionFromNullOr(Schema.URL)), { a: Option.some(url) }, { a: url.href }],
    [Schema.Union([Schema.String, Schema.Date, Schema.URL]), at, at],
    [
      Schema.Struct({ a: Schema.optionalKey(Schema.URL), b: Schema.optional(Schema.URL) }),
      { b: undefined },
      { b: undefined }
    ]
  ]
  for (const [schema, value, encoded] of forms) {
    const crossing = crossingSchema(schema) as Any
    expect(Schema.encodeSync(crossing)(value)).toStrictEqual(encoded)
    expect(Schema.decodeSync(crossing)(encoded)).toStrictEqual(value)
  }
})
