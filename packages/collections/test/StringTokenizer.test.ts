import { expect, it } from "@effect/vitest"
import { StringTokenizer } from "@heddle/collections"
import { Effect } from "effect"
import { asInJava, dice, recorded } from "./javaKit.ts"

const { nextToken, tokenize } = StringTokenizer

it("gives no empty token, and delimiters only when asked", () => {
  expect(tokenize("a,,b", { delimiters: "," })).toEqual(["a", "b"])
  expect(tokenize("a,,b", { delimiters: ",", returnDelimiters: true })).toEqual(["a", ",", ",", "b"])
  expect(tokenize(" a\tb\r\nc\fd\ve ")).toEqual(["a", "b", "c", "d\ve"])
})

it.effect("answers as the JVM does, also when the delimiters change", () =>
  Effect.gen(function* () {
    type Row = [string, string, boolean, string, Array<unknown>]
    for (const [text, delimiters, returnDelimiters, later, expected] of recorded<Row>("tokenizer")) {
      const t = yield* StringTokenizer.make(text, { delimiters, returnDelimiters })
      const got = [t.countTokens, yield* asInJava(nextToken(t)), yield* asInJava(t.pipe(nextToken(later)))]
      expect([...got, t.hasMoreTokens, [...t]], text).toEqual(expected)
    }
  })
)

it("tokens and delimiters together are the text", () => {
  const { text } = dice(1)
  for (let run = 0; run < 500; run++) {
    const pieces = ["a", ",", "]", "\\", "😀", "\ud83d"]
    const whole = text(20, pieces)
    expect(tokenize(whole, { delimiters: text(3, pieces), returnDelimiters: true }).join("")).toBe(whole)
  }
})
