import { expect, it } from "@effect/vitest"
import { KeyPlacement } from "../../../src/internal/pool/dispatch/keyPlacement.ts"

const patterns: Record<string, (n: number) => string | number> = {
  "steps of 100": (n) => n * 100,
  "steps of 2 ** 32": (n) => n * 2 ** 32,
  fractions: (n) => n / 64,
  "numbered names": (n) => `user-${n * 8}`,
  "doubled letters": (n) => n.toString(26).replace(/./g, "$&$&")
}

const countsOf = (indexes: Array<number>, slots: number) =>
  Array.from({ length: slots }, (_, slot) => indexes.filter((index) => index === slot).length)

it.each(Object.keys(patterns))("spreads %s evenly, and keeps each key's slot", (name) => {
  for (const slots of [2, 3, 8]) {
    const placement = new KeyPlacement()
    const place = () => Array.from({ length: 5000 }, (_, n) => placement.indexOf(patterns[name](n), slots))
    const indexes = place()
    expect(countsOf(indexes.slice(0, slots), slots)).toEqual(Array(slots).fill(1))
    const everyOther = indexes.slice(0, 1024).filter((_, n) => n % 2 === 0)
    for (const some of [everyOther, indexes.slice(1024)]) {
      expect(Math.min(...countsOf(some, slots))).toBeGreaterThan((0.7 * some.length) / slots)
    }
    expect(place()).toEqual(indexes)
  }
})
