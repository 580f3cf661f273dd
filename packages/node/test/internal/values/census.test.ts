import { describe, expect, it } from "@effect/vitest"
import { pack, packLoosely, unpack } from "../../../src/internal/protocol/packing.ts"

const LIMIT = 2 ** 15
const REFUSAL = "it has more than 32,768 objects, which is the limit"

const packWithLimit = (value: unknown) => pack(value, { mostObjects: LIMIT })
const listOf = <A>(length: number, make: (n: number) => A) => Array.from({ length }, (_, n) => make(n))
const rows = (length: number) => listOf(length, (n) => ({ n }))
const tree = (depth: number): object => (depth === 0 ? {} : { left: tree(depth - 1), right: tree(depth - 1) })

class Page {
  rows = rows(100)
}

it("takes a value of exactly the limit, and refuses one more object", () => {
  // The array and the shape of its rows are the other two.
  expect(unpack(packWithLimit(rows(LIMIT - 2)))).toHaveLength(LIMIT - 2)
  expect(() => packWithLimit(rows(LIMIT - 1))).toThrow(REFUSAL)
})

describe("a value that is well over the limit is refused before it is encoded", () => {
  const count = 2 * LIMIT
  const cases: Record<string, () => unknown> = {
    "a list": () => rows(count),
    "lists in instances": () => listOf(count / 64, () => new Page()),
    "a tree": () => tree(15),
    "a Set": () => new Set(rows(count)),
    "a Map": () => new Map(rows(count).entries()),
    "rows that know their list": () => {
      const list: Array<object> = []
      while (list.length < count) list.push({ list })
      return list
    }
  }

  it.for(Object.keys(cases))("%s", (name) => {
    // Encoding would fail at the symbol, before it reached the limit.
    expect(() => packWithLimit([rows(LIMIT / 8), Symbol(), cases[name]()])).toThrow(REFUSAL)
  })
})

describe("a value within the limit crosses, however often it mentions its objects", () => {
  const cases: Record<string, () => unknown> = {
    "each row twice": () => rows(LIMIT - 10).flatMap((row) => [row, row]),
    "one list many times": () => Array<unknown>(5000).fill(rows(LIMIT - 10)),
    "ever more paths": () => listOf(60, () => 0).reduce<unknown>((below) => [below, below], rows(LIMIT / 2)),
    "a long sparse array": () => [Object.assign([], { length: 2 ** 32 - 1 }), rows(LIMIT / 2)],
    "a getter that makes objects": () =>
      Array<unknown>(5000).fill({
        get fresh() {
          return rows(LIMIT / 8)
        }
      }),
    "a proxy that makes objects": () =>
      Array<unknown>(5000).fill(
        new Proxy([0], { get: (list, key) => (key === "0" ? rows(LIMIT / 8) : Reflect.get(list, key)) })
      )
  }

  it.for(Object.keys(cases))("%s", (name) => {
    const value = cases[name]() as Array<unknown>
    expect(unpack(packWithLimit(value))).toHaveLength(value.length)
  })
})

it("lets an error with too many objects arrive, with the excess as text", () => {
  const error = Object.assign(new Error("no"), { rows: rows(400) })
  const copy = unpack(packLoosely(error, { mostObjects: 100 })) as typeof error
  expect([copy.message, copy.rows[0], copy.rows[399]]).toEqual(["no", { n: 0 }, "{ n: 399 }"])
})
