/** The text form of `java.util.Properties`. */
import { quote } from "@heddle/core/Synchronizer"
import { type Entries, EntryIndex } from "./entryIndex.ts"
import { PropertiesError } from "./errors.ts"
import { TextBuilder } from "./textBuilder.ts"

const LINE_END = /\r\n?|\n/
const UNESCAPED: Readonly<Record<string, string>> = { t: "\t", n: "\n", r: "\r", f: "\f" }
const ESCAPED: Readonly<Record<string, string>> = { "\t": "\\t", "\n": "\\n", "\r": "\\r", "\f": "\\f" }

export const errorAt = (line: number, problem: string): PropertiesError =>
  new PropertiesError({ message: `Properties, line ${line}: ${problem}`, line })

/** A file with more keys than this is indexed, not copied into a `Map`. */
const MAX_COPIED_KEYS = 100_000

const isBlank = (char: string): boolean => char === " " || char === "\t" || char === "\f"

const isLineEnd = (char: string): boolean => char === "\n" || char === "\r"

const skipBlanks = (text: string, from: number): number => {
  while (isBlank(text[from])) from++
  return from
}

const endOfLine = (text: string, from: number): number => {
  while (from < text.length && !isLineEnd(text[from])) from++
  return from
}

/** To the JVM a final CRLF is followed by one more, empty line, and a final CR or LF is not. */
const isLastLine = (text: string, end: number): boolean => end >= text.length - 1

/** The number of the line that `offset` is on. */
export const lineAt = (text: string, offset: number): number => {
  let line = 1
  for (let at = 0; at < offset; at++) if (text[at] === "\r" || (text[at] === "\n" && text[at - 1] !== "\r")) line++
  return line
}

/** Gives `visit` the part that each line adds to the entry at `start`, and returns where the entry ends. */
const eachPart = (text: string, start: number, visit: (from: number, to: number) => void): number => {
  for (let from = start; ;) {
    const end = endOfLine(text, from)
    let at = end
    while (at > from && text[at - 1] === "\\") at--
    const continues = (end - at) % 2 === 1
    visit(from, continues ? end - 1 : end)
    if (!continues || isLastLine(text, end)) return end
    from = skipBlanks(text, end + (text.startsWith("\r\n", end) ? 2 : 1))
  }
}

/** `offset` counts in the joined parts of the entry at `start`. */
const badEscape = (text: string, start: number, offset: number, digits: string): PropertiesError => {
  let position = start
  eachPart(text, start, (from, to) => {
    if (offset >= 0) position = from
    offset -= to - from
  })
  const problem = `\\u must be followed by four hexadecimal digits, but ${quote(digits)} follows`
  return errorAt(lineAt(text, position), `${problem}; write \\\\ for a backslash`)
}

const readEntry = (text: string, start: number): { readonly entry: [string, string]; readonly end: number } => {
  const parts = new TextBuilder()
  const end = eachPart(text, start, (from, to) => parts.add(text.slice(from, to)))
  const line = parts.toString()
  const unescape = (from: number, to: number): string => {
    const raw = line.slice(from, to)
    if (!raw.includes("\\")) return raw
    const result = new TextBuilder()
    let done = 0
    for (let at = raw.indexOf("\\"); at >= 0; at = raw.indexOf("\\", done)) {
      const char = raw[at + 1]
      if (at > done) result.add(raw.slice(done, at))
      done = at + (char === "u" ? 6 : 2)
      if (char === "u") {
        const digits = raw.slice(at + 2, done)
        if (!/^[\da-f]{4}$/i.test(digits)) throw badEscape(text, start, from + at, digits)
        result.add(String.fromCharCode(parseInt(digits, 16)))
      } else result.add(UNESCAPED[char] ?? char)
    }
    result.add(raw.slice(done))
    return result.toString()
  }

  let keyEnd = 0
  for (let char = line[0]; char !== undefined && char !== "=" && char !== ":" && !isBlank(char); char = line[keyEnd]) {
    keyEnd += char === "\\" ? 2 : 1
  }
  let valueStart = skipBlanks(line, keyEnd)
  if (line[valueStart] === "=" || line[valueStart] === ":") valueStart = skipBlanks(line, valueStart + 1)
  return { entry: [unescape(0, keyEnd), unescape(valueStart, line.length)], end }
}

/** Visits the entries, each with its offset, for as long as `visit` returns true. */
const everyEntry = (text: string, visit: (key: string, value: string, start: number) => boolean): boolean => {
  for (let at = 0; at < text.length; at++) {
    const char = text[at]
    if (isBlank(char) || isLineEnd(char)) continue
    // To the JVM a lone backslash begins no entry, except at the very end, where it makes one with an empty key.
    if (char === "\\" && isLineEnd(text[at + 1]) && !isLastLine(text, at + 1)) continue
    if (char === "#" || char === "!") at = endOfLine(text, at)
    else {
      const { end, entry } = readEntry(text, at)
      if (!visit(entry[0], entry[1], at)) return false
      at = end
    }
  }
  return true
}

/** The entries of `text`. Throws a `PropertiesError`. */
export const read = (text: string): Entries => {
  const copied = new Map<string, string>()
  if (everyEntry(text, (key, value) => copied.set(key, value).size <= MAX_COPIED_KEYS)) return copied
  copied.clear()
  const index = new EntryIndex((start) => readEntry(text, start).entry)
  everyEntry(text, (key, _, start) => {
    index.add(key, start)
    return true
  })
  return index
}

const unicodeEscape = (char: string): string => `\\u${char.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}`

const escape = (char: string): string => ESCAPED[char] ?? (char < " " || char > "~" ? unicodeEscape(char) : `\\${char}`)

/** What `Properties.store(OutputStream)` writes, less the date, and in ASCII even in the comment. */
export const write = (entries: Entries, comment: string | undefined): string => {
  const comments = (comment?.split(LINE_END) ?? []).map((line) => `#${line.replace(/[^ -~]/g, unicodeEscape)}\n`)
  const lines = [...entries.keys()].sort().map((key) => {
    const value = entries.get(key)!.replace(/^ |[^ -~]|[\\=:#!]/g, escape)
    return `${key.replace(/[^!-~]|[\\=:#!]/g, escape)}=${value}\n`
  })
  return comments.join("") + lines.join("")
}
