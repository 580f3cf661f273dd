import { expect, it } from "@effect/vitest"
import { PriorityRings } from "../../src/internal/scheduling/priority.ts"

interface Member {
  effectivePriority: number
  readonly order: number
  next: Member | undefined
  previous: Member | undefined
}

it("members that change their priority keep their order of arrival, at a few steps each", () => {
  const rings = new PriorityRings<Member>()
  let reads = 0
  const members = Array.from({ length: 1000 }, (_, index): Member => ({
    effectivePriority: 5,
    get order() {
      reads++
      return index
    },
    next: undefined,
    previous: undefined
  }))
  const move = (moved: Array<Member>, priority: number) => {
    for (const member of moved) {
      rings.remove(member)
      member.effectivePriority = priority
      rings.add(member)
    }
  }
  for (const member of members) rings.add(member)
  const odd = members.filter((_, index) => index % 2 === 1)
  for (const moved of [odd, odd.toReversed()]) {
    move(odd, 9)
    reads = 0
    move(moved, 5)
    expect(reads).toBeLessThan(20 * members.length)
    expect(rings.toArray().map(({ order }) => order)).toEqual([...members.keys()])
  }
})
