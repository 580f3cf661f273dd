import { expect, it } from "vitest"
import { join } from "node:path"
import { repository, runNode, startNode } from "./support/child.ts"

const main = join(repository, "examples/src/philosophers/main.ts")
const NAMES = ["Aristotle", "Hypatia", "Kant", "Laozi", "Spinoza"]
const ALL_FED = NAMES.map((name) => `${name} ate 20 meals.\n`).join("")

it("the philosophers deadlock, are diagnosed, and all eat once they keep to a lock order", async () => {
  const { code, stderr, stdout } = await runNode([main])
  const [first, second] = stdout.split("Second dinner")
  NAMES.forEach((name, place) => {
    const next = (place + 1) % NAMES.length
    expect(first).toContain(`"${name}":\n  waiting on Monitor "fork-${next}",\n  which needs "${NAMES[next]}"`)
  })
  expect(second).toContain(ALL_FED)
  expect(stderr.match(/Found one deadlock/g)).toHaveLength(1)
  expect(code).toBe(0)
})

it("with --viewer, the deadlock stays until a philosopher is stopped from there", async () => {
  const dinner = startNode([main, "--viewer"])
  const [url] = await dinner.printed(/http:\/\/127\.0\.0\.1:\d+\//)
  await dinner.printed(/press Stop/)
  const { stdout: dump } = await runNode([join(repository, "packages/node/bin/heddle.js"), "dump", url])
  expect(dump).toContain("Found 1 deadlock.")
  await fetch(`${url}api/threads/${/"Kant" #(\d+)/.exec(dump)![1]}/stop`, { method: "POST" })
  expect(await dinner.result).toMatchObject({ code: 0, stdout: expect.stringContaining(ALL_FED) })
})
