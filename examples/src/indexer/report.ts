/** What the indexer prints. Only the report goes to stdout. */
import { type InterruptedError, Thread } from "@heddle/core"
import { printable, quote } from "@heddle/core/Synchronizer"
import { Console, Effect } from "effect"
import { reasonOf } from "../commandLine.ts"
import type { Totals } from "./totals.ts"

/** On a terminal, progress is one line that is written over. */
const [CLEAR_LINE, END_LINE] = process.stderr.isTTY ? ["\r\x1b[K", ""] : ["", "\n"]

const toStderr = (text: () => string) => Effect.sync(() => void process.stderr.write(CLEAR_LINE + text()))

const number = (value: number): string => value.toLocaleString("en-US")

const some = (count: number, noun: string): string => `${number(count)} ${noun}${count === 1 ? "" : "s"}`

export const showProgress = (totals: Totals): Effect.Effect<never, InterruptedError> =>
  Thread.sleep("500 millis").pipe(
    Effect.andThen(
      toStderr(() =>
        totals.files === 0 ? "" : `Read ${number(totals.files)} of ${some(totals.found, "file")} found${END_LINE}`
      )
    ),
    Effect.forever,
    Effect.ensuring(toStderr(() => ""))
  )

export const warnSkipped = (path: Buffer, error: unknown): Effect.Effect<void> =>
  toStderr(() => `Skipped ${quote(path.toString())}: ${printable(reasonOf(error))}\n`)

export const printReport = (totals: Totals, asJson: boolean): Effect.Effect<void> =>
  Effect.suspend(() => {
    const { byThread, counts, files, found, skipped, words } = totals
    const top = totals.top(20)
    if (asJson) return Console.log(JSON.stringify({ files, skipped, words, distinct: counts.size, top }))
    const consumers = [...byThread].sort(([a], [b]) => a.localeCompare(b, "en", { numeric: true }))
    const lines = [
      `${some(files, "file")} read, ${number(skipped)} skipped: ${some(words, "word")}, ${number(counts.size)} distinct`,
      "\nCommonest words",
      ...top.map(([word, count]) => `${number(count).padStart(12)}  ${word}`),
      "\nThreads",
      `  ${"producer".padEnd(12)} found ${some(found, "file")}`,
      ...consumers.map(([name, did]) => `  ${name.padEnd(12)} ${some(did.words, "word")} in ${some(did.files, "file")}`)
    ]
    return Console.log(lines.join("\n"))
  })
