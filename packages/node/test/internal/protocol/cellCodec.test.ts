import { expect, it } from "@effect/vitest"
import { CellCodec } from "../../../src/internal/protocol/cellCodec.ts"

const codec = new CellCodec(new SharedArrayBuffer(1024))

it("gives what structured cloning gives", () => {
  const texts = ["", "é😀", "\ud800", `${"long ".repeat(9)}\udc00`]
  for (const value of [
    undefined,
    null,
    true,
    false,
    -0,
    NaN,
    2 ** 60,
    ...texts,
    [],
    { b: [1, { c: undefined }], 1: "a" }
  ]) {
    expect(codec.write(value, 8, 1000)).toBe(true)
    expect(codec.read(8)).toStrictEqual(structuredClone(value))
  }
})

it("declines whatever it would change", () => {
  const twice = {}
  const cycle: Array<unknown> = []
  cycle.push(cycle)
  const holed = Object.assign([], { 1: 1, extra: 2 })
  const rich = [
    1n,
    Symbol(),
    () => {},
    new Date(),
    new Map(),
    new Error("x"),
    Object.create(null),
    JSON.parse('{"__proto__":1}')
  ]
  for (const value of [...rich, [twice, twice], cycle, holed, Object.assign([1], { extra: 2 }), "x".repeat(499)]) {
    expect(codec.write(value, 8, 1000)).toBe(false)
  }
})
