import { describe, expect, it, vi } from "@effect/vitest"
import { Cause, Data, Effect, Equal, Exit, HashMap, Option, Redacted, Schema } from "effect"
import { createSecretKey } from "node:crypto"
import { BlockList } from "node:net"
import { runInNewContext } from "node:vm"
import {
  pack,
  packLoosely,
  type PackOptions,
  provideEffectTypes,
  unpack,
  withEncoded
} from "../../../src/internal/protocol/packing.ts"
import { effectTypes } from "../../../src/internal/values/effectTypes.ts"
import { arbitraryValue } from "../../values/arbitrary.ts"
import { describeValue } from "../../values/describe.ts"

provideEffectTypes(effectTypes)

const cross = <A>(value: A, options?: PackOptions) => unpack(structuredClone(pack(value, options))) as A
const crossLoosely = (value: unknown) => unpack(structuredClone(packLoosely(value))) as Error & Record<string, unknown>
const lostIn = (value: unknown) => withEncoded(value, {}, ({ lostClasses }) => lostClasses)

describe("what structured cloning keeps", () => {
  it("arrives as structured cloning gives it", () => {
    for (let seed = 0; seed < 1000; seed++) {
      const value = arbitraryValue(seed, true)
      expect(describeValue(cross(value)), `seed ${seed}`).toBe(describeValue(structuredClone(value)))
    }
  })

  it("is the same for objects that are not what they seem", () => {
    const makers: Array<() => unknown> = [
      () => Object.assign(Object.create(null), { a: 1 }),
      () => Object.create({ inherited: 1 }, { own: { value: 2, enumerable: true }, hidden: { value: 3 } }),
      () => ({ [Symbol("key")]: 1 }),
      () => ({
        get first() {
          return delete (this as { second?: number }).second
        },
        second: 2,
        third: 3
      }),
      () => ({
        get nested() {
          return cross({ packed: "inside a getter" })
        },
        after: "text"
      }),
      () => runInNewContext("({ list: [1, , 3], map: new Map([[1, new Date(5)]]), bytes: new Int16Array(2), r: /x/ })"),
      () => new (class extends Map<number, number> {})([[1, 2]]),
      () =>
        Object.assign(
          new (class Date {
            day = 1
          })(),
          { [Symbol.toStringTag]: "Date" }
        ),
      () => Object.assign([], { length: 2 ** 32 - 1 }),
      () => Array.from({ length: 2000 }, (_, n) => (n % 2 === 0 ? -n : `${n}`)),
      () => ["x".repeat(200_000), new Uint8Array(200_000), "after"]
    ]
    for (const make of makers) expect(describeValue(cross(make()))).toBe(describeValue(structuredClone(make())))
  })

  it("keeps its keys once its shape has been compiled", () => {
    const odd = JSON.parse('{"\\"}); throw 1; ({\\"": 1, "constructor": 2, "0": 3, "\\ud800": 4}')
    const rows = Array.from({ length: 300 }, () => [{ ...odd }, JSON.parse('{"__proto__": {}}')])
    expect(describeValue(cross(rows))).toBe(describeValue(rows))
    const members = Array.from({ length: 300 }, (_, id) => ({ id, method: id % 2 === 0 ? () => {} : id }))
    expect(crossLoosely(members)).toStrictEqual(members.map(({ id }) => (id % 2 === 0 ? { id } : { id, method: id })))
  })

  it("keeps shared objects shared however many there are, also after a part that could not cross", () => {
    for (let count = 0; count < 70; count++) {
      const [before, after] = [0, 1].map(() => Array.from({ length: count }, (_, n) => ({ n })))
      const value = { before, failing: [...after, new Proxy(new Map(), {})], again: [...before, ...after, ...after] }
      const copy = crossLoosely(value) as unknown as typeof value
      expect(copy.again).toEqual(value.again)
      expect(new Set([...copy.before, ...copy.again]).size).toBe(2 * count)
    }
  })

  it("outlasts the tables of shapes", () => {
    const rows = Array.from({ length: 6000 }, (_, n) => ({ [`key${n % 5000}`]: n }))
    expect(cross(rows)).toEqual(rows)
  })

  it("keeps views on their buffers, small, large, resizable or shared", () => {
    const buffers = [
      new ArrayBuffer(16),
      new ArrayBuffer(200_000),
      new ArrayBuffer(16, { maxByteLength: 32 }),
      new SharedArrayBuffer(16)
    ]
    for (const buffer of buffers) {
      const got = cross(
        { a: new Uint16Array(buffer, 4, 2), b: Buffer.from(buffer, 4, 8), buffer },
        { keepsBuffers: true }
      )
      got.a[0] = 0x0707
      expect([got.a.byteOffset, got.b[0], Buffer.isBuffer(got.b)]).toEqual([4, 7, true])
      expect(got.a.buffer).toBe(got.buffer)
      expect(got.buffer.byteLength).toBe(buffer.byteLength)
      expect((got.buffer as ArrayBuffer).resizable).toBe((buffer as ArrayBuffer).resizable)
      expect(new Uint8Array(buffer)[4]).toBe(buffer instanceof SharedArrayBuffer ? 7 : 0)
    }
  })

  it("leaves Node's own objects to structured cloning, and refuses what that refuses", () => {
    const blob = new Blob(["abc"])
    const got = cross({ blobs: [blob, blob], key: createSecretKey("k", "utf8"), list: new BlockList() })
    expect([got.blobs[0].size, got.key.export().toString(), got.list.rules]).toEqual([3, "k", []])
    expect(got.blobs[0]).toBe(got.blobs[1])
    const detached = new ArrayBuffer(1)
    structuredClone(detached, { transfer: [detached] })
    for (const value of [() => {}, Symbol("s"), Promise.resolve(), new WeakMap(), new URL("file:///a"), detached]) {
      expect(() => cross({ list: [Option.some(value)] })).toThrow(/clone|detached/)
    }
    expect(() => cross([blob], { leavesProcess: true })).toThrow("a Blob cannot cross to another process")
  })
})

describe("errors", () => {
  it("keep their built-in class, their constructor's name and their fields, from any realm", () => {
    class Rejected extends Data.TaggedError("Rejected")<{ row: number }> {
      get status() {
        return 400 + this.row
      }
    }
    const foreign = runInNewContext("new (class Foreign extends RangeError { code = 'E_FAR' })('far')")
    const impostor = new (class TypeError extends Error {})()
    const got = cross({ list: [new Rejected({ row: 3 }), foreign, new DOMException("late", "TimeoutError"), impostor] })
    expect(got.list.map((error) => error.constructor.name)).toEqual([
      "Rejected",
      "Foreign",
      "DOMException",
      "TypeError"
    ])
    expect(got.list[0]).toMatchObject({ name: "Rejected", _tag: "Rejected", row: 3, status: 403 })
    expect(got.list[1]).toBeInstanceOf(RangeError)
    expect(got.list[1]).toMatchObject({ message: "far", code: "E_FAR", stack: foreign.stack })
    expect(got.list[2]).toBeInstanceOf(DOMException)
    expect(got.list[2]).toMatchObject({ name: "TimeoutError", message: "late", code: 23 })
    expect(got.list[3]).not.toBeInstanceOf(TypeError)
    expect(Effect.isEffect(got.list[0])).toBe(false)
    expect(Cause.isTimeoutError(cross(new Cause.TimeoutError()))).toBe(true)
  })

  it("keep a subclass of DOMException that the runtime has, but no class that a program made global", ({
    onTestFinished
  }) => {
    class FullError extends DOMException {
      constructor(message?: string) {
        super(message, "FullError")
      }
      get quota() {
        return 5
      }
    }
    class OwnError extends RangeError {}
    const packed = pack([new FullError("full"), new OwnError("own")])
    const [whereMissing] = unpack(packed) as Array<Error>
    expect(whereMissing).toBeInstanceOf(DOMException)
    expect(whereMissing).toMatchObject({ name: "FullError", message: "full", quota: 5 })
    onTestFinished(() => void vi.unstubAllGlobals())
    vi.stubGlobal("FullError", FullError).stubGlobal("OwnError", OwnError)
    expect((unpack(packed) as Array<Error>)[0].constructor).toBe(FullError)
    const own = cross(new (class extends OwnError {})())
    expect([own instanceof RangeError, own instanceof OwnError]).toEqual([true, false])
  })

  it("keep a cycle of causes, and lose only the member that cannot cross", () => {
    const { proxy, revoke } = Proxy.revocable({}, {})
    revoke()
    const shared = { text: "shared" }
    const list = Object.defineProperty([shared, "before"], 2, { enumerable: true, get: () => expect.unreachable() })
    const odd = { f() {}, n: 1, proxy, list, shared, url: new URL("file:///a"), waits: [Promise.resolve(), 2] }
    const error = Object.assign(new Error("outer"), { odd, fine: 1 })
    Object.defineProperty(error, "angry", { get: () => expect.unreachable() })
    error.cause = new Error("inner", { cause: error })
    const crossed = cross([error])[0]
    expect((crossed.cause as Error).cause).toBe(crossed)
    expect([crossed.fine, "angry" in crossed]).toEqual([1, false])
    const text = expect.any(String)
    expect(crossed.odd).toStrictEqual({ n: 1, proxy: text, list: text, shared, url: odd.url, waits: [text, 2] })
  })

  it("cut an endless chain of causes or of data short", () => {
    let [error, data] = [new Error("root"), {}]
    for (let depth = 0; depth < 20_000; depth++) [error, data] = [new Error("wrap", { cause: error }), { data }]
    let last: unknown = crossLoosely(error)
    while (last instanceof Error) last = last.cause
    expect(last).toBe("Error: wrap")
    expect(crossLoosely({ data, status: 404 }).status).toBe(404)
  })
})

describe("Effect's data types", () => {
  it("are equal to their originals, and are found as keys", () => {
    const key = { id: Option.some(1) }
    const got = cross({ map: HashMap.make([key, Exit.fail("no")]), none: Option.none() })
    expect(Equal.equals(HashMap.get(got.map, key), Option.some(Exit.fail("no")))).toBe(true)
    expect(got.none).toBe(Option.none())
  })

  it("are found in a named property of a long array", () => {
    const array = Object.assign(
      Array.from({ length: 2000 }, (_, n) => n),
      { unit: Option.some("ms") }
    )
    expect(Option.getOrThrow(cross(array, { leavesProcess: true }).unit)).toBe("ms")
    expect(cross([...array], { leavesProcess: true })).toEqual([...array])
  })

  it("may hold themselves", () => {
    const node: { parent?: unknown } = {}
    const map = HashMap.make(["node", node])
    node.parent = map
    const got = cross(map)
    expect(HashMap.getUnsafe(got, "node").parent).toBe(got)
  })

  it("keep the trace of a Cause", () => {
    const exit = Effect.runSyncExit(Effect.withSpan(Effect.fail(new Error("no")), "the span"))
    const prettyOf = (failed: typeof exit) => (Exit.isFailure(failed) ? Cause.pretty(failed.cause) : "")
    expect(prettyOf(exit)).toContain("the span")
    expect(prettyOf(cross(exit))).toBe(prettyOf(exit))
  })

  it("keep a wiped Redacted wiped, and refuse one whose value another copy of Effect has", () => {
    const wiped = Redacted.make("gone")
    Redacted.wipeUnsafe(wiped)
    expect(() => Redacted.value(cross(wiped))).toThrow(/Unable to get/)
    expect(() => cross(Object.create({ ...Object.getPrototypeOf(wiped) }))).toThrow(/another copy of Effect/)
  })
})

it("names each class that is lost, with the path to its first instance", () => {
  class Money extends Schema.Class<Money>("Money")({ cents: Schema.Number }) {}
  class Secretive {
    #hidden = 1
    reveal() {
      return this.#hidden
    }
  }
  const price = new Money({ cents: 1 })
  expect(
    lostIn({ rows: [1, { price }, { price }], "by name": new Map([["a", Option.some(new Secretive())]]) })
  ).toEqual([
    { name: "Money", path: ".rows[1].price" },
    { name: "Secretive", path: '["by name"].a.value' }
  ])
  const whole = [
    Object.create(null),
    runInNewContext("[{}, new Set()]"),
    new Blob([]),
    Buffer.alloc(1),
    new TypeError()
  ]
  expect(lostIn(whole)).toBeUndefined()
})
