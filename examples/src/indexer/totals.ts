import type { Counts } from "./words.ts"

/** What the threads have found so far. */
export class Totals {
  /** Files that the producer has queued. */
  found = 0
  /** Text files that were read. */
  files = 0
  /** Binary files, and files and folders that could not be read. */
  skipped = 0
  words = 0
  readonly counts: Counts = new Map()
  readonly byThread = new Map<string, { files: number; words: number }>()

  add(thread: string, counts: Counts | "binary"): void {
    if (counts === "binary") return void this.skipped++
    const share = this.byThread.get(thread) ?? { files: 0, words: 0 }
    this.byThread.set(thread, share)
    this.files++
    share.files++
    for (const [word, count] of counts) {
      this.counts.set(word, (this.counts.get(word) ?? 0) + count)
      this.words += count
      share.words += count
    }
  }

  /** The commonest words, by count and then by code-unit order. */
  top(limit: number): Array<[word: string, count: number]> {
    const top: Array<[string, number]> = []
    for (const [word, count] of this.counts) {
      const place = top.findLastIndex(([other, most]) => most > count || (most === count && other < word)) + 1
      if (place < limit) top.splice(place, 0, [word, count])
      if (top.length > limit) top.pop()
    }
    return top
  }
}
