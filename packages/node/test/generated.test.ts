import { expect, it } from "@effect/vitest"
import { readFile } from "node:fs/promises"
import { generate } from "../scripts/generate.ts"

it("the generated modules are those of their sources", async () => {
  for (const [path, text] of Object.entries(await generate())) {
    const checkedIn = (await readFile(path, "utf8")).replaceAll("\r\n", "\n")
    expect(checkedIn === text, `${path} is out of date; run \`npm run generate\``).toBe(true)
  }
})
