import { expect, it } from "@effect/vitest"
import { readFileSync } from "node:fs"

const textOf = (path: string) => readFileSync(new URL(`../../${path}`, import.meta.url), "utf8")

// The test of the docs shows that the recipes print what the page says. This shows that a calendar would too.
it("the recipes for dates give what GregorianCalendar gives", () => {
  const recipes = textOf("docs/dates.md").split("## Compare")[0]
  const printed = [...recipes.matchAll(/```text\r?\n([^`]*)```/g)].flatMap(([, text]) => text.trim().split(/\r?\n/))
  expect(printed).toEqual(JSON.parse(textOf("packages/collections/test/fixtures/jvm/calendar.json")))
})
