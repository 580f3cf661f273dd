/** Finds the TypeScript blocks of a Markdown page, or of the doc comments in a source file. */

export interface Block {
  /** The line of the page that holds the opening fence. */
  readonly line: number
  readonly code: string
  /** The name that a first line such as `// tasks.ts` gives it. */
  readonly fileName: string | undefined
  /** The `text` block right after it. */
  readonly output: string | undefined
}

interface Fence {
  readonly language: string
  readonly text: string
  readonly start: number
  readonly end: number
}

const fencesOf = (lines: ReadonlyArray<string>): Array<Fence> => {
  const fences: Array<Fence> = []
  for (let start = 0; start < lines.length; start++) {
    const opening = /^(\s*)(`{3,})\s*([^`\s]*)[^`]*$/.exec(lines[start])
    if (opening === null) continue
    const [, indent, ticks, language] = opening
    const closing = new RegExp(`^\\s*${ticks}\`*\\s*$`)
    const end = lines.findIndex((line, index) => index > start && closing.test(line))
    if (end === -1) throw new Error(`The block that opens on line ${start + 1} is never closed`)
    const body = lines.slice(start + 1, end).map((line) => (line.startsWith(indent) ? line.slice(indent.length) : line))
    fences.push({ language, text: body.join("\n"), start, end })
    start = end
  }
  return fences
}

export const blocksOfMarkdown = (markdown: string): Array<Block> => {
  const lines = markdown.replace(/^\uFEFF/, "").split(/\r?\n/)
  return fencesOf(lines).flatMap(({ end, language, start, text }, index, fences) => {
    if (language !== "ts" && language !== "typescript") return []
    const next = fences.at(index + 1)
    const isOutput = next?.language === "text" && lines.slice(end + 1, next.start).every((line) => line.trim() === "")
    const fileName = /^\/\/ ([\w.-]+\.[cm]?[jt]s)(?:\n|$)/.exec(text)?.[1]
    return { line: start + 1, code: text, fileName, output: isOutput ? next.text : undefined }
  })
}

export const blocksOfSource = (source: string): Array<Block> => {
  let isInComment = false
  const lines = source.split(/\r?\n/).map((line) => {
    isInComment ||= /^\s*\/\*\*/.test(line)
    const text = isInComment ? line.replace(/^\s*\* ?/, "") : "(code)"
    isInComment &&= !line.includes("*/")
    return text
  })
  return blocksOfMarkdown(lines.join("\n"))
}
