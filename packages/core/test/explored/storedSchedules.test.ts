/**
 * A schedule that a release printed replays in every later one. If a case fails, Heddle takes other steps than it did:
 * an Effect more or less on that path, one of another type, or another fiber. Restore the steps, not the fixture.
 */
import { expect, it } from "@effect/vitest"
import { Explore } from "@heddle/core"
import { Effect } from "effect"
import { readFileSync } from "node:fs"
import { programs } from "../fixtures/schedules-h1.ts"

const findings = JSON.parse(readFileSync(new URL("../fixtures/schedules-h1.json", import.meta.url), "utf8"))

it.each(Object.keys(programs))("replays a stored schedule: %s", (name) => {
  const replay = Explore.replay(programs[name] as Explore.Program, findings[name].schedule)
  expect(Effect.runSync(replay).finding).toMatchObject(findings[name])
})
