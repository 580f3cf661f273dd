import { expect, it } from "@effect/vitest"
import { compare } from "./compare.ts"
import { allKinds, type Kind } from "./programs.ts"

const agree = async (count: number, among: ReadonlyArray<Kind>) => {
  for (let seed = 0; seed < count; seed++) expect(await compare(seed, among)).toBeUndefined()
}

it("random programs give the same results and run the same finalizers with and without Heddle", () =>
  agree(400, allKinds))

// Few programs of all kinds put a given kind inside a section.
it.each(allKinds)("so do programs made of %s and sections alone", (kind) => agree(50, [kind, "lock"]))
