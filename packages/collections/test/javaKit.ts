/** What the tests of the `java.util` helpers share. */
import { JavaRandom } from "@heddle/collections"
import { Effect } from "effect"
import { readFileSync } from "node:fs"

/** The JVM's answers, as `fixtures/jvm/Record.java` wrote them. */
export const recorded = <Row>(name: string): Array<Row> => {
  const rows: Array<Row> = JSON.parse(readFileSync(new URL(`fixtures/jvm/${name}.json`, import.meta.url), "utf8"))
  if (rows.length === 0) throw new Error(`${name}.json is empty`)
  return rows
}

/** The result, or the name that the error has in Java. */
export const asInJava = <A, R>(effect: Effect.Effect<A, { readonly _tag: string }, R>) =>
  Effect.catch(effect, ({ _tag }) => Effect.succeed(_tag.replace(/Error$/, "Exception")))

/** Seeded choices. */
export const dice = (seed: number) => {
  const random = JavaRandom.makeUnsafe(seed)
  const below = (bound: number) => Math.floor(random.nextDoubleUnsafe() * bound)
  const pick = <A>(items: ReadonlyArray<A>) => items[below(items.length)]
  const text = (most: number, pieces: ReadonlyArray<string>) =>
    Array.from({ length: below(most + 1) }, () => pick(pieces)).join("")
  /** Cuts text or bytes into chunks of up to `most`, some of them empty. */
  const cut = (whole: string | Uint8Array, most: number) => {
    const chunks: Array<string | Uint8Array> = []
    for (let at = 0; at < whole.length;) chunks.push(whole.slice(at, (at += below(most + 1))))
    return chunks
  }
  return { below, pick, text, cut }
}

/** The ways in which a file of Western text is ordinarily saved. */
export const encodings: Record<string, (text: string) => Uint8Array> = {
  "UTF-8": (text) => Buffer.from(text),
  "UTF-8 with a mark": (text) => Buffer.from(`\ufeff${text}`),
  "UTF-16LE with a mark": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "UTF-16BE with a mark": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  "UTF-16LE": (text) => Buffer.from(text, "utf16le"),
  "UTF-16BE": (text) => Buffer.from(text, "utf16le").swap16(),
  "Windows-1252": (text) => Buffer.from(text.replaceAll("€", "\x80"), "latin1")
}
