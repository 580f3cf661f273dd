/**
 * A scanner's unread text, and the searches in it. Offsets count from the start of the whole input.
 *
 * A search is a generator that yields when it needs more text. It looks only at a window that begins where it left off,
 * so a long token that comes in small chunks is neither searched nor copied again for each of them.
 */
import { matchAt, type Pattern } from "./pattern.ts"

/** A stretch of the input. `next` is where reading goes on after it. */
export interface Span {
  readonly start: number
  readonly end: number
  readonly next: number
}

/** What a search ends with. `Missing` says that nothing of the kind stands at `start`. */
export type Found =
  | ({ readonly _tag: "Span" } & Span)
  | { readonly _tag: "Missing"; readonly start: number }
  | { readonly _tag: "TooLong"; readonly start: number; readonly what: string }

/** The next match of a pattern, however far off. */
export interface Anywhere {
  readonly anywhere: Pattern
}

/** What to search for: a token, a line, any character at all, a match right here, or a match further on. */
export type Goal = "token" | "line" | "character" | Pattern | Anywhere

type Search = Generator<void, Found, void>

/** How much text before a search stays in view, for `^` and `\b`. */
const CONTEXT = 2
/** How far past the limit a search looks for the end of a delimiter. */
const SLACK = 1024
const LINE_END = /\r\n|[\n\r\u2028\u2029\u0085]/g

const span = (start: number, end: number, next = end): Found => ({ _tag: "Span", start, end, next })
const missing = (start: number): Found => ({ _tag: "Missing", start })
const tooLong = (start: number, what: string): Found => ({ _tag: "TooLong", start, what })

export class Input {
  readonly limit: number
  position = 0
  /** The line that `position` is on. */
  line = 1
  isEnded = false
  private delimiter: Pattern
  /** Whether the delimiter before the next token has been passed already. */
  private isAtToken = false
  private text = ""
  private base = 0
  private window = ""
  private windowBase = 0
  /** Half a surrogate pair, which waits for the other. */
  private heldBack = ""
  /** A line ended in a carriage return with nothing after it yet. A line feed that follows belongs to that line. */
  private awaitsLineFeed = false
  private lastLine: Span | undefined = undefined
  private lastToken: Span | undefined = undefined
  /** Where `takeMatch` last took an empty match, which must not be found again. */
  private emptyMatchAt = -1
  private goal: Goal | undefined = undefined
  private search: Search | undefined = undefined
  private found: Found | undefined = undefined

  constructor(delimiter: Pattern, limit: number) {
    this.delimiter = delimiter
    this.limit = limit
  }

  private get length(): number {
    return this.base + this.text.length
  }

  append(chunk: string, isLast = false): void {
    let more = this.heldBack + chunk
    this.heldBack = !isLast && (more.charCodeAt(more.length - 1) & 0xfc00) === 0xd800 ? more.slice(-1) : ""
    if (this.heldBack !== "") more = more.slice(0, -1)
    const drop = this.position - CONTEXT - this.base
    if (drop > 0) {
      this.text = this.text.slice(drop)
      this.base += drop
    }
    this.text += more
    if (this.search !== undefined) this.window += more
    this.isEnded = isLast
    if (!this.awaitsLineFeed || more === "") return
    this.awaitsLineFeed = false
    if (more[0] === "\n") this.advance(this.position + 1)
  }

  /**
   * Consumes nothing but the text that a search for a match anywhere has ruled out. `undefined` means that it takes
   * more text, and asking again then goes on from there.
   */
  find(goal: Goal): Found | undefined {
    if (goal !== this.goal) {
      this.forget()
      this.goal = goal
      this.window = this.text
      this.windowBase = this.base
      this.search = this.begin(goal)
    }
    const step = this.search?.next()
    if (step?.done === true) {
      this.found = step.value
      this.search = undefined
    }
    return this.found
  }

  slice(start: number, end: number): string {
    return this.text.slice(start - this.base, end - this.base)
  }

  /** The line that `offset`, which is not before `position`, is on. */
  lineAt(offset: number): number {
    const { base, text } = this
    let { line } = this
    for (let at = this.position - base; at < offset - base; at++) {
      const code = text.charCodeAt(at)
      if (code === 10 ? text.charCodeAt(at - 1) !== 13 : code === 13 || code === 0x85 || code >> 1 === 0x1014) line++
    }
    return line
  }

  /** The line that the text so far ends on. */
  get finalLine(): number {
    return this.lineAt(this.length)
  }

  advance(offset: number, isAtToken = false): void {
    this.line = this.lineAt(offset)
    this.position = offset
    this.isAtToken = isAtToken
    this.forget()
  }

  advancePastLine({ end, next }: Span): void {
    this.awaitsLineFeed = next === this.length && this.slice(end, next) === "\r"
    this.advance(next)
  }

  /** The groups of a match that has been found, which it then moves past. */
  takeMatch(pattern: Pattern, { end, start }: Span): RegExpExecArray {
    const match = matchAt(pattern.exactAt, this.text, start - this.base)!
    this.advance(end)
    if (start === end) this.emptyMatchAt = end
    return Object.assign(match, { index: start })
  }

  useDelimiter(delimiter: Pattern): void {
    this.delimiter = delimiter
    this.lastToken = undefined
    this.advance(this.position)
  }

  private forget(): void {
    this.goal = this.search = this.found = undefined
  }

  private begin(goal: Goal): Search {
    if (goal === "token") return this.findToken()
    if (goal === "line") return this.findLine()
    if (goal === "character") return this.findCharacter(this.position)
    return "anywhere" in goal ? this.findAnywhere(goal.anywhere) : this.findPrefix(goal)
  }

  /** Lets go of the window before `offset`. */
  private narrow(offset: number): void {
    const drop = offset - CONTEXT - this.windowBase
    if (drop <= 0) return
    this.window = this.window.slice(drop)
    this.windowBase += drop
  }

  /** The window up to `horizon`. A search sees no further even if it could, so chunks cannot change what it refuses. */
  private viewTo(horizon: number): string {
    return this.length > horizon ? this.window.slice(0, horizon - this.windowBase) : this.window
  }

  private *findCharacter(offset: number): Search {
    while (offset === this.length) {
      if (this.isEnded) return missing(offset)
      yield
    }
    return span(offset, offset)
  }

  private *findLine(): Search {
    const start = this.position
    const known = this.lastLine
    // A line is searched once, however often `findInLine` moves along it.
    for (let from = known !== undefined && start <= known.end ? known.end : start; ;) {
      const match = matchAt(LINE_END, this.window, from - this.windowBase)
      const end = match === null ? this.length : this.windowBase + match.index
      if (end - start > this.limit) return tooLong(start, "line")
      if (match !== null || this.isEnded) {
        this.lastLine = { start, end, next: end + (match?.[0].length ?? 0) }
        return this.lastLine.next === start ? missing(start) : span(start, end, this.lastLine.next)
      }
      this.narrow((from = end))
      yield
    }
  }

  private *findPrefix(pattern: Pattern): Search {
    const start = this.position
    const horizon = start + this.limit + SLACK
    for (let from = start; ;) {
      const view = this.viewTo(horizon)
      const isWhole = this.isEnded && this.length < horizon
      const match = matchAt(isWhole ? pattern.exactAt : pattern.openAt, view, from - this.windowBase)
      if (match === null) return missing(start)
      const end = match.index + match[0].length
      if (isWhole || end < view.length) return span(start, this.windowBase + end)
      if (this.length >= horizon) return tooLong(start, "delimiter")
      if (pattern.isRun) from = Math.max(start, this.length - 1)
      this.narrow(from)
      yield
    }
  }

  private *findAnywhere(pattern: Pattern): Search {
    let from = this.position
    if (from === this.emptyMatchAt) {
      if ((yield* this.findCharacter(from))._tag === "Missing") return missing(from)
      from += pattern.exactAt.unicode && this.text.codePointAt(from - this.base)! > 0xffff ? 2 : 1
    }
    for (;;) {
      const horizon = from + this.limit + SLACK
      const view = this.viewTo(horizon)
      const isWhole = this.isEnded && this.length < horizon
      const match = matchAt(isWhole ? pattern.exactFrom : pattern.openFrom, view, from - this.windowBase)
      if (match === null) return missing(this.length)
      const start = this.windowBase + match.index
      const { length } = match[0]
      if (isWhole || match.index + length < view.length) {
        return length > this.limit ? tooLong(start, "match") : span(start, start + length)
      }
      if (this.length >= horizon && start === from) return tooLong(start, "match")
      // No match begins before `start`. That text is dropped, or a long input without a match would fill the memory.
      this.line = this.lineAt(start)
      this.position = from = start
      this.isAtToken = false
      this.narrow(from)
      if (this.length < horizon) yield
    }
  }

  private *findToken(): Search {
    const { delimiter, lastToken, limit } = this
    // A run of blank lines is searched once, though `hasNext` is asked again after each `nextLine`.
    if (delimiter.isRun && lastToken !== undefined && this.position <= lastToken.start) {
      return span(lastToken.start, lastToken.end)
    }
    const prefix = this.isAtToken ? undefined : yield* this.findPrefix(delimiter)
    if (prefix?._tag === "TooLong") return prefix
    const start = prefix?._tag === "Span" ? prefix.end : this.position
    if (start === this.length && (yield* this.findCharacter(start))._tag === "Missing") return missing(start)
    const horizon = start + limit + SLACK
    for (let from = start; ;) {
      const view = this.viewTo(horizon)
      const isWhole = this.isEnded && this.length < horizon
      const match = matchAt(isWhole ? delimiter.exactFrom : delimiter.openFrom, view, from - this.windowBase)
      const index = match?.index ?? view.length
      const end = this.windowBase + index
      if (end - start > limit) return tooLong(start, "token")
      let isCertain = isWhole || index + match![0].length < view.length
      if (!isCertain && !delimiter.looksAhead) {
        // Where the delimiter begins is enough: a peer that has sent "12\n" may be waiting for the answer.
        const soFar = matchAt(delimiter.exactAt, view, index)
        isCertain = soFar !== null && (end > start || soFar[0] !== "")
      }
      if (isCertain && (end > start || match![0] !== "")) {
        this.lastToken = { start, end, next: end }
        return span(start, end)
      }
      if (isCertain) {
        // An empty delimiter makes no empty token.
        from = start + (delimiter.exactAt.unicode && view.codePointAt(index)! > 0xffff ? 2 : 1)
      } else if (this.length >= horizon) {
        return tooLong(start, "token")
      } else {
        this.narrow((from = end))
        yield
      }
    }
  }
}
