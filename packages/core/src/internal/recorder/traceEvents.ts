/**
 * Writes recorded events in Chrome's trace event format. Events in one row must nest, or readers drop them. So holds go
 * in a track of their lock's, and a track gets further rows for what overlaps, such as the waits of a thread's fibers.
 */
import { hostProcess } from "../effect/host.ts"
import type { Trace } from "../model/diagnostics.ts"
import type { RecordedEvent } from "./eventRing.ts"

/** What fits in none of this many rows is written as an async pair, which Perfetto shows and DevTools does not. */
const MAX_ROWS = 8

/** An event with its times in whole microseconds, so that rounding cannot make two overlap. */
interface Span {
  readonly event: RecordedEvent
  readonly isUnfinished: boolean
  start: number
  end: number
}

/** The slice that `time` falls in. `slices` are in order and do not overlap. */
const sliceAt = (slices: ReadonlyArray<Span>, time: number): Span | undefined => {
  let [low, high] = [0, slices.length]
  while (low < high) {
    const middle = (low + high) >> 1
    if (slices[middle].end < time) low = middle + 1
    else high = middle
  }
  return slices[low]?.start <= time ? slices[low] : undefined
}

/** A wait begins within one slice and ends within another. It is drawn between them. */
const trimWaits = (spans: ReadonlyArray<Span>): void => {
  const slices = spans.filter(({ event }) => event.category === "slice")
  for (const span of spans) {
    if (span.event.category !== "wait") continue
    span.start = sliceAt(slices, span.start)?.end ?? span.start
    span.end = Math.max(span.start, sliceAt(slices, span.end)?.start ?? span.end)
  }
}

const argumentsOf = ({ event, isUnfinished }: Span): object => ({
  ...(event.category === "task" ? { pool: event.kind } : event.category !== "slice" && { thread: event.trackName }),
  ...(event.queuedMillis >= 0 && { queuedMillis: event.queuedMillis }),
  ...(isUnfinished && { unfinished: true })
})

const labelOf = ({ category, kind, name, trackName }: RecordedEvent): string => {
  if (category === "slice" || category === "task") return name
  return category === "hold"
    ? `hold: ${kind} ${name} by ${trackName}`
    : `wait: ${kind === "" ? name : `${kind} ${name}`}`
}

/** All keys of a `KeyedLock` share a track. */
const trackNameOf = ({ category, kind, name, trackName }: RecordedEvent): string =>
  category !== "hold" ? trackName : `${kind} ${kind === "KeyedLock" ? name.split("[")[0] : name}`

/** One row of a track: its id, and the ends of the events that are open in it, the innermost last. */
interface Row {
  readonly tid: number
  readonly openEnds: Array<number>
}

const fits = ({ openEnds }: Row, { end, start }: Span): boolean => {
  while (openEnds.at(-1)! <= start) openEnds.pop()
  return openEnds.length === 0 || openEnds.at(-1)! >= end
}

export const toTrace = (finished: ReadonlyArray<RecordedEvent>, unfinished: ReadonlyArray<RecordedEvent>): Trace => {
  const pid = hostProcess?.pid ?? 1
  // Before the oldest event's end the ring has gaps, so an hour's wait must not stretch the trace back to there.
  const oldest = finished.at(0)?.start ?? -Infinity
  const spans = [...finished, ...unfinished].map((event, index) => ({
    event,
    isUnfinished: index >= finished.length,
    start: Math.round(
      (event.category === "slice" ? event.start : Math.max(event.start, Math.min(oldest, event.end))) * 1000
    ),
    end: Math.round(event.end * 1000)
  }))
  const tracks = Map.groupBy(spans, ({ event }) => (event.category !== "hold" && event.trackId) || trackNameOf(event))
  const traceEvents: Array<object> = [{ ph: "M", name: "process_name", pid, tid: 0, args: { name: "Heddle" } }]
  let lastTid = 0
  for (const track of tracks.values()) {
    const trackName = trackNameOf(track.at(-1)!.event)
    const rows: Array<Row> = []
    trimWaits(track)
    for (const span of track.sort((a, b) => a.start - b.start || b.end - a.end)) {
      let row = rows.find((candidate) => fits(candidate, span))
      if (row === undefined && rows.length < MAX_ROWS) {
        const name = rows.length === 0 ? trackName : `${trackName} (${rows.length + 1})`
        rows.push((row = { tid: ++lastTid, openEnds: [] }))
        traceEvents.push({ ph: "M", name: "thread_name", pid, tid: row.tid, args: { name } })
      }
      const { end, event, start } = span
      const common = {
        name: labelOf(event),
        cat: event.category,
        pid,
        tid: (row ?? rows[0]).tid,
        args: argumentsOf(span)
      }
      const id = traceEvents.length
      if (row === undefined)
        traceEvents.push({ ph: "b", ts: start, id, ...common }, { ph: "e", ts: end, id, ...common })
      else traceEvents.push({ ph: "X", ts: start, dur: end - start, ...common })
      row?.openEnds.push(end)
    }
  }
  return { traceEvents }
}
