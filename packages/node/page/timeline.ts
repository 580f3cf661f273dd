/** The chart of how many threads were in each state, and its legend, which also filters the table. */
import { html, render, stateLabel, svg } from "./dom.ts"
import { formatCount, formatTime } from "./format.ts"
import type { StateCounts, Query, State, View } from "../src/internal/viewer/protocol.ts"

const LIVE_STATES: ReadonlyArray<State> = ["BLOCKED", "RUNNABLE", "WAITING", "TIMED_WAITING"]

const totalOf = (counts: StateCounts): number => LIVE_STATES.reduce((sum, state) => sum + counts.states[state], 0)

const bar = (counts: StateCounts, x: number, highest: number): Element => {
  let y = 1
  const summary = [
    formatTime(counts.time),
    ...LIVE_STATES.map((state) => `${formatCount(counts.states[state])} ${state}`)
  ]
  const blocks = LIVE_STATES.map((state) => {
    const height = counts.states[state] / highest
    y -= height
    return svg("rect", { class: state, x: x + 0.07, y, width: 0.86, height })
  })
  return svg("g", {}, svg("title", {}, summary.join("\n")), ...blocks)
}

export const renderTimeline = ({ timeline, timelineLength }: View, query: Query): void => {
  const now = timeline.at(-1)!
  const highest = Math.max(1, ...timeline.map(totalOf))
  const box = { viewBox: `0 0 ${timelineLength} 1`, preserveAspectRatio: "none" }
  render(
    "chart",
    svg(
      "svg",
      { ...box, role: "img", "aria-label": "Threads in each state, over time" },
      ...timeline.map((counts, index) => bar(counts, timelineLength - timeline.length + index, highest))
    )
  )
  render("span", `${formatTime(timeline[0].time)} to ${formatTime(now.time)}, up to ${formatCount(highest)} at once`)
  render(
    "legend",
    ...[...LIVE_STATES, "TERMINATED" as const].map((state) =>
      html(
        "button",
        { "data-state": state, "aria-pressed": String(query.state === state) },
        stateLabel(state),
        html("b", {}, formatCount(now.states[state]))
      )
    )
  )
}
