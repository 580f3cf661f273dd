/** One screen of `heddle top`, as lines of plain text. */
import { printable } from "@heddle/core/Synchronizer"
import * as Schema from "effect/Schema"

/** The part of the viewer's answer that is shown. It is checked, since anything may listen at a URL. */
export const ScreenData = Schema.Struct({
  pid: Schema.Number,
  refreshMillis: Schema.Number,
  counts: Schema.Struct({ live: Schema.Number, daemon: Schema.Number, peak: Schema.Number, started: Schema.Number }),
  timeline: Schema.NonEmptyArray(Schema.Struct({ states: Schema.Record(Schema.String, Schema.Number) })),
  deadlocks: Schema.Struct({ total: Schema.Number }),
  blockedLoop: Schema.optionalKey(
    Schema.Struct({ thread: Schema.optionalKey(Schema.String), stack: Schema.Array(Schema.String) })
  ),
  contention: Schema.optionalKey(
    Schema.Array(
      Schema.Struct({
        name: Schema.String,
        kind: Schema.String,
        waits: Schema.Number,
        waitedMillis: Schema.Number,
        longestMillis: Schema.Number
      })
    )
  ),
  pools: Schema.Struct({
    items: Schema.Array(
      Schema.Struct({ name: Schema.String, workers: Schema.Number, running: Schema.Number, queued: Schema.Number })
    )
  }),
  rows: Schema.Struct({
    total: Schema.Number,
    items: Schema.Array(
      Schema.Struct({
        deadlocked: Schema.Boolean,
        load: Schema.optionalKey(Schema.Number),
        thread: Schema.Struct({
          id: Schema.Number,
          name: Schema.String,
          group: Schema.optionalKey(Schema.String),
          state: Schema.String,
          priority: Schema.Number,
          cpuMillis: Schema.Number,
          waitingOn: Schema.optionalKey(
            Schema.Struct({ name: Schema.String, ownerName: Schema.optionalKey(Schema.String) })
          )
        })
      })
    )
  })
})

export type ScreenData = typeof ScreenData.Type

const MAX_POOLS = 3
const MAX_CONTENDED = 3
const WIDE = /[\p{Emoji_Presentation}\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\u3000-\u303f\uff01-\uff60]/u
const letters = new Intl.Segmenter()

/** `text`, made safe, and cut or padded to `width` cells of a terminal. */
const fit = (text: string, width: number): string => {
  const cells = Array.from(letters.segment(printable(text.slice(0, 2000))), ({ segment }) =>
    WIDE.test(segment) ? [segment, ""] : [segment]
  ).flat()
  if (cells.length <= width) return cells.join("") + " ".repeat(width - cells.length)
  const cutsWideLetter = cells[width - 1] === ""
  return cells.slice(0, width - (cutsWideLetter ? 2 : 1)).join("") + (cutsWideLetter ? "… " : "…")
}

const seconds = (millis: number): string => `${(millis / 1000).toFixed(2)}s`

const summary = ({
  blockedLoop,
  contention = [],
  counts,
  deadlocks,
  pid,
  pools,
  timeline
}: ScreenData): Array<string> => [
  `Process ${pid}: ${counts.live} live, ${counts.daemon} daemon, ${counts.peak} peak, ${counts.started} started`,
  Object.entries(timeline.at(-1)!.states)
    .flatMap(([state, count]) => (count === 0 ? [] : [`${count} ${state}`]))
    .join(", "),
  ...pools.items
    .slice(0, MAX_POOLS)
    .map((pool) => `Pool ${pool.name}: ${pool.workers} workers, ${pool.running} running, ${pool.queued} queued`),
  ...contention
    .slice(0, MAX_CONTENDED)
    .map(
      ({ kind, longestMillis, name, waitedMillis, waits }) =>
        `Contended ${kind} ${name}: ${waits} waits, ${seconds(waitedMillis)} in all, ${seconds(longestMillis)} at most`
    ),
  ...(blockedLoop === undefined
    ? []
    : [`EVENT LOOP BLOCKED by ${blockedLoop.thread ?? "code"} at ${blockedLoop.stack[0]}`]),
  ...(deadlocks.total === 0 ? [] : [`DEADLOCKS: ${deadlocks.total}. "heddle dump" explains them.`]),
  ""
]

const cellsOf = ({ deadlocked, load, thread }: ScreenData["rows"]["items"][number]): Array<string> => {
  const { cpuMillis, waitingOn } = thread
  const hasOwner = waitingOn?.ownerName !== undefined && waitingOn.ownerName !== waitingOn.name
  return [
    String(thread.id),
    thread.name,
    thread.group ?? "-",
    deadlocked ? "DEADLOCKED" : thread.state,
    String(thread.priority),
    load === undefined ? "-" : `${Math.round(load * 100)}%`,
    cpuMillis < 0 ? "-" : seconds(cpuMillis),
    `${waitingOn?.name ?? ""}${hasOwner ? ` (${waitingOn.ownerName})` : ""}`
  ]
}

export const screen = (data: ScreenData, columns: number, height: number): Array<string> => {
  const nameWidth = Math.min(32, Math.max(12, Math.floor(columns / 5)))
  const line = ([id, name, group, state, priority, load, cpu, wait]: Array<string>): string =>
    `${id.padStart(6)} ${fit(name, nameWidth)} ${fit(group, nameWidth >> 1)} ${fit(state, 13)} ` +
    `${priority.padStart(3)} ${load.padStart(4)} ${cpu.padStart(8)}  ${wait}`
  const head = [...summary(data), line(["ID", "NAME", "GROUP", "STATE", "PRI", "LOAD", "CPU", "WAITS ON"])]
  const rows = data.rows.items.slice(0, Math.max(0, height - head.length - 1))
  const left = data.rows.total - rows.length
  const lines = [...head, ...rows.map((row) => line(cellsOf(row))), ...(left > 0 ? [`and ${left} more`] : [])]
  return lines.slice(0, height).map((text) => fit(text, columns).trimEnd())
}
