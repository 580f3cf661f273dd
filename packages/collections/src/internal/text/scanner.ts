/** How a scanner waits for its input and takes from it. */
import { IllegalArgumentError, type InterruptedError } from "@heddle/core/errors"
import { checkInteger, generateName, Handle, quote } from "@heddle/core/Synchronizer"
import * as WaitQueue from "@heddle/core/WaitQueue"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import * as Pull from "effect/Pull"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import { Decoder } from "./decode.ts"
import { InputMismatchError, MalformedInputError, TokenTooLongError } from "./errors.ts"
import { type Anywhere, type Found, type Goal, Input } from "./input.ts"
import { compile } from "./pattern.ts"
import type { Kind } from "./tokens.ts"

export const TypeId = "~@heddle/collections/Scanner"

/** How to make a scanner. */
export interface Options {
  /** What messages and dumps call it, such as the name of its file. */
  readonly name?: string | undefined
  /** What separates tokens. A string stands for itself. Default: any run of Java's whitespace. */
  readonly delimiter?: string | RegExp | undefined
  /** The longest token or line, in UTF-16 code units. Default: 1,048,576. At most 134,217,728. */
  readonly maxTokenLength?: number | undefined
  /** `"latin1"` or a label that `TextDecoder` knows, for bytes without a byte-order mark. Default: detected. */
  readonly encoding?: string | undefined
}

/** What any read can fail with, besides the error of the scanner's stream. */
export type ReadError = InterruptedError | TokenTooLongError | MalformedInputError

type Result = Exclude<Found, { _tag: "TooLong" }>

/** `Character.isWhitespace`, which leaves out the spaces that do not break. */
// oxlint-disable-next-line no-control-regex
const WHITESPACE = /[\t-\r\x1c-\x20\u1680\u2000-\u2006\u2008-\u200a\u2028\u2029\u205f\u3000]+/

/** How much of a chunk is decoded at a time. A chunk may be longer than a string can be. */
const PIECE_LENGTH = 1 << 20

export class ScannerImpl extends Handle {
  readonly [TypeId]: (error: never) => never = identity
  readonly name: string
  readonly input: Input
  readonly readers: WaitQueue.WaitQueue
  private readonly decoder: Decoder
  private malformed: Effect.Effect<never, MalformedInputError> | undefined = undefined
  private demand: WaitQueue.WaitQueue | undefined = undefined
  private needsInput = false
  /** The chunks that have come and are not decoded yet, the next one last. */
  private undecoded: Array<string | Uint8Array> = []
  private hasAllChunks = false
  /** The source's own failure, which comes after those chunks. */
  private sourceFailure: Effect.Effect<never, unknown> | undefined = undefined

  constructor(where: string, options: Options | undefined) {
    super()
    this.name = options?.name ?? generateName("Scanner")
    const limit = checkInteger(where, "maxTokenLength", options?.maxTokenLength ?? 2 ** 20, 1, 2 ** 27)
    this.input = new Input(compile(where, options?.delimiter ?? WHITESPACE), limit)
    this.decoder = new Decoder(where, options?.encoding)
    this.readers = WaitQueue.makeUnsafe({ kind: "Scanner", name: this.name })
  }

  get line(): number {
    return this.input.line
  }

  /** What a read gets in place of more text. */
  private get failure(): Effect.Effect<never, unknown> | undefined {
    return this.malformed ?? this.sourceFailure
  }

  get maxTokenLength(): number {
    return this.input.limit
  }

  toJSON(): unknown {
    return { _id: "Scanner", name: this.name, line: this.line }
  }

  /** Takes the next chunks of the source, once the earlier ones have been decoded. */
  feed(chunks: ReadonlyArray<string | Uint8Array>, isLast: boolean): void {
    for (const chunk of chunks) this.decoder.check(chunk)
    this.undecoded = chunks.toReversed()
    this.hasAllChunks = isLast
  }

  /** Searches for `goal`, and decodes as much as that takes. */
  private find(goal: Goal): Found | undefined {
    for (;;) {
      const found = this.input.find(goal)
      if (found !== undefined || this.malformed !== undefined) return found
      if (this.undecoded.length === 0 && !this.hasAllChunks) return undefined
      this.decodePiece()
    }
  }

  private decodePiece(): void {
    const { decoder, input, undecoded } = this
    let piece = undecoded.pop() ?? ""
    if (piece.length > PIECE_LENGTH) {
      undecoded.push(typeof piece === "string" ? piece.slice(PIECE_LENGTH) : piece.subarray(PIECE_LENGTH))
      piece = piece.slice(0, PIECE_LENGTH)
    }
    const isLast = this.hasAllChunks && undecoded.length === 0
    const text = decoder.push(piece) + (isLast ? decoder.end() : "")
    input.append(text, isLast && decoder.problem === undefined)
    if (decoder.problem === undefined) return
    const line = input.finalLine
    this.malformed = Effect.fail(new MalformedInputError({ message: this.describe(line, decoder.problem), line }))
  }

  /**
   * Pulls from `stream` whenever a read is short of text, until the scope closes. That is done on a fiber of its own,
   * since a pull that was cut short with its reader could lose a chunk.
   */
  pump<E, R>(stream: Stream.Stream<string | Uint8Array, E, R>): Effect.Effect<void, never, R | Scope.Scope> {
    const demand = (this.demand = WaitQueue.makeUnsafe({ kind: "Scanner", name: `a reader of ${this.name}` }))
    const closing = WaitQueue.makeUnsafe({ kind: "Scanner", name: `the closing of ${this.name}` })
    let isClosed = false
    const inputNeeded = WaitQueue.waitUninterruptibly(demand, { ready: () => this.needsInput })
    const pumping = Effect.gen({ self: this }, function* () {
      yield* inputNeeded
      const pull = yield* Stream.toPull(stream)
      while (this.failure === undefined) {
        this.feed(yield* pull, false)
        this.needsInput = false
        WaitQueue.signalUnsafe(this.readers)
        yield* inputNeeded
      }
    }).pipe(
      Effect.scoped,
      Pull.catchDone(() => Effect.sync(() => this.feed([], true))),
      Effect.catchCause((cause) => Effect.sync(() => void (this.sourceFailure = Effect.failCause(cause)))),
      Effect.map(() => WaitQueue.signalUnsafe(this.readers))
    )
    const close = Effect.sync(() => {
      isClosed = true
      const message = `Scanner ${quote(this.name)}: its scope has closed; read it inside the scope that made it`
      this.sourceFailure ??= Effect.suspend(() => Effect.die(new IllegalArgumentError({ message })))
      WaitQueue.signalUnsafe(closing)
      WaitQueue.signalUnsafe(this.readers)
    })
    // As a branch of an uninterruptible fiber, the stream does not see the interrupt flag, which is for the reader.
    return Effect.raceFirst(pumping, WaitQueue.waitUninterruptibly(closing, { ready: () => isClosed })).pipe(
      Effect.forkScoped({ uninterruptible: true }),
      Effect.andThen(Effect.addFinalizer(() => close)),
      Effect.uninterruptible
    )
  }

  /** A request that is ready once `goal` is settled. Looking consumes nothing: it only searches and asks for text. */
  request<A, E>(goal: Goal, take: (found: Result) => Effect.Effect<A, E>): WaitQueue.Request<A, unknown> {
    return {
      ready: () => {
        const isSettled = this.find(goal) !== undefined || this.failure !== undefined
        // A stream whose bytes are malformed is woken too, so that it ends.
        if (this.demand !== undefined && (!isSettled || this.malformed !== undefined)) {
          this.needsInput = true
          WaitQueue.signalUnsafe(this.demand)
        }
        return isSettled
      },
      take: () => {
        const found = this.find(goal)
        if (found === undefined) return this.failure!
        if (found._tag !== "TooLong") return take(found)
        const { limit } = this.input
        const line = this.input.lineAt(found.start)
        const problem = `a ${found.what} is longer than ${limit} characters; raise maxTokenLength to read it`
        return Effect.fail(new TokenTooLongError({ message: this.describe(line, problem), limit, line }))
      }
    }
  }

  peekToken(kind: Kind<unknown>): WaitQueue.Request<boolean, unknown> {
    return this.request("token", (found) =>
      Effect.succeed(found._tag === "Span" && kind.parse(this.input.slice(found.start, found.end)) !== undefined)
    )
  }

  /** As in Java, a failure passes the delimiter before the token, so that `nextLine` then drops the token's line. */
  takeToken<A, B>(
    kind: Kind<A>,
    wrap: (value: A) => B,
    atEnd?: Effect.Effect<never, unknown>
  ): WaitQueue.Request<B, unknown> {
    const { input } = this
    return this.request("token", (found): Effect.Effect<B, unknown> => {
      if (found._tag === "Missing") {
        input.advance(found.start)
        return atEnd ?? this.noMore(kind.expected)
      }
      const token = input.slice(found.start, found.end)
      const value = kind.parse(token)
      input.advance(value === undefined ? found.start : found.end, value === undefined)
      if (value !== undefined) return Effect.succeed(wrap(value))
      const shown = token.length > 60 ? `${quote(token.slice(0, 60))}…` : quote(token)
      const message = this.describe(input.line, `expected ${kind.expected}, but found ${shown}`)
      return Effect.fail(new InputMismatchError({ message, token, line: input.line }))
    })
  }

  takeLine<B>(wrap: (line: string) => B, atEnd?: Effect.Effect<never, unknown>): WaitQueue.Request<B, unknown> {
    return this.request("line", (found): Effect.Effect<B, unknown> => {
      if (found._tag === "Missing") return atEnd ?? this.noMore("a line")
      const line = this.input.slice(found.start, found.end)
      this.input.advancePastLine(found)
      return Effect.succeed(wrap(line))
    })
  }

  takeMatch<B>(goal: Anywhere, wrap: (match: RegExpExecArray) => B): WaitQueue.Request<B, unknown> {
    return this.request(goal, (found): Effect.Effect<B, unknown> =>
      found._tag === "Missing" ? Cause.done() : Effect.succeed(wrap(this.input.takeMatch(goal.anywhere, found)))
    )
  }

  private noMore(expected: string): Effect.Effect<never, Cause.NoSuchElementError> {
    const message = this.describe(this.line, `expected ${expected}, but the input has ended`)
    return Effect.fail(new Cause.NoSuchElementError(message))
  }

  private describe(line: number, problem: string): string {
    return `Scanner ${quote(this.name)}, line ${line}: ${problem}`
  }
}
