import { expect, it } from "@effect/vitest"
import { Properties } from "@heddle/collections"
import { Config, Effect, Option } from "effect"
import { execFile } from "node:child_process"
import { join } from "node:path"
import { promisify } from "node:util"

it("large inputs of every shape are read within a small heap", async () => {
  const script = join(import.meta.dirname, "fixtures", "largeInputs.ts")
  const flags = ["--max-old-space-size=80"]
  const { stdout } = await promisify(execFile)(process.execPath, [...flags, script, "6"])
  expect(JSON.parse(stdout)).toEqual({
    escapes: 1,
    blankLines: 0,
    continuedLines: 1,
    distinctKeys: 2 ** 20,
    windows1252: 1,
    dots: 1,
    firstOf600MiB: "12",
    firstOfOneChunk: "12",
    tokenOf600MiB: "TokenTooLongError"
  })
})

it.effect("a file of very many keys is like any other", () =>
  Effect.gen(function* () {
    const lines = Array.from({ length: 100_100 }, (_, n) => `k.${n}=${n}`)
    const table = yield* Properties.parse(`a\\u0062=first\n${lines.join("\r\n")}\nab = sec\\\n  ond`)
    expect([table.size, Properties.get(table, "k.100099"), Properties.get(table, "k")]).toEqual([
      100_101,
      Option.some("100099"),
      Option.none()
    ])
    expect(Properties.toMap(table).entries().next().value).toEqual(["ab", "second"])
    expect(yield* Config.Int("k.77").parse(table)).toBe(77)
    expect([yield* Properties.set(table, "ab", "third"), table.size]).toEqual([Option.some("second"), 100_101])
  })
)
