import { expect, it } from "@effect/vitest"
import { SpinBackoff } from "../../../src/internal/protocol/spinBackoff.ts"

const spinsOf = (backoff: SpinBackoff, waits: number, hasSucceeded: boolean): number => {
  let spins = 0
  for (let wait = 0; wait < waits; wait++) {
    if (!backoff.shouldSpin()) continue
    spins++
    backoff.record(hasSucceeded)
  }
  return spins
}

it("all but stops spinning while that fails, and starts again once it succeeds", () => {
  const backoff = new SpinBackoff()
  expect(spinsOf(backoff, 1000, true)).toBe(1000)
  expect(spinsOf(backoff, 1000, false)).toBeLessThan(15)
  expect(spinsOf(backoff, 1000, true)).toBeGreaterThanOrEqual(1000 - 255)
})
