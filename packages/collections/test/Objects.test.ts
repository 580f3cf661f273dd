import { describe, expect, it } from "@effect/vitest"
import { Objects } from "@heddle/collections"
import { Monitor } from "@heddle/core"
import {
  Cache,
  Chunk,
  Context,
  Data,
  DateTime,
  Deferred,
  Duration,
  Effect,
  HashMap,
  Latch,
  Layer,
  Option,
  Order
} from "effect"
import {
  Pool,
  PubSub,
  Queue,
  Redacted,
  Ref,
  Schedule,
  Scope,
  Semaphore,
  Stream,
  SubscriptionRef,
  SynchronizedRef
} from "effect"
import { recorded } from "./javaKit.ts"

class Point {
  x: number
  tags: Array<string>
  constructor(x: number, tags: Array<string> = []) {
    this.x = x
    this.tags = tags
  }
  get double() {
    return 2 * this.x
  }
}

it("equals, hash and compare are Effect's", () => {
  expect([Objects.equals(new Point(1), new Point(1)), Objects.equals(null, new Point(1))]).toEqual([true, false])
  expect(Objects.hash(new Point(1))).toBe(Objects.hash(new Point(1)))
  expect([Objects.compare(1, 2, Order.Number), Objects.compare(1, 1, () => 1)]).toEqual([-1, 0])
})

it("identity outlasts changes, and shows only in the identity string", () => {
  const point = new Point(1)
  const identity = Objects.identityHash(point)
  point.x = 2
  expect(Objects.toIdentityString(point)).toBe(`Point@${identity.toString(16)}`)
  expect(new Set(Array.from({ length: 20 }, () => Objects.identityHash({}))).size).toBeGreaterThan(1)
  expect(Objects.toDefaultString(point)).toMatch(/^Point@[\da-f]{1,8}$/)
  expect(Objects.toDefaultString(point)).toBe(Objects.toDefaultString(new Point(2)))
})

describe("hashCode", () => {
  it.each(recorded<[string, any, number]>("hashCode"))("of the %s %j is the JVM's", (type, given, expected) => {
    if (type === "double" || type === "float") expect(Objects.hashCode(Number(given), { numbers: type })).toBe(expected)
    else {
      const value =
        type === "long" ? BigInt(given) : type === "set" ? new Set(given) : type === "map" ? new Map(given) : given
      expect(Objects.hashCode(value)).toBe(expected)
    }
  })

  it("does not guess", () => {
    const cycle: Array<Objects.JavaValue> = []
    cycle.push(cycle)
    expect(() => Objects.hashCode(2 ** 40)).toThrow("is no exact int")
    expect(Objects.hashCode(2 ** 40, { numbers: "long" })).toBe(Objects.hashCode(2n ** 40n))
    expect(() => Objects.hashCode(2n ** 63n)).toThrow("does not fit a long")
    expect(() => Objects.hashCode({} as never)).toThrow("only strings")
    expect(() => Objects.hashCode(cycle)).toThrow("may not contain themselves")
  })
})

describe("clone", () => {
  it("keeps the prototype, and shares fields only when shallow", () => {
    const point = new Point(2, ["a"])
    const [shallow, deep] = [Objects.clone(point), Objects.deepClone(point)]
    expect([shallow, deep]).toStrictEqual([point, point])
    expect([shallow === point, shallow.tags === point.tags, deep.tags === point.tags]).toEqual([false, true, false])
    expect(deep.double).toBe(4)
  })

  it("keeps cycles and sharing, through maps and sets too", () => {
    const node = { map: new Map<object, object>(), set: new Set<object>() }
    node.map.set(node, node.set.add(node))
    const copy = Objects.deepClone(node)
    expect([copy === node, copy.map.get(copy) === copy.set, copy.set.has(copy)]).toEqual([false, true, true])
  })

  it("copies built-ins and their subclasses", () => {
    class Stack extends Array<number> {}
    class Failure extends Data.TaggedError("Failure")<{ readonly code: number }> {}
    const error = new RangeError("far", { cause: new Point(1) })
    const values = [new Date(5), /a/gi, Buffer.from("ab"), Float64Array.of(1), new DataView(new ArrayBuffer(2)), error]
    for (const value of [...values, Stack.of(1), new URL("file:///a"), new Failure({ code: 1 }), Object.create(null)]) {
      const copy = Objects.deepClone(value)
      expect(copy).toStrictEqual(value)
      expect(copy).not.toBe(value)
    }
    const bytes = Buffer.from("a")
    Objects.clone(bytes)[0] = 0
    expect([bytes[0], Objects.clone(error).stack]).toEqual([97, error.stack])
    expect(Object.isFrozen(Objects.clone(Object.freeze([1])))).toBe(true)
  })

  it("Effect's data still works", () => {
    const data = [Option.some([1]), Option.none(), Chunk.make(1, 2), HashMap.make([[1], 2]), HashMap.empty()]
    for (const value of [...data, Duration.seconds(1), DateTime.makeZonedUnsafe(0, { timeZone: "Asia/Tokyo" })]) {
      expect(Objects.equals(Objects.deepClone(value), value)).toBe(true)
    }
    const some = Option.some([1])
    expect(Option.getOrThrow(Objects.deepClone(some))).not.toBe(Option.getOrThrow(some))
  })

  it.effect("handles, programs and shared memory are shared", () =>
    Effect.gen(function* () {
      const handles = yield* Effect.all([
        Effect.forkChild(Effect.void),
        Scope.make(),
        Ref.make(0),
        SynchronizedRef.make(0),
        SubscriptionRef.make(0),
        Deferred.make(),
        Latch.make(),
        Semaphore.make(1),
        Queue.unbounded(),
        PubSub.unbounded(),
        Monitor.make(),
        Pool.make({ acquire: Effect.void, size: 1 }),
        Cache.make({ lookup: Effect.succeed, capacity: 1 })
      ])
      const programs = [Context.empty(), Layer.empty, Stream.make(1), Schedule.forever, () => 1]
      const fixed = [Redacted.make("x"), Duration.seconds(1), DateTime.makeUnsafe(0), DateTime.zoneMakeOffset(0)]
      const values = [...handles, ...programs, ...fixed, new Int32Array(new SharedArrayBuffer(4))]
      expect(Objects.deepClone(values).findIndex((copy, index) => copy !== values[index])).toBe(-1)
    })
  )

  it("keys of parsed JSON are only data", () => {
    const json = `{"__proto__":{"a":1},"${Objects.cloneSymbol}":1}`
    expect(JSON.stringify(Objects.deepClone(JSON.parse(json)))).toBe(json)
  })

  it("refuses what it could only copy broken", () => {
    class Counter {
      #count = 0
      static of = (counter: Counter) => counter.#count
    }
    const generators = [(function* () {})(), (async function* () {})()]
    for (const value of [new Counter(), ...generators, new Map().keys(), new DOMException("x")]) {
      expect(() => Objects.deepClone({ value })).toThrow("has private state")
    }
  })

  it("classes that copy themselves may be nested 500 deep, and any number wide", () => {
    class Box implements Objects.Cloneable {
      readonly item: unknown
      constructor(item: unknown) {
        this.item = item
      }
      [Objects.cloneSymbol](copy: <A>(field: A) => A) {
        return new Box(copy(this.item))
      }
    }
    const nest = (depth: number): Box => new Box(depth === 1 ? 0 : [nest(depth - 1)])
    expect(Objects.deepClone([nest(500), nest(500)])).toHaveLength(2)
    expect(() => Objects.deepClone(nest(501))).toThrow('"Box" is nested in 500 others')
  })

  it("a long chain needs no stack", () => {
    type Link = { next: Link | undefined }
    let chain: Link | undefined
    for (let index = 0; index < 50_000; index++) chain = { next: chain }
    let length = 0
    for (let link = Objects.deepClone(chain); link !== undefined; link = link.next) length++
    expect(length).toBe(50_000)
  })

  it("private state is refused, unless the class copies itself", () => {
    class Secret {
      #items: Array<number>
      constructor(items: Array<number>) {
        this.#items = items
      }
      get items() {
        return this.#items
      }
    }
    class Copyable extends Secret implements Objects.Cloneable {
      [Objects.cloneSymbol](copy: <A>(field: A) => A) {
        return new Copyable(copy(this.items))
      }
    }
    expect(() => Objects.clone(new Secret([]))).toThrow('"Secret" has private state')
    const value = new Copyable([1])
    expect(Objects.clone(value).items).toBe(value.items)
    expect(Objects.deepClone(value).items).toEqual([1])
    expect(Objects.deepClone(value).items).not.toBe(value.items)
  })
})
