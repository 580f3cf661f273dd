import { Properties, Scanner, StringTokenizer } from "@heddle/collections"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import assert from "node:assert"
import { nanosPerOperation, type Suite } from "../harness/suite.ts"

/** Makes an input of `size` bytes, and returns the work to time on it. The work checks its own result. */
type Case = (size: number) => Effect.Effect<void, unknown>

/** Ten times the input may take this many times as long. Linear time gives 10, and quadratic time 100. */
const MAX_GROWTH = 30

const check = <A, E>(effect: Effect.Effect<A, E>, expected: A): Effect.Effect<void, E> =>
  Effect.map(effect, (actual) => assert.strictEqual(actual, expected))

const parse = <A>(text: string, measure: (entries: Map<string, string>) => A, expected: A) =>
  check(
    Effect.map(Properties.parse(Buffer.from(text)), (table) => measure(Properties.toMap(table))),
    expected
  )

const lengthOfValue = (entries: Map<string, string>): number | undefined => entries.get("k")?.length

/** Small chunks are the hard case: each could make the scanner start a long token afresh. */
const scan = <E>(text: string, read: (scanner: Scanner.Scanner) => Effect.Effect<number, E>, expected: number) => {
  const bytes = Buffer.from(text)
  const chunks = Array.from({ length: Math.ceil(bytes.length / 256) }, (_, at) =>
    bytes.subarray(at * 256, (at + 1) * 256)
  )
  const scanner = Scanner.fromStream(Stream.rechunk(Stream.fromArray(chunks), 1), { maxTokenLength: bytes.length })
  return check(Effect.scoped(Effect.flatMap(scanner, read)), expected)
}

const lengthOf = <E>(effect: Effect.Effect<string, E>) => Effect.map(effect, ({ length }) => length)

const sum = Effect.fnUntraced(function* (scanner: Scanner.Scanner) {
  let total = 0
  while (yield* Scanner.hasNextInt(scanner)) total += yield* Scanner.nextInt(scanner)
  return total
})

const countLines = Effect.fnUntraced(function* (scanner: Scanner.Scanner) {
  let count = 0
  for (; yield* Scanner.hasNext(scanner); count++) yield* Scanner.nextLine(scanner)
  return count
})

const cases: Record<string, Case> = {
  "Properties, many entries": (size) => {
    const lines = Array.from({ length: size / 40 }, (_, index) => `${`key.${index} = caf\\u00e9`.padEnd(39, "x")}\n`)
    return parse(lines.join(""), (entries) => entries.size, lines.length)
  },
  "Properties, one long line": (size) => parse(`k=${"abcdefgh\\\\".repeat(size / 10)}`, lengthOfValue, (size / 10) * 9),
  "Properties, one continued entry": (size) =>
    parse(`k=${"abcdefgh\\\n".repeat(size / 10)}`, lengthOfValue, (size / 10) * 8),
  "StringTokenizer, one long line": (size) => {
    const text = "word here ".repeat(size / 10)
    return check(
      Effect.sync(() => StringTokenizer.tokenize(text).length),
      size / 5
    )
  },
  "Scanner, many lines": (size) =>
    scan(`${"x".repeat(38)}\r\n`.repeat(size / 40), (s) => Stream.runCount(Scanner.lines(s)), size / 40),
  "Scanner, numbers on one long line": (size) => scan("000000001 ".repeat(size / 10), sum, size / 10),
  "Scanner, hasNext before each blank line": (size) =>
    scan(`${"\n".padStart(40).repeat(size / 40 - 1)}x`, countLines, size / 40),
  "Scanner, one long line": (size) => scan("x".repeat(size), (s) => lengthOf(Scanner.nextLine(s)), size),
  "Scanner, one long token": (size) => scan("é".repeat(size / 2), (s) => lengthOf(Scanner.next(s)), size / 2),
  "Scanner, one long delimiter": (size) => scan(`${" ".repeat(size)}7`, Scanner.nextInt(), 7)
}

const suite: Suite = {
  title: "Parsers take linear time",
  table: async (run) => {
    const sizes = run.quick ? [1e4, 1e5] : [1e6, 1e7]
    const rows: Array<Array<string | number>> = []
    for (const [name, prepare] of Object.entries(cases)) {
      const millis: Array<number> = []
      for (const size of sizes) {
        const work = prepare(size)
        millis.push((await nanosPerOperation(run, 1, () => Effect.runPromise(work))) / 1e6)
      }
      const growth = millis[1] / millis[0]
      assert(run.quick || growth <= MAX_GROWTH, `${name}: ten times the input took ${growth.toFixed(0)} times as long`)
      rows.push([name, ...[...millis, growth].map((figure) => Number(figure.toFixed(1)))])
    }
    return { columns: ["input", ...sizes.map((size) => `${size / 1e6} MB, ms`), "growth"], rows }
  }
}

export default suite
