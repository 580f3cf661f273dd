import { join } from "node:path"
import { expect, it } from "vitest"
import { repository, runNode } from "./support/child.ts"
import { folderWith } from "./support/folder.ts"

it("the check of layers names each import that breaks them, and no other", async () => {
  const folder = folderWith({
    "packages/core/src/internal/waiting/a.ts": 'import type {\n  B\n} from "../threads/b.ts"\n',
    "packages/core/src/internal/threads/b.ts": 'import "../waiting/a.ts"\nimport { open } from "node:fs"\n',
    "packages/core/src/internal/unknown/c.ts": "",
    "packages/collections/src/internal/maps/d.ts": 'const e = await import("../../Vector.ts")\n',
    "packages/node/src/internal/pool/dispatch/f.ts": 'export * from "../../worker/g.ts"\n',
    "packages/node/src/internal/worker/g.ts": 'import * as Effect from "effect/Effect"\n',
    "packages/node/src/worker.ts": 'import "./internal/worker/g.ts"\nimport type { Exit } from "effect"\n'
  })
  const { code, stderr } = await runNode([join(repository, "scripts", "check-layers.ts"), folder])
  expect(code).toBe(1)
  expect(stderr.trim().split("\n").sort()).toEqual([
    expect.stringMatching(/form a cycle: \S+b.ts -> \S+a.ts -> \S+b.ts$/),
    expect.stringMatching(/maps\/d.ts imports .*"maps" is not above "the public modules"/),
    expect.stringMatching(/threads\/b.ts imports node:fs, which @heddle\/core may not/),
    expect.stringMatching(/unknown\/c.ts is in no layer/),
    expect.stringMatching(/waiting\/a.ts imports .*"waiting" is not above "threads"/),
    expect.stringMatching(/dispatch\/f.ts imports .*kept apart/),
    expect.stringMatching(/worker\/g.ts imports effect\/Effect, but every worker loads/)
  ])
})

it("it finds a cycle inside one folder, even through a type, and takes two ways to one file for none", async () => {
  const folder = folderWith({
    "packages/core/src/internal/locks/a.ts": 'import "./b.ts"\nimport "./d.ts"\n',
    "packages/core/src/internal/locks/b.ts": 'export * from "./c.ts"\nimport "./d.ts"\n',
    "packages/core/src/internal/locks/c.ts": 'import type { A } from "./a.ts"\n',
    "packages/core/src/internal/locks/d.ts": "",
    "packages/node/src/worker.ts": ""
  })
  const { code, stderr } = await runNode([join(repository, "scripts", "check-layers.ts"), folder])
  expect([code, stderr.trim().replaceAll("packages/core/src/internal/locks/", "")]).toEqual([
    1,
    "These imports form a cycle: a.ts -> b.ts -> c.ts -> a.ts"
  ])
})
