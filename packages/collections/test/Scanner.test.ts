import { describe, expect, it } from "@effect/vitest"
import { Scanner } from "@heddle/collections"
import { Thread } from "@heddle/core"
import { type Cause, Effect, Exit, Option, Queue, Scope, Stream } from "effect"
import { TestClock } from "effect/testing"
import { defectOf, everyRace, main, outcomeOf, spawnBlocked, turns, until } from "../../core/test/kit.ts"
import { asInJava, dice, encodings, recorded } from "./javaKit.ts"

type Chunk = string | Uint8Array

/** Each chunk is pulled by itself. */
const over = (chunks: ReadonlyArray<Chunk>, options?: Scanner.Options) =>
  Scanner.fromStream(Stream.rechunk(Stream.fromIterable(chunks), 1), { name: "in", ...options })

/** A scanner whose input comes when the test sends it. */
const live = Effect.fnUntraced(function* (options?: Scanner.Options) {
  const queue = yield* Queue.unbounded<Chunk, Cause.Done>()
  const scanner = yield* Scanner.fromStream(Stream.fromQueue(queue), options)
  return { scanner, send: (chunk: Chunk) => Queue.offer(queue, chunk), end: Queue.end(queue) }
})

/** All that a stream gives, and then the message of its error. */
const drain = (stream: Stream.Stream<string, Error>) =>
  Stream.runCollect(Stream.catch(stream, (error) => Stream.succeed(error.message)))

describe("beside the JVM", () => {
  it.effect("a mismatch leaves the token unread", () =>
    Effect.gen(function* () {
      const s = yield* Scanner.make("12 x\nrest", { name: "in" })
      expect(yield* Scanner.nextInt(s)).toBe(12)
      expect(yield* Effect.flip(Scanner.nextInt(s))).toMatchObject({
        _tag: "InputMismatchError",
        token: "x",
        message: 'Scanner "in", line 1: expected a 32-bit integer, but found "x"'
      })
      expect(yield* Effect.all([Scanner.next(s), Scanner.nextLine(s), Scanner.nextLine(s)])).toEqual(["x", "", "rest"])
    })
  )

  it.effect("any series of calls, on the whole text and on chunks of it", () =>
    Effect.gen(function* () {
      const { cut } = dice(3)
      const calls: Record<string, (scanner: Scanner.Scanner) => Effect.Effect<unknown, { _tag: string }>> = {
        next: Scanner.next,
        hasNext: Scanner.hasNext,
        nextInt: Scanner.nextInt(),
        hasNextInt: Scanner.hasNextInt(),
        nextLine: Scanner.nextLine,
        hasNextLine: Scanner.hasNextLine,
        skip: Scanner.skip(/[ ,]+a?/),
        findInLine: (s) => Effect.map(Scanner.findInLine(s, /\d+/), (match) => Option.getOrNull(match)?.[0] ?? "none")
      }
      for (const [text, source, steps] of recorded<[string, string, Array<[string, unknown]>]>("scanner")) {
        // Java's \s is ASCII only.
        const options = { delimiter: source === "" ? undefined : new RegExp(source.replaceAll("\\s", "[ \\t-\\r]")) }
        const makers = [
          Scanner.make(text, options),
          over(text.split(""), options),
          over(cut(Buffer.from(text), 4), options)
        ]
        for (const make of makers) {
          const scanner = yield* make
          const got = yield* Effect.forEach(steps, ([name]) =>
            Effect.map(asInJava(calls[name](scanner)), (a) => [name, a])
          )
          expect(got, JSON.stringify([text, source])).toEqual(steps)
        }
      }
    })
  )

  it.effect("numbers and booleans", () =>
    Effect.gen(function* () {
      for (const [token, expected] of recorded<[string, Array<unknown>]>("scanner-numbers")) {
        const on = <A>(read: (scanner: Scanner.Scanner) => Scanner.Parse<A, never>) =>
          asInJava(Effect.flatMap(Scanner.make(token), read))
        const double = expected[3] === "InputMismatchException" ? expected[3] : Number(expected[3])
        const got = [yield* on(Scanner.nextInt()), yield* on(Scanner.nextInt({ radix: 16 }))]
        expect(
          [
            ...got,
            String(yield* on(Scanner.nextLong())),
            yield* on(Scanner.nextDouble),
            yield* on(Scanner.nextBoolean)
          ],
          token
        ).toEqual(expected.with(3, double))
        const s = yield* Scanner.make(token)
        expect(
          yield* Effect.all([Scanner.hasNextLong(s), Scanner.hasNextDouble(s), Scanner.hasNextBoolean(s)])
        ).toEqual(expected.slice(2).map((answer) => answer !== "InputMismatchException"))
      }
    })
  )
})

describe("patterns", () => {
  it.effect("a token must match as a whole, and delimiters can change", () =>
    Effect.gen(function* () {
      const s = yield* Scanner.make("ab1 AB x.y")
      expect(yield* Scanner.hasNextMatch(s, /a|ab/g)).toBe(false)
      expect(yield* Scanner.nextMatch(s, /a|ab\d/)).toBe("ab1")
      expect(yield* Scanner.nextMatch(s, /ab/i)).toBe("AB")
      yield* Scanner.useDelimiter(s, ".")
      expect(yield* drain(Scanner.tokens(s))).toEqual([" x", "y"])
    })
  )

  it.effect("a token that was seen beyond blank lines stays there, until the delimiter changes", () =>
    Effect.gen(function* () {
      const s = yield* Scanner.make("\n \na,b c")
      for (const line of ["", " "])
        expect([yield* Scanner.hasNext(s), yield* Scanner.nextLine(s)]).toEqual([true, line])
      expect(yield* Scanner.hasNextMatch(s, /a,b/)).toBe(true)
      yield* Scanner.useDelimiter(s, /,+/)
      expect(yield* drain(Scanner.tokens(s))).toEqual(["a", "b c"])
    })
  )

  it.effect("an empty token survives a mismatch", () =>
    Effect.gen(function* () {
      const s = yield* Scanner.make("1,,2", { delimiter: "," })
      const reads = [Scanner.nextInt(s), Scanner.nextInt(s), Scanner.next(s), Scanner.nextInt(s)]
      expect(yield* Effect.forEach(reads, asInJava<unknown, never>)).toEqual([1, "InputMismatchException", "", 2])
    })
  )

  it.effect("one that cannot be matched in chunks is refused", () =>
    Effect.gen(function* () {
      for (const delimiter of [/(?<=a)b/, /(a)\1/, /a/v]) {
        expect((yield* defectOf(Scanner.make("", { delimiter }))).message).toContain("no lookbehind")
      }
    })
  )

  it.effect("chunks change nothing, whatever the delimiter", () =>
    Effect.gen(function* () {
      const { below, cut, pick, text } = dice(4)
      const atom = (depth: number): string =>
        depth > 0 && below(3) === 0
          ? `(${pick(["", "?:"])}${pattern(depth - 1)}|${pattern(depth - 1)})`
          : pick(["a", "b", ",", "[ab]", "[^a]", ".", "\\s", "\\n", "😀", "\\u{1f600}", "\\p{L}"])
      const term = (depth: number): string =>
        below(6) === 0
          ? pick(["^", "$", "\\b", `(?=${atom(depth)}a)`, `(?!${atom(depth)}b)`])
          : atom(depth) + pick(["", "", "", "+", "*", "?", "+?", "{2}", "{1,3}"])
      const pattern = (depth: number): string => Array.from({ length: 1 + below(3) }, () => term(depth)).join("")
      for (let run = 0; run < 1000; run++) {
        const options = { name: "in", delimiter: new RegExp(pattern(1), pick(["u", "um", "ui"])), maxTokenLength: 9 }
        const whole = text(14, ["a", "a", "b", "A", ",", " ", "\n", "😀"])
        const expected = yield* drain(Scanner.tokens(yield* Scanner.make(whole, options)))
        const got = yield* drain(Scanner.tokens(yield* over(cut(whole, 2), options)))
        expect(got, `${options.delimiter} on ${JSON.stringify(whole)}`).toEqual(expected)
      }
    })
  )
})

describe("bytes", () => {
  it.effect.each(Object.keys(encodings))("%s gives the same lines with any line ends, in any chunks", (name) =>
    Effect.gen(function* () {
      const { cut } = dice(5)
      const lines = ["größe 5 €", "", "café"]
      for (const end of ["\n", "\r\n", "\r"]) {
        for (const most of [1, 2, 3, 100]) {
          const scanner = yield* over(cut(encodings[name](lines.join(end)), most))
          expect([yield* drain(Scanner.lines(scanner)), scanner.line]).toEqual([lines, 3])
        }
      }
    })
  )

  it.effect("chunks change neither the text nor the complaint, whatever the bytes", () =>
    Effect.gen(function* () {
      const { below, cut, pick } = dice(6)
      const pieces = [[0], [10], [13], [97], [97], [0xff, 0xfe], [0xfe, 0xff], [0xef, 0xbb, 0xbf], [0xc3, 0xa9], [0xe9]]
      pieces.push([0xf0, 0x9f, 0x98, 0x80], [0xd8], [0xed, 0xa0, 0x80], [0x82])
      for (let run = 0; run < 2000; run++) {
        const bytes = Uint8Array.from(Array.from({ length: below(7) }, () => pick(pieces)).flat())
        const options = { name: "in", encoding: pick([undefined, undefined, undefined, "utf-8", "utf-16be", "latin1"]) }
        const expected = yield* drain(Scanner.lines(yield* Scanner.make(bytes, options)))
        expect(yield* drain(Scanner.lines(yield* over(cut(bytes, 2), options))), bytes.join()).toEqual(expected)
      }
    })
  )

  it.effect("a stated encoding of several bytes a character", () =>
    Effect.gen(function* () {
      const chunks = [0x93, 0xfa, 0x96, 0x7b].map((byte) => Uint8Array.of(byte))
      expect(yield* Scanner.next(yield* over(chunks, { encoding: "shift_jis" }))).toBe("日本")
    })
  )

  it.effect("what comes before bad bytes is read, and then the error names their line", () =>
    Effect.gen(function* () {
      const scanner = yield* over([Buffer.concat([Buffer.from("é\nb\nc"), Uint8Array.of(0xff, 10)])])
      expect(yield* drain(Scanner.lines(scanner))).toEqual(["é", "b", expect.stringContaining("line 3: byte 0xFF")])
    })
  )
})

describe("limits", () => {
  it.effect("a token or line of the limit is read, and a longer one is refused", () =>
    Effect.gen(function* () {
      for (const read of [Scanner.tokens, Scanner.lines]) {
        const got = yield* drain(read(yield* over(["abc\r", "\nabcd\n"], { maxTokenLength: 3 })))
        expect(got).toEqual(["abc", expect.stringMatching(/line 2: a (token|line) is longer than 3 characters/)])
      }
    })
  )

  it.effect("endless input is refused at the default limit", () =>
    Effect.gen(function* () {
      for (const [char, read] of [
        ["x", Scanner.next],
        ["x", Scanner.nextLine],
        [" ", Scanner.next]
      ] as const) {
        const scanner = yield* Scanner.fromStream(Stream.forever(Stream.succeed(char.repeat(1000))))
        expect(yield* Effect.flip(read(scanner))).toMatchObject({ _tag: "TokenTooLongError", limit: 2 ** 20 })
      }
    })
  )

  it.effect("a long or unprintable token is tamed in the message", () =>
    Effect.gen(function* () {
      const { message } = yield* Effect.flip(Scanner.nextLong(yield* Scanner.make(`\x1b[2J${"9".repeat(1e5)}`)))
      expect(message.length).toBeLessThan(200)
      expect(message).not.toContain("\x1b")
    })
  )
})

describe("waiting", () => {
  it.effect(
    "a read asks for no more than it needs",
    main(function* () {
      const { scanner, send } = yield* live()
      yield* send(Buffer.from("\n"))
      expect(yield* Scanner.nextLine(scanner)).toBe("")
      yield* send(Buffer.from("12\r"))
      expect([yield* Scanner.nextInt(scanner), yield* Scanner.nextLine(scanner)]).toEqual([12, ""])
      yield* send(Buffer.from("\nnext\n"))
      expect(yield* Scanner.nextLine(scanner)).toBe("next")
    })
  )

  it.effect(
    "an interrupt and a timeout keep half a token",
    main(function* () {
      const { scanner, send } = yield* live()
      yield* send("ab")
      const reader = yield* spawnBlocked(outcomeOf(Scanner.next(scanner)))
      yield* Thread.interrupt(reader)
      expect(yield* Thread.join(reader)).toBe("InterruptedError")
      const timed = yield* spawnBlocked(Scanner.nextLineTimeout(scanner, 10))
      yield* TestClock.adjust(5)
      yield* send("c")
      yield* TestClock.adjust(5)
      expect(yield* Thread.join(timed)).toEqual(Option.none())
      yield* send("d ")
      expect(yield* Scanner.next(scanner)).toBe("abcd")
    })
  )

  it.effect(
    "the stream does not use up the flag of the thread that made the scanner",
    main(function* () {
      const source = Stream.fromEffect(Effect.as(Thread.sleep(10), "late"))
      const scanner = yield* Scanner.fromStream(source)
      yield* Scanner.nextTimeout(scanner, 0)
      yield* turns(20)
      yield* Thread.interrupt(yield* Thread.current)
      yield* TestClock.adjust(10)
      expect(yield* outcomeOf(Scanner.next(scanner))).toBe("InterruptedError")
      expect(yield* Scanner.next(scanner)).toBe("late")
    })
  )

  it.effect("a token that meets an interrupt, a stop or a timeout is returned or still there", () =>
    everyRace(
      Effect.fnUntraced(function* ({ race, timeout }) {
        const { end, scanner, send } = yield* live()
        const got: Array<string> = []
        yield* send("a")
        const read = Effect.onExit(Scanner.nextTimeout(scanner, timeout), (exit) =>
          Effect.sync(() => Exit.isSuccess(exit) && got.push(...Option.toArray(exit.value)))
        )
        const reader = yield* spawnBlocked(read)
        yield* race(reader, send("b "))
        yield* Thread.await(reader)
        yield* end
        expect([...got, ...(yield* drain(Scanner.tokens(scanner)))]).toEqual(["ab"])
      })
    )
  )

  it.effect(
    "threads that share a scanner get each token once",
    main(function* () {
      const numbers = Array.from({ length: 200 }, (_, index) => String(index))
      const scanner = yield* over(dice(7).cut(numbers.join(" "), 5))
      const readers = yield* Effect.replicateEffect(Thread.spawn(Stream.runCollect(Scanner.tokens(scanner))), 4)
      expect((yield* Thread.joinAll(readers)).flat().sort()).toEqual(numbers.sort())
    })
  )

  it.effect("the stream's failure comes after its whole tokens, and stays", () =>
    Effect.gen(function* () {
      const scanner = yield* Scanner.fromStream(Stream.concat(Stream.succeed("a b"), Stream.fail("broken")))
      expect(yield* Scanner.next(scanner)).toBe("a")
      expect([yield* Effect.flip(Scanner.next(scanner)), yield* Effect.flip(Scanner.next(scanner))]).toEqual([
        "broken",
        "broken"
      ])
    })
  )

  it.effect(
    "closing the scope ends the stream and a read that waits for it",
    main(function* () {
      const events: Array<string> = []
      const note = (event: string) => Effect.sync(() => void events.push(event))
      const scope = yield* Scope.make()
      const source = Stream.fromEffect(Effect.andThen(note("pulled"), Effect.never)).pipe(
        Stream.ensuring(note("ended"))
      )
      const scanner = yield* Scope.provide(Scanner.fromStream(source), scope)
      const reader = yield* spawnBlocked(defectOf(Scanner.next(scanner)))
      yield* until(() => events.length > 0)
      yield* Scope.close(scope, Exit.void)
      expect(events).toEqual(["pulled", "ended"])
      expect((yield* Thread.join(reader)).message).toContain("its scope has closed")
    })
  )
})

it.effect("big integers are read as on the JVM", () =>
  Effect.gen(function* () {
    for (const [token, radix, ...expected] of recorded<[string, number, boolean, string]>("scanner-big-integers")) {
      const s = yield* Scanner.make(token)
      const has = yield* Scanner.hasNextBigInt(s, { radix })
      const value = yield* asInJava(Effect.map(s.pipe(Scanner.nextBigInt({ radix })), String))
      expect([token, radix, has, value]).toEqual([token, radix, ...expected])
    }
  })
)

describe("findAll", () => {
  it.effect("finds what the JVM does, however the text is cut", () =>
    Effect.gen(function* () {
      const { cut } = dice(5)
      for (const [source, text, expected] of recorded<[string, string, Array<unknown>]>("scanner-find-all")) {
        const indexes = Array.from(text.matchAll(new RegExp(source, "g")), (match) => match.index)
        for (const s of [yield* Scanner.make(text), yield* over(cut(text, 1)), yield* over(cut(text, 4))]) {
          const matches = yield* Stream.runCollect(Scanner.findAll(s, new RegExp(source)))
          const groups = matches.map((match) => Array.from(match, (group) => group ?? null))
          expect([source, text, groups, matches.map((match) => match.index)]).toEqual([source, text, expected, indexes])
        }
      }
    })
  )

  it.effect("passes any amount of other text, refuses a long match, and leaves the rest unread", () =>
    Effect.gen(function* () {
      const text = `${"x\n".repeat(3000)}a.b rest ${"7".repeat(5000)}`
      const options = { name: "in", maxTokenLength: 8 }
      for (const s of [yield* Scanner.make(text, options), yield* over(dice(6).cut(text, 300), options)]) {
        expect(yield* Stream.runHead(s.pipe(Scanner.findAll("a.b")))).toMatchObject({
          value: { 0: "a.b", index: 6000 }
        })
        expect(yield* Scanner.next(s)).toBe("rest")
        expect(yield* drain(Stream.map(Scanner.findAll(s, /\d+/), (match) => match[0]))).toEqual([
          'Scanner "in", line 3001: a match is longer than 8 characters; raise maxTokenLength to read it'
        ])
      }
    })
  )

  it.effect("loses no match to an interrupt", () =>
    everyRace(
      ({ race }) =>
        Effect.gen(function* () {
          const { end, scanner, send } = yield* live()
          const seen: Array<string> = []
          const matches = Stream.map(Scanner.findAll(scanner, /\d+/), (match) => match[0])
          const reader = yield* spawnBlocked(Stream.runForEach(matches, (match) => Effect.succeed(seen.push(match))))
          yield* race(reader, send("a 12 b"))
          yield* Thread.await(reader)
          yield* end
          expect([...seen, ...(yield* Stream.runCollect(matches))]).toEqual(["12"])
        }),
      ["interrupt"]
    )
  )
})

it.effect(
  "findAll keeps half a match through a stop",
  main(function* () {
    const { end, scanner, send } = yield* live()
    const collect = Stream.runCollect(Stream.map(Scanner.findAll(scanner, /\d+/), (match) => match[0]))
    yield* send("a 1")
    const reader = yield* spawnBlocked(collect)
    yield* turns(20)
    yield* Thread.stop(reader)
    yield* Effect.andThen(send("2 b"), end)
    expect(yield* collect).toEqual(["12"])
  })
)
