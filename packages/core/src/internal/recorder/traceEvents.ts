/**
 * Writes recorded events in Chrome's trace event format. Events on one track must nest, or readers drop them. What
 * cannot nest, which is every hold and the waits of fibers that run side by side, is written as an async pair, and
 * readers give those rows of their own.
 */
import type { Trace } from "../model/diagnostics.ts"
import type { RecordedEvent } from "./eventRing.ts"

type Host = { process?: { pid?: number } }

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

const labelOf = ({ category, kind, name }: RecordedEvent): string =>
  category === "slice" || category === "task" ? name : `${category}: ${kind === "" ? name : `${kind} ${name}`}`

export const toTrace = (finished: ReadonlyArray<RecordedEvent>, unfinished: ReadonlyArray<RecordedEvent>): Trace => {
  const pid = (globalThis as Host).process?.pid ?? 1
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
  const tracks = Map.groupBy(spans, ({ event }) => event.trackId || event.trackName)
  const traceEvents: Array<object> = [{ ph: "M", name: "process_name", pid, tid: 0, args: { name: "Heddle" } }]
  let tid = 0
  for (const track of tracks.values()) {
    traceEvents.push({ ph: "M", name: "thread_name", pid, tid: ++tid, args: { name: track.at(-1)!.event.trackName } })
    trimWaits(track)
    const openEnds: Array<number> = []
    for (const span of track.sort((a, b) => a.start - b.start || b.end - a.end)) {
      const { end, event, start } = span
      const common = { name: labelOf(event), cat: event.category, pid, tid, args: argumentsOf(span) }
      while (openEnds.at(-1)! <= start) openEnds.pop()
      if (event.category === "hold" || openEnds.at(-1)! < end) {
        const id = traceEvents.length
        traceEvents.push({ ph: "b", ts: start, id, ...common }, { ph: "e", ts: end, id, ...common })
      } else {
        traceEvents.push({ ph: "X", ts: start, dur: end - start, ...common })
        openEnds.push(end)
      }
    }
  }
  return { traceEvents }
}
