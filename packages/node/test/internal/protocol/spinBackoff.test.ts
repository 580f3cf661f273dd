import { expect, it } from "@effect/vitest"
import { Odds } from "../../../src/internal/protocol/spinBackoff.ts"

const spinsOf = (odds: Odds, waits: number, isWon: boolean): number => {
  let spins = 0
  for (let wait = 0; wait < waits; wait++) {
    if (!odds.shouldSpin()) continue
    spins++
    odds.record(isWon)
  }
  return spins
}

it("all but stops spinning while that fails, and starts again once it succeeds", () => {
  const odds = new Odds()
  expect(spinsOf(odds, 1000, true)).toBe(1000)
  expect(spinsOf(odds, 1000, false)).toBeLessThan(15)
  expect(spinsOf(odds, 1000, true)).toBeGreaterThanOrEqual(1000 - 255)
})
