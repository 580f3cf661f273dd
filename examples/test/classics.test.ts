import { join } from "node:path"
import { expect, it } from "vitest"
import { repository, runNode } from "./support/child.ts"

it.each([
  ["boundedBuffer", /^Took 1 2 3 4 5 6 7 8, and the buffer held at most [123]\n$/],
  ["bank", /^Balances: 140 80 80\n$/],
  ["groupTree", /name=server.*\n.*listener,8.*\n.*name=jobs.*\n.*mailer,3.*\n.*backup,3.*\nHad to stop: backup\n$/]
])("%s prints what it should", async (name, output) => {
  const result = await runNode([join(repository, `examples/src/classics/${name}.ts`)])
  expect(result).toMatchObject({ code: 0, stdout: expect.stringMatching(output), stderr: "" })
})
