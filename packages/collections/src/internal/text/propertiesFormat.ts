/** The text form of `java.util.Properties`. */
import { quote } from "@heddle/core/Synchronizer"
import { PropertiesError } from "./errors.ts"

const LINE_END = /\r\n?|\n/
const UNESCAPED: Readonly<Record<string, string>> = { t: "\t", n: "\n", r: "\r", f: "\f" }
const ESCAPED: Readonly<Record<string, string>> = { "\t": "\\t", "\n": "\\n", "\r": "\\r", "\f": "\\f" }

export const errorAt = (line: number, problem: string): PropertiesError =>
  new PropertiesError({ message: `Properties, line ${line}: ${problem}`, line })

export const countLines = (text: string): number => text.split(LINE_END).length

const isBlank = (char: string): boolean => char === " " || char === "\t" || char === "\f"

const skipBlanks = (text: string, from: number): number => {
  while (isBlank(text[from])) from++
  return from
}

const isContinued = (line: string): boolean => {
  let at = line.length
  while (at > 0 && line[at - 1] === "\\") at--
  return (line.length - at) % 2 === 1
}

/** Reads one entry from its `parts`, which stand on consecutive lines from `firstLine` on. */
const readEntry = (parts: ReadonlyArray<string>, firstLine: number): [string, string] => {
  const text = parts.join("")
  const badEscape = (offset: number, escape: string): PropertiesError => {
    let part = 0
    while (offset >= parts[part].length) offset -= parts[part++].length
    const problem = `\\u must be followed by four hexadecimal digits, but ${quote(escape)} follows`
    return errorAt(firstLine + part, `${problem}; write \\\\ for a backslash`)
  }
  const unescape = (from: number, to: number): string => {
    const raw = text.slice(from, to)
    let result = ""
    let done = 0
    for (let at = raw.indexOf("\\"); at >= 0; at = raw.indexOf("\\", done)) {
      const char = raw[at + 1]
      result += raw.slice(done, at)
      done = at + (char === "u" ? 6 : 2)
      if (char === "u") {
        const digits = raw.slice(at + 2, done)
        if (!/^[\da-f]{4}$/i.test(digits)) throw badEscape(from + at, digits)
        result += String.fromCharCode(parseInt(digits, 16))
      } else result += UNESCAPED[char] ?? char
    }
    return result + raw.slice(done)
  }

  let keyEnd = 0
  for (let char = text[0]; char !== undefined && char !== "=" && char !== ":" && !isBlank(char); char = text[keyEnd]) {
    keyEnd += char === "\\" ? 2 : 1
  }
  let valueStart = skipBlanks(text, keyEnd)
  if (text[valueStart] === "=" || text[valueStart] === ":") valueStart = skipBlanks(text, valueStart + 1)
  return [unescape(0, keyEnd), unescape(valueStart, text.length)]
}

/** The entries of `text`. Throws a `PropertiesError`. */
export const read = (text: string): Map<string, string> => {
  const entries = new Map<string, string>()
  const lines = text.split(LINE_END)
  if (lines.at(-1) === "" && !text.endsWith("\r\n")) lines.pop()
  let parts: Array<string> = []
  for (let index = 0; index < lines.length; index++) {
    const line = lines[index].slice(skipBlanks(lines[index], 0))
    if (parts.length === 0 && (line === "" || line[0] === "#" || line[0] === "!")) continue
    const continues = isContinued(line)
    const isLast = index === lines.length - 1
    // To the JVM a lone backslash begins no entry, except at the very end, where it makes one with an empty key.
    if (parts.length === 0 && line === "\\" && !isLast) continue
    parts.push(continues ? line.slice(0, -1) : line)
    if (continues && !isLast) continue
    entries.set(...readEntry(parts, index + 2 - parts.length))
    parts = []
  }
  return entries
}

const unicodeEscape = (char: string): string => `\\u${char.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}`

const escape = (char: string): string => ESCAPED[char] ?? (char < " " || char > "~" ? unicodeEscape(char) : `\\${char}`)

/** What `Properties.store(OutputStream)` writes, less the date, and in ASCII even in the comment. */
export const write = (entries: ReadonlyMap<string, string>, comment: string | undefined): string => {
  const comments = (comment?.split(LINE_END) ?? []).map((line) => `#${line.replace(/[^ -~]/g, unicodeEscape)}\n`)
  const lines = [...entries.keys()].sort().map((key) => {
    const value = entries.get(key)!.replace(/^ |[^ -~]|[\\=:#!]/g, escape)
    return `${key.replace(/[^!-~]|[\\=:#!]/g, escape)}=${value}\n`
  })
  return comments.join("") + lines.join("")
}
