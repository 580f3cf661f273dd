import { expect, it } from "@effect/vitest"
import { packLoosely, unpack } from "../../../src/internal/protocol/packing.ts"

const cross = (value: unknown) => unpack(structuredClone(packLoosely(value))) as Error & Record<string, unknown>

it("keeps a cycle of causes, and loses only the field that cannot cross", () => {
  const error = Object.assign(new Error("outer"), { odd: { f() {} }, fine: 1 })
  Object.defineProperty(error, "angry", { get: () => expect.unreachable() })
  error.cause = new Error("inner", { cause: error })
  const crossed = cross(error)
  expect((crossed.cause as Error).cause).toBe(crossed)
  expect([crossed.fine, crossed.odd, "angry" in crossed]).toEqual([1, {}, false])
})

it("cuts an endless chain of causes short", () => {
  let error = new Error("root")
  for (let depth = 0; depth < 20_000; depth++) error = new Error("wrap", { cause: error })
  let last: unknown = cross(error)
  while (last instanceof Error) last = last.cause
  expect(last).toBe("Error: wrap")
})
