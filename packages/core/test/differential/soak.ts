/**
 * The long form of the differential test:
 * `node --conditions=@heddle/source packages/core/test/differential/soak.ts [PROGRAMS] [FIRST_SEED] [KIND,...]`
 */
import { compare } from "./compare.ts"
import { allKinds, type Kind } from "./programs.ts"

const [count = "100000", firstSeed = "0", names] = process.argv.slice(2)
const kinds = (names?.split(",") as Array<Kind> | undefined) ?? allKinds
if (![count, firstSeed].every((text) => /^\d+$/.test(text)) || !kinds.every((kind) => allKinds.includes(kind))) {
  console.error(`Expected a number of programs, a first seed, and some of ${allKinds.join(",")}`)
  process.exit(2)
}

const differences: Array<string> = []
for (let index = 0; index < Number(count); index++) {
  const difference = await compare(Number(firstSeed) + index, kinds)
  if (difference !== undefined) differences.push(difference)
}
for (const shortest of differences.toSorted((a, b) => a.length - b.length).slice(0, 3)) console.log(`${shortest}\n`)
console.log(`${differences.length} of ${count} programs differ`)
process.exit(differences.length === 0 ? 0 : 1)
