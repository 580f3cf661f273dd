/**
 * Regular expressions over text of which more is to come.
 *
 * Java's `Matcher` tells whether a match touched the end of the input, and `RegExp` does not. So a pattern is rewritten
 * to let each of its atoms match the end too. The first attempt that touches the end then succeeds there, and a match
 * that ends earlier is one that no further text can change.
 */
import { illegalArgument } from "@heddle/core/private"

export interface Pattern {
  /** The pattern as given, sticky and searching. */
  readonly exactAt: RegExp
  readonly exactFrom: RegExp
  /** The rewritten pattern, sticky and searching. */
  readonly openAt: RegExp
  readonly openFrom: RegExp
  /** Whether more text can undo a match, as with `$` or a lookahead. */
  readonly looksAhead: boolean
  /** Whether it is one or more of one class, so that a match can be taken up again at its last character. */
  readonly isRun: boolean
}

/** Alone, `$` also matches at a line's end, and the lookahead between the halves of a surrogate pair. */
const END = "$(?![^])"
const QUANTIFIER = /(?:[*+?]|\{\d+(?:,\d*)?\})\??/y
const GROUP = /\((?:\?(?:[=!]|<[^=!][^>]*>|[ims-]*:))?/y
const UNSUPPORTED = /\(\?<[=!]|\\[1-9]|\\k</y
const ATOM = /\[(?:\\[^]|[^\]\\])*\]|\\(?:u[\da-fA-F]{4}|x[\da-fA-F]{2}|c[a-zA-Z]|0[0-7]{0,2}|[^])|[^]/y
const WIDE_ATOM = /\\[upP]\{[^}]*\}|\\u[dD][89abAB]\w\w\\u[dD][c-fC-F]\w\w|[\ud800-\udbff][\udc00-\udfff]/y

export const matchAt = (regExp: RegExp, text: string, index: number): RegExpExecArray | null => {
  regExp.lastIndex = index
  return regExp.exec(text)
}

const rewrite = (where: string, { flags, source, unicode }: RegExp): Pattern => {
  const refuse = (): never => {
    throw illegalArgument(where, "the pattern", "one with no lookbehind, back-reference or v flag", source)
  }
  let at = 0
  let terms = 0
  let looksAhead = false
  const eat = (regExp: RegExp): string => {
    const text = matchAt(regExp, source, at)?.[0] ?? ""
    at += text.length
    return text
  }
  const group = (opening: string): string => {
    const start = at
    const inner = alternatives()
    const original = source.slice(start, at++).replace(/\\[^]|\[(?:\\[^]|[^\]\\])*\]|(\(\?<[^>]*>)/g, unnamed)
    if (opening !== "(?=" && opening !== "(?!") return `${opening.endsWith(":") ? opening : "(?:"}${inner})`
    looksAhead = true
    return `(?:(?=(?:${inner})${END})[^]*${END}|${opening}${original}))`
  }
  const term = (): string => {
    terms++
    if (eat(UNSUPPORTED) !== "") refuse()
    const opening = eat(GROUP)
    if (opening !== "") return group(opening) + eat(QUANTIFIER)
    const atom = (unicode && eat(WIDE_ATOM)) || eat(ATOM)
    const quantifier = eat(QUANTIFIER)
    if (atom === "$" || atom === "\\b" || atom === "\\B") looksAhead = true
    // A plain loop over one class needs no stack, however long the run is.
    return quantifier.startsWith("{") ? `(?:${atom}|${END})${quantifier}` : `(?:${atom}${quantifier}|${END})`
  }
  const alternatives = (): string => {
    let result = ""
    while (at < source.length && source[at] !== ")") result += source[at] === "|" ? source[at++] : term()
    return result
  }

  if (flags.includes("v")) refuse()
  const open = alternatives()
  const kept = flags.replace(/[gyd]/g, "")
  return {
    exactAt: new RegExp(source, `${kept}y`),
    exactFrom: new RegExp(source, `${kept}g`),
    openAt: new RegExp(open, `${kept}y`),
    openFrom: new RegExp(open, `${kept}g`),
    looksAhead,
    isRun: terms === 1 && open.endsWith(`+|${END})`) && !open.startsWith("|") && !source.endsWith("\\+")
  }
}

/** A lookahead is written out twice, and a group's name may be only once. */
const unnamed = (text: string, namedGroup: string | undefined): string => (namedGroup === undefined ? text : "(?:")

const patterns = new WeakMap<RegExp, Pattern>()

/** A string stands for itself. Throws an `IllegalArgumentError` for what cannot be matched chunk by chunk. */
export const compile = (where: string, pattern: string | RegExp): Pattern => {
  if (typeof pattern === "string") {
    return rewrite(where, new RegExp(pattern.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"), "u"))
  }
  if (!patterns.has(pattern)) patterns.set(pattern, rewrite(where, pattern))
  return patterns.get(pattern)!
}
