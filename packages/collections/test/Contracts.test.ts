import { expect, it } from "@effect/vitest"
import { Contracts, type ContractViolationError, Objects } from "@heddle/collections"
import { Arbitrary, Effect, Equal, Hash, Option, Order, Schema } from "effect"
import { defectOf } from "../../core/test/kit.ts"

const broken = (check: Effect.Effect<void, ContractViolationError>) => Effect.runSync(Effect.flip(check))
const passes = (check: Effect.Effect<void, ContractViolationError>) => Effect.runSync(Effect.as(check, true))
const ints = Arbitrary.schema(Schema.Int)

class Point implements Equal.Equal {
  readonly x: number
  constructor(x: number) {
    this.x = x
  }
  [Equal.symbol](that: unknown): boolean {
    return that instanceof Point && that.x === this.x
  }
  [Hash.symbol]() {
    return Hash.number(this.x)
  }
}

class Coloured extends Point {
  readonly colour: string
  constructor(x: number, colour: string) {
    super(x)
    this.colour = colour
  }
  override [Equal.symbol](that: unknown): boolean {
    return that instanceof Coloured && that.colour === this.colour && super[Equal.symbol](that)
  }
}

const points = (Subclass: typeof Coloured) =>
  Arbitrary.map(Arbitrary.all([ints, Arbitrary.schema(Schema.Literals(["", "red", "blue"]))]), ([x, colour]) =>
    colour === "" ? new Point(x) : new Subclass(x, colour)
  )

it("sound types pass", () => {
  const records = Arbitrary.schema(Schema.Struct({ name: Schema.String, scores: Schema.Array(Schema.Number) }))
  expect(passes(Contracts.checkEquality(Arbitrary.map(ints, (x) => new Point(x))))).toBe(true)
  expect(passes(Contracts.checkEquality(records))).toBe(true)
  expect(passes(Contracts.checkOrder([NaN, -0, 0, 1, Infinity], Order.Number))).toBe(true)
  expect(passes(Contracts.checkClone(records, Objects.deepClone))).toBe(true)
})

it("a subclass that adds a field is not symmetric", () => {
  const { counterexample, law, message } = broken(Contracts.checkEquality(points(Coloured)))
  expect(law).toBe("equality is symmetric")
  expect(counterexample.map((value) => value instanceof Coloured)).toEqual([false, true])
  expect(message).toMatch(/^Broken law "equality is symmetric": .* where a = Point.*\d\b.*, b = Coloured/)
  expect(Math.abs((counterexample[0] as Point).x)).toBeLessThan(10)
})

it("and if it ignores the field beside its parent, it is not transitive", () => {
  class Lenient extends Coloured {
    override [Equal.symbol](that: unknown): boolean {
      return that instanceof Coloured ? super[Equal.symbol](that) : that instanceof Point && that.x === this.x
    }
  }
  const { counterexample, law } = broken(Contracts.checkEquality(points(Lenient)))
  expect(law).toBe("equality is transitive")
  expect(counterexample.map((value) => value instanceof Lenient)).toEqual([true, false, true])
})

it("a case-insensitive wrapper that hashes its text, or that also equals strings", () => {
  class Name implements Equal.Equal {
    readonly text: string
    constructor(text: string) {
      this.text = text
    }
    [Equal.symbol](that: unknown): boolean {
      return (that instanceof Name ? that.text : String(that)).toLowerCase() === this.text.toLowerCase()
    }
    [Hash.symbol]() {
      return Hash.string(this.text)
    }
  }
  expect(broken(Contracts.checkEquality(["Long", "long", "a", "A"].map((text) => new Name(text))))).toMatchObject({
    law: "equal values hash alike",
    counterexample: [{ text: "a" }, { text: "A" }]
  })
  const equals = (a: unknown, b: unknown) => (a instanceof Name ? a[Equal.symbol](b) : a === b)
  expect(broken(Contracts.checkEquality([new Name("a"), "a"], { equals })).law).toBe("equality is symmetric")
})

it("a missing hash, or one by identity", () => {
  class Row {
    static count = 0
    readonly serial = Row.count++
    readonly id: number
    constructor(id: number) {
      this.id = id
    }
    [Equal.symbol](that: Row) {
      return that.id === this.id
    }
  }
  expect(broken(Contracts.checkEquality(Arbitrary.map(ints, (id) => new Row(id)))).law).toBe("equal values hash alike")
  const unique = Arbitrary.schema(Schema.Struct({ id: Schema.String.check(Schema.isMinLength(20)) }))
  expect(broken(Contracts.checkEquality(unique, { hash: Objects.identityHash })).law).toBe("equal values hash alike")
})

it("comparisons that mishandle NaN", () => {
  const numbers = Arbitrary.schema(Schema.Number)
  const subtracting = broken(Contracts.checkOrder(numbers, (a, b) => a - b))
  expect(subtracting.law).toBe("order is total")
  const tying = broken(Contracts.checkOrder(numbers, (a, b) => (a < b ? -1 : a > b ? 1 : 0)))
  expect(tying.law).toBe("order is transitive")
  expect(tying.counterexample).toContainEqual(NaN)
})

it("each of the other laws can fail", () => {
  let calls = 0
  const laws = [
    Contracts.checkEquality([NaN], { equals: (a, b) => a === b }),
    Contracts.checkEquality([1], { equals: () => calls++ % 2 === 0 }),
    Contracts.checkEquality([1], { hash: () => calls++ }),
    Contracts.checkEquality(["a", null], { equals: (a, b) => a!.length === b!.length }),
    Contracts.checkOrder([1], () => (calls++ % 2) - 1),
    Contracts.checkOrder([1, 2], (a, b) => (a < b ? -1 : 1)),
    Contracts.checkOrder([1, 2], (a, b) => Number(a > b)),
    Contracts.checkOrder(["a", "b"], (a, b) => a.length - b.length),
    Contracts.checkClone([[1]], () => []),
    Contracts.checkClone([[1]], (value) => value),
    Contracts.checkClone([new Point(1)], ({ x }) => ({ x }) as Point, { equals: (a, b) => a.x === b.x })
  ].map((check) => broken(check).law)
  expect(laws).toEqual([
    "equality is reflexive",
    "equality is consistent",
    "hashing is consistent",
    "equality is total",
    "order is consistent",
    "order is reflexive",
    "order is antisymmetric",
    "order agrees with equality",
    "a clone is equal",
    "a clone is distinct",
    "a clone keeps its class"
  ])
})

it("a shallow clone is not independent, unless what it shares cannot change", () => {
  expect(broken(Contracts.checkClone([{ tags: ["a"] }], Objects.clone)).message).toContain(
    '"a clone is independent": a change to copy.tags'
  )
  expect(passes(Contracts.checkClone([{ tags: Object.freeze(["a"]), note: Option.some(1) }], Objects.clone))).toBe(true)
  const isImmutable = (part: object) => part instanceof Point
  expect(passes(Contracts.checkClone([{ at: new Point(1) }], Objects.clone, { isImmutable }))).toBe(true)
})

it.effect("a check of no values does not pass", () =>
  Effect.gen(function* () {
    expect((yield* defectOf(Contracts.checkEquality([]))).message).toContain("from 1 to 500")
    expect((yield* defectOf(Contracts.checkEquality(Arbitrary.filter(ints, () => false)))).message).toContain("gave up")
  })
)
