/** A word is a run of Unicode letters, marks and digits, in NFC and lower case. */
const WORD = /[\p{L}\p{M}\p{N}]+/gu

/** A word is held in memory until it ends, so a file with a longer one is refused. */
const LONGEST_WORD = 1_000_000

/** Normalizing a run of combining marks takes time that grows with the square of its length. */
const TOO_MANY_MARKS = /\p{M}{1001}/u

export type Counts = Map<string, number>

/** Counts the words of a text that comes in pieces, which may be cut between any two code points. */
export const countIn = (pieces: Iterable<string>): Counts => {
  const counts: Counts = new Map()
  const add = (run: string): void => {
    // This also copies it. As a mere substring, it would keep its whole piece in memory.
    const word = run.toLowerCase().normalize()
    counts.set(word, (counts.get(word) ?? 0) + 1)
  }
  let rest = ""
  for (const piece of pieces) {
    if (TOO_MANY_MARKS.test(rest + piece)) throw new Error("it has more than 1,000 combining marks in a row")
    const text = (rest + piece).normalize()
    // The last word may go on in the next piece, and the character before it may yet combine with a mark.
    let open = text.length
    for (const { 0: run, index } of text.matchAll(WORD)) {
      if (run.length > LONGEST_WORD) throw new Error("it has a word of more than 1,000,000 characters")
      if (index + run.length === text.length) open = index
      else add(run)
    }
    rest = text.slice(Math.max(0, open - 1))
  }
  rest.match(WORD)?.forEach(add)
  return counts
}
