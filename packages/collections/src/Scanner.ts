/**
 * Java's `Scanner`: tokens, lines, numbers and patterns from a string, from bytes, or from a `Stream` of either. How a
 * stream is cut into chunks never changes the result, and a read waits for no more input than it needs.
 */
import * as WaitQueue from "@heddle/core/WaitQueue"
import * as Arr from "effect/Array"
import * as Cause from "effect/Cause"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import { dual, identity } from "effect/Function"
import type { Inspectable } from "effect/Inspectable"
import * as Option from "effect/Option"
import type { Pipeable } from "effect/Pipeable"
import { hasProperty } from "effect/Predicate"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import type { Covariant } from "effect/Types"
import type { InputMismatchError } from "./internal/text/errors.ts"
import { compile, matchAt } from "./internal/text/pattern.ts"
import { type Options, type ReadError, ScannerImpl, TypeId } from "./internal/text/scanner.ts"
import * as Tokens from "./internal/text/tokens.ts"

export type { Options, ReadError } from "./internal/text/scanner.ts"

/** A reader of text whose source can fail with `E`. Threads may share one: each token goes to one of them. */
export interface Scanner<out E = never> extends Pipeable, Inspectable {
  readonly [TypeId]: Covariant<E>
  readonly name: string
  /** The line that it has reached, from 1. */
  readonly line: number
  readonly maxTokenLength: number
}

/** A look at the input. */
export type Look<A, E> = Effect.Effect<A, E | ReadError>

/** A read, which fails with `NoSuchElementError` at the end of the input. */
export type Read<A, E> = Effect.Effect<A, E | ReadError | Cause.NoSuchElementError>

/** A read of a token of some kind. A token of another kind fails it with `InputMismatchError` and stays unread. */
export type Parse<A, E> = Effect.Effect<A, E | ReadError | Cause.NoSuchElementError | InputMismatchError>

/** How to read an integer. */
export interface IntegerOptions {
  /** From 2 to 36. Default: 10. */
  readonly radix?: number | undefined
}

type Ask<A> = (scanner: ScannerImpl) => WaitQueue.Request<A, unknown>

const impl = (scanner: Scanner<unknown>): ScannerImpl => scanner as ScannerImpl

/** The signatures below state the errors, which follow from the request. */
const read = <A, E>(scanner: Scanner<unknown>, ask: Ask<A>): Effect.Effect<A, E> =>
  WaitQueue.step(() => WaitQueue.wait(impl(scanner).readers, ask(impl(scanner)))) as Effect.Effect<A, E>

const readTimeout = (scanner: ScannerImpl, request: WaitQueue.Request<unknown, unknown>, timeout: Duration.Input) =>
  WaitQueue.waitTimeout(scanner.readers, request, timeout, Effect.succeedNone)

const startsWithScanner = (args: IArguments): boolean => isScanner(args[0])

/** Both forms of a read that takes `IntegerOptions`. */
const withRadix = <Forms>(ask: (scanner: ScannerImpl, radix?: number) => WaitQueue.Request<unknown, unknown>): Forms =>
  dual(startsWithScanner, (scanner: ScannerImpl, options?: IntegerOptions) =>
    read(scanner, (self) => ask(self, options?.radix))
  ) as Forms

/** Whether `value` is a `Scanner`. */
export const isScanner = (value: unknown): value is Scanner<unknown> => hasProperty(value, TypeId)

/** Makes a scanner of text, or of any number of bytes in UTF-8, UTF-16 or Latin-1, which it copies. */
export const make = (source: string | Uint8Array, options?: Options): Effect.Effect<Scanner> =>
  Effect.sync(() => {
    const scanner = new ScannerImpl("Scanner.make", options)
    // Bytes are decoded as they are read, by when the caller may have changed its own.
    scanner.feed([source instanceof Uint8Array ? new Uint8Array(source) : source], true)
    return scanner
  })

/**
 * Makes a scanner of a stream of text or bytes, which is pulled only when a read needs more, and ended with the scope.
 * If the stream fails, so does each read that needs more than what came before.
 */
export const fromStream = <E, R>(
  stream: Stream.Stream<string | Uint8Array, E, R>,
  options?: Options
): Effect.Effect<Scanner<E>, never, R | Scope.Scope> =>
  Effect.suspend(() => {
    const scanner = new ScannerImpl("Scanner.fromStream", options)
    return Effect.as(scanner.pump(stream), scanner)
  })

/**
 * The next token.
 *
 * **Interruption.** The flag reaches it, even if the token is there, and so does a stop. It has then consumed nothing,
 * and the stream is not disturbed, so the scanner can be read again.
 */
export const next = <E>(scanner: Scanner<E>): Read<string, E> =>
  read(scanner, (self) => self.takeToken(Tokens.anything, identity))

/**
 * `next` for at most `timeout`; `None` if no whole token has come by then.
 *
 * **Interruption.** As `next`.
 */
export const nextTimeout: {
  (timeout: Duration.Input): <E>(scanner: Scanner<E>) => Read<Option.Option<string>, E>
  <E>(scanner: Scanner<E>, timeout: Duration.Input): Read<Option.Option<string>, E>
} = dual(2, (scanner: ScannerImpl, timeout: Duration.Input) =>
  readTimeout(scanner, scanner.takeToken(Tokens.anything, Option.some), timeout)
)

/**
 * Whether there is another token. Like every `has…`, it waits until it knows, and consumes nothing.
 *
 * **Interruption.** As `next`.
 */
export const hasNext = <E>(scanner: Scanner<E>): Look<boolean, E> =>
  read(scanner, (self) => self.peekToken(Tokens.anything))

/**
 * The rest of the current line, without its end: LF, CRLF, CR, U+0085, U+2028 or U+2029.
 *
 * **Interruption.** As `next`.
 */
export const nextLine = <E>(scanner: Scanner<E>): Read<string, E> => read(scanner, (self) => self.takeLine(identity))

/**
 * `nextLine` for at most `timeout`; `None` if no whole line has come by then.
 *
 * **Interruption.** As `next`.
 */
export const nextLineTimeout: {
  (timeout: Duration.Input): <E>(scanner: Scanner<E>) => Read<Option.Option<string>, E>
  <E>(scanner: Scanner<E>, timeout: Duration.Input): Read<Option.Option<string>, E>
} = dual(2, (scanner: ScannerImpl, timeout: Duration.Input) =>
  readTimeout(scanner, scanner.takeLine(Option.some), timeout)
)

/**
 * Whether any input is left. It waits for the first character of the line, not for its end.
 *
 * **Interruption.** As `next`.
 */
export const hasNextLine = <E>(scanner: Scanner<E>): Look<boolean, E> =>
  read(scanner, (self) => self.request("character", (found) => Effect.succeed(found._tag === "Span")))

/**
 * The next token as a 32-bit integer. As in Java, commas may group its digits in threes.
 *
 * **Interruption.** As `next`.
 */
export const nextInt: <Arg extends Scanner<unknown> | IntegerOptions | undefined = IntegerOptions>(
  scannerOrOptions?: Arg,
  options?: IntegerOptions
) => [Arg] extends [Scanner<infer E>] ? Parse<number, E> : <E>(scanner: Scanner<E>) => Parse<number, E> = withRadix(
  (self, radix) => self.takeToken(Tokens.int("Scanner.nextInt", radix), identity)
)

/**
 * Whether `nextInt` would succeed.
 *
 * **Interruption.** As `next`.
 */
export const hasNextInt: <Arg extends Scanner<unknown> | IntegerOptions | undefined = IntegerOptions>(
  scannerOrOptions?: Arg,
  options?: IntegerOptions
) => [Arg] extends [Scanner<infer E>] ? Look<boolean, E> : <E>(scanner: Scanner<E>) => Look<boolean, E> = withRadix(
  (self, radix) => self.peekToken(Tokens.int("Scanner.hasNextInt", radix))
)

/**
 * The next token as a 64-bit integer.
 *
 * **Interruption.** As `next`.
 */
export const nextLong: <Arg extends Scanner<unknown> | IntegerOptions | undefined = IntegerOptions>(
  scannerOrOptions?: Arg,
  options?: IntegerOptions
) => [Arg] extends [Scanner<infer E>] ? Parse<bigint, E> : <E>(scanner: Scanner<E>) => Parse<bigint, E> = withRadix(
  (self, radix) => self.takeToken(Tokens.long("Scanner.nextLong", radix), identity)
)

/**
 * Whether `nextLong` would succeed.
 *
 * **Interruption.** As `next`.
 */
export const hasNextLong: <Arg extends Scanner<unknown> | IntegerOptions | undefined = IntegerOptions>(
  scannerOrOptions?: Arg,
  options?: IntegerOptions
) => [Arg] extends [Scanner<infer E>] ? Look<boolean, E> : <E>(scanner: Scanner<E>) => Look<boolean, E> = withRadix(
  (self, radix) => self.peekToken(Tokens.long("Scanner.hasNextLong", radix))
)

/**
 * The next token as an integer of any size.
 *
 * **Interruption.** As `next`.
 */
export const nextBigInt: <Arg extends Scanner<unknown> | IntegerOptions | undefined = IntegerOptions>(
  scannerOrOptions?: Arg,
  options?: IntegerOptions
) => [Arg] extends [Scanner<infer E>] ? Parse<bigint, E> : <E>(scanner: Scanner<E>) => Parse<bigint, E> = withRadix(
  (self, radix) => self.takeToken(Tokens.bigInt("Scanner.nextBigInt", radix), identity)
)

/**
 * Whether `nextBigInt` would succeed.
 *
 * **Interruption.** As `next`.
 */
export const hasNextBigInt: <Arg extends Scanner<unknown> | IntegerOptions | undefined = IntegerOptions>(
  scannerOrOptions?: Arg,
  options?: IntegerOptions
) => [Arg] extends [Scanner<infer E>] ? Look<boolean, E> : <E>(scanner: Scanner<E>) => Look<boolean, E> = withRadix(
  (self, radix) => self.peekToken(Tokens.bigInt("Scanner.hasNextBigInt", radix))
)

/**
 * The next token as a number with a decimal point, an exponent or neither, or as `NaN` or `Infinity`.
 *
 * **Interruption.** As `next`.
 */
export const nextDouble = <E>(scanner: Scanner<E>): Parse<number, E> =>
  read(scanner, (self) => self.takeToken(Tokens.double, identity))

/**
 * Whether `nextDouble` would succeed.
 *
 * **Interruption.** As `next`.
 */
export const hasNextDouble = <E>(scanner: Scanner<E>): Look<boolean, E> =>
  read(scanner, (self) => self.peekToken(Tokens.double))

/**
 * The next token as `true` or `false`, in any case.
 *
 * **Interruption.** As `next`.
 */
export const nextBoolean = <E>(scanner: Scanner<E>): Parse<boolean, E> =>
  read(scanner, (self) => self.takeToken(Tokens.boolean, identity))

/**
 * Whether `nextBoolean` would succeed.
 *
 * **Interruption.** As `next`.
 */
export const hasNextBoolean = <E>(scanner: Scanner<E>): Look<boolean, E> =>
  read(scanner, (self) => self.peekToken(Tokens.boolean))

/**
 * The next token, if `pattern` matches all of it.
 *
 * **Interruption.** As `next`.
 */
export const nextMatch: {
  (pattern: RegExp): <E>(scanner: Scanner<E>) => Parse<string, E>
  <E>(scanner: Scanner<E>, pattern: RegExp): Parse<string, E>
} = dual(2, (scanner: ScannerImpl, pattern: RegExp) =>
  read(scanner, (self) => self.takeToken(Tokens.matching(pattern), identity))
)

/**
 * Whether `nextMatch` would succeed.
 *
 * **Interruption.** As `next`.
 */
export const hasNextMatch: {
  (pattern: RegExp): <E>(scanner: Scanner<E>) => Look<boolean, E>
  <E>(scanner: Scanner<E>, pattern: RegExp): Look<boolean, E>
} = dual(2, (scanner: ScannerImpl, pattern: RegExp) =>
  read(scanner, (self) => self.peekToken(Tokens.matching(pattern)))
)

/**
 * Looks for `pattern` in the rest of the line, whatever the delimiter, and moves past the match if there is one.
 *
 * **Interruption.** As `next`.
 */
export const findInLine: {
  (pattern: RegExp): <E>(scanner: Scanner<E>) => Look<Option.Option<RegExpExecArray>, E>
  <E>(scanner: Scanner<E>, pattern: RegExp): Look<Option.Option<RegExpExecArray>, E>
} = dual(2, (scanner: ScannerImpl, pattern: RegExp) =>
  read(scanner, ({ input }) =>
    scanner.request("line", (found) => {
      if (found._tag === "Missing") return Effect.succeedNone
      const match = matchAt(Tokens.withFlag(pattern, "g"), input.slice(found.start, found.end), 0)
      if (match !== null) input.advance(found.start + match.index + match[0].length)
      return Effect.succeed(Option.fromNullOr(match))
    })
  )
)

/**
 * Moves past `pattern` if the input goes on with it, and says whether it did. It takes what `useDelimiter` takes.
 *
 * **Interruption.** As `next`.
 */
export const skip: {
  (pattern: string | RegExp): <E>(scanner: Scanner<E>) => Look<boolean, E>
  <E>(scanner: Scanner<E>, pattern: string | RegExp): Look<boolean, E>
} = dual(2, (scanner: ScannerImpl, pattern: string | RegExp) =>
  read(scanner, ({ input }) =>
    scanner.request(compile("Scanner.skip", pattern), (found) => {
      if (found._tag === "Span") input.advance(found.end)
      return Effect.succeed(found._tag === "Span")
    })
  )
)

/**
 * Changes what separates tokens. Unlike in Java, a string stands for itself. A pattern with a lookbehind, a
 * back-reference or the `v` flag is a defect.
 */
export const useDelimiter: {
  (delimiter: string | RegExp): (scanner: Scanner<unknown>) => Effect.Effect<void>
  (scanner: Scanner<unknown>, delimiter: string | RegExp): Effect.Effect<void>
} = dual(2, (scanner: ScannerImpl, delimiter: string | RegExp) =>
  Effect.sync(() => {
    scanner.input.useDelimiter(compile("Scanner.useDelimiter", delimiter))
    WaitQueue.signalUnsafe(scanner.readers)
  })
)

const toStream = <A, E>(scanner: Scanner<E>, ask: Ask<Arr.NonEmptyArray<A>>): Stream.Stream<A, E | ReadError> =>
  Stream.fromPull(Effect.succeed(read<Arr.NonEmptyArray<A>, never>(scanner, ask)))

/**
 * The remaining tokens. They are read one at a time, so those that the stream does not ask for stay unread.
 *
 * **Interruption.** As `next`.
 */
export const tokens = <E>(scanner: Scanner<E>): Stream.Stream<string, E | ReadError> =>
  toStream(scanner, (self) => self.takeToken(Tokens.anything, Arr.of, Cause.done()))

/**
 * The remaining lines, read one at a time.
 *
 * **Interruption.** As `next`.
 */
export const lines = <E>(scanner: Scanner<E>): Stream.Stream<string, E | ReadError> =>
  toStream(scanner, (self) => self.takeLine(Arr.of, Cause.done()))

/**
 * The remaining matches of `pattern`, whatever the delimiter and the lines. It takes what `useDelimiter` takes. A match
 * is given once a character has come after it or the input has ended, and may be `maxTokenLength` long. Its `index`
 * counts from the start of the whole input, of which its `input` is only a part.
 *
 * **Interruption.** As `next`, except that the text which it has searched in vain may be consumed. As in any stream, a
 * stop drops the match that later stages hold.
 */
export const findAll: {
  (pattern: RegExp | string): <E>(scanner: Scanner<E>) => Stream.Stream<RegExpExecArray, E | ReadError>
  <E>(scanner: Scanner<E>, pattern: RegExp | string): Stream.Stream<RegExpExecArray, E | ReadError>
} = dual(2, (scanner: Scanner<unknown>, pattern: RegExp | string) =>
  Stream.suspend(() => {
    const goal = { anywhere: compile("Scanner.findAll", pattern) }
    return toStream(scanner, (self) => self.takeMatch(goal, Arr.of))
  })
)
