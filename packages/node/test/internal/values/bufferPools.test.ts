import { describe, expect, it } from "@effect/vitest"
import { Option } from "effect"
import { serialize } from "node:v8"
import { markAsUntransferable } from "node:worker_threads"
import { pack, type PackOptions, provideEffectTypes, unpack } from "../../../src/internal/protocol/packing.ts"
import { effectTypes } from "../../../src/internal/values/effectTypes.ts"
import { VIEWS } from "../../../src/internal/values/tags.ts"

provideEffectTypes(effectTypes)

/** No byte that a test passes has this value. */
const SECRET = 0xee

const cross = <A>(value: A, options?: PackOptions) => unpack(structuredClone(pack(value, options))) as A
const bytesOf = (view: ArrayBufferView) => new Uint8Array(view.buffer, view.byteOffset, view.byteLength)

/** A pool as Node makes them, of any size. */
const makePool = (size: number) => {
  const { buffer } = new Uint8Array(size).fill(SECRET)
  markAsUntransferable(buffer)
  return buffer
}

class Row {
  body: unknown
}
class Job extends EventTarget {
  body: unknown
}

const holders: ReadonlyArray<(view: ArrayBufferView) => readonly [holder: unknown, open: (copy: any) => unknown]> = [
  (view) => [view, (copy) => copy],
  (view) => [new Map([[view, 1]]), (copy) => [...copy.keys()][0]],
  (view) => [new Set([view]), (copy) => [...copy][0]],
  (view) => [Option.some(view), Option.getOrThrow],
  (body) => [Object.assign(new Row(), { body }), (copy) => copy.body],
  (body) => [Object.assign(new Job(), { body }), (copy) => copy.body],
  (cause) => [new Error("no", { cause }), (copy) => copy.cause]
]

describe("views on a pool", () => {
  it("keep their bytes and what they share, and take no other byte along, in any order", () => {
    for (let seed = 0; seed < 500; seed++) {
      let state = Math.imul(seed, 0x9e3779b1)
      const below = (bound: number) => ((state = (Math.imul(state, 1664525) + 1013904223) | 0) >>> 8) % bound
      const slices = [Buffer.allocUnsafe(160).fill(SECRET), Buffer.from(makePool(1000), 8, 160)]
      const views = Array.from({ length: 1 + below(8) }, () => {
        const { buffer, byteOffset } = slices[below(2)]
        if (below(2) === 0) return Buffer.from(buffer, byteOffset + below(120), below(40))
        const View = VIEWS[below(VIEWS.length)]
        const size = View.BYTES_PER_ELEMENT ?? 1
        return new View(buffer, byteOffset + size * below(120 / size), below(40 / size))
      })
      for (const view of views) bytesOf(view).set(bytesOf(view).map(() => 1 + below(200)))
      const held = views.map((view) => holders[below(holders.length)](view))
      const transfer = below(2) === 0 ? undefined : [views[0].buffer, views[0]]
      const packed = pack(
        held.map(([holder]) => holder),
        { keepsBuffers: true, isLoose: below(2) === 0, transfer }
      )
      const copies = (unpack(structuredClone(packed)) as Array<unknown>).map((copy, n) => held[n][1](copy) as DataView)

      const account = (list: Array<ArrayBufferView>) =>
        list.map((view) => `${view.constructor.name} ${bytesOf(view).join()}`)
      expect(account(copies), `seed ${seed}`).toEqual(account(views))
      for (const list of [views, copies]) list.forEach((view, n) => bytesOf(view).fill(n + 1))
      expect(account(copies), `seed ${seed}, after writes`).toEqual(account(views))
      for (const copy of copies) bytesOf(copy).fill(0)
      const beside = copies.flatMap(({ buffer }) => [...new Uint8Array(buffer)].filter((byte) => byte !== 0))
      expect(beside, `seed ${seed}`).toEqual([])
      expect(serialize(structuredClone(packed)).includes(Buffer.alloc(4, SECRET)), `seed ${seed}`).toBe(false)
    }
  })

  it("are cut whatever their size and the pool's", () => {
    const pool = makePool(2 ** 20)
    const views = [0, 100_000, 600_000].map((start) => new Uint8Array(pool, start, 200_000).fill(1))
    expect(cross(views).map(({ buffer }) => buffer.byteLength)).toEqual([300_000, 300_000, 200_000])
    expect(cross(new Uint8Array(pool, 5, 2)).buffer.byteLength).toBe(2)
  })

  it("are cut after Buffer.poolSize has changed", () => {
    const [small, { poolSize }] = [Buffer.from("hello"), Buffer]
    Buffer.poolSize = 2 * poolSize
    try {
      expect(cross(small).buffer.byteLength).toBe(5)
    } finally {
      Buffer.poolSize = poolSize
    }
  })

  it("share their bytes when a getter makes them", () => {
    const whole = Buffer.from("hello")
    const got = cross({
      whole,
      get rest() {
        return whole.subarray(1)
      }
    })
    got.rest[0] = 33
    expect(Buffer.from(got.whole).toString()).toBe("h!llo")
  })

  it("stay on the pool if the value holds that too", () => {
    for (const pool of [Buffer.from("a").buffer, makePool(2 ** 20)]) {
      const got = cross({ before: Buffer.from(pool, 3, 2), pool, after: new DataView(pool, 9, 1) })
      expect([got.pool.byteLength, got.before.byteOffset, got.after.byteOffset]).toEqual([pool.byteLength, 3, 9])
      expect(new Set([got.pool, got.before.buffer, got.after.buffer]).size).toBe(1)
    }
  })

  it("show nothing of the pool through a part that became text", () => {
    const pool = makePool(64)
    const view = new DataView(pool, 8, 1)
    view.setUint8(0, 1)
    const failing = Object.defineProperty([pool, view], 2, { enumerable: true, get: () => expect.unreachable() })
    const [text, copy] = cross([failing, view], { isLoose: true }) as [unknown, DataView]
    expect(text).toContain("DataView")
    expect(text).not.toContain("ee ee")
    expect(copy.buffer.byteLength).toBe(1)
  })
})

it("leaves a typed array on an ordinary buffer of a pool's size", () => {
  const got = cross(new Uint8Array(new ArrayBuffer(Buffer.poolSize), 8, 1))
  expect([got.byteOffset, got.buffer.byteLength]).toEqual([8, Buffer.poolSize])
})
