/** Node's flags that change the built-in classes, or what a program may do with them. */
import { expect, it } from "@effect/vitest"
import { fileURLToPath } from "node:url"
import { runNode } from "./workers/kit.ts"

const program = fileURLToPath(new URL("./fixtures/builtIns/program.ts", import.meta.url))

it.for([
  [[]],
  [["--frozen-intrinsics"]],
  [["--disallow-code-generation-from-strings"]],
  [["--permission", "--allow-fs-read=*", "--allow-worker", "--allow-child-process"]]
])("carries every kind of view and every built-in error with the flags %j", async ([flags]) => {
  const { code, stderr, stdout } = await runNode(...flags, program, "thread", "process", "inline")
  expect(code, stderr).toBe(0)
  expect(stdout.trim().split(" ")).toEqual(expect.arrayContaining(["DataView", "BigInt64Array", "LinkError"]))
})
