import { expect, it } from "@effect/vitest"
import { readFile } from "node:fs/promises"
import { generate, GENERATED_PATH } from "../../scripts/build-page.ts"

it("the generated page is that of the sources", async () => {
  const checkedIn = (await readFile(GENERATED_PATH, "utf8")).replaceAll("\r\n", "\n")
  expect(checkedIn === (await generate()), "run `npm run build:page`").toBe(true)
})
