/** The chart of how many threads were in each state, and its legend, which also filters the table. */
import type { Dom } from "./dom.ts"
import type { Moment, Query, State, View } from "./protocol.ts"

export const makeTimeline = (dom: Dom): ((view: View, query: Query) => void) => {
  const { clock, count, html, render, svg } = dom
  const live: ReadonlyArray<State> = ["BLOCKED", "RUNNABLE", "WAITING", "TIMED_WAITING"]

  const totalOf = (moment: Moment): number => live.reduce((sum, state) => sum + moment.states[state], 0)

  const bar = (moment: Moment, x: number, highest: number): Element => {
    let y = 1
    const summary = [clock(moment.time), ...live.map((state) => `${count(moment.states[state])} ${state}`)]
    const blocks = live.map((state) => {
      const height = moment.states[state] / highest
      y -= height
      return svg("rect", { class: state, x: x + 0.07, y, width: 0.86, height })
    })
    return svg("g", {}, svg("title", {}, summary.join("\n")), ...blocks)
  }

  return ({ timeline, timelineLength }, query) => {
    const now = timeline.at(-1)!
    const highest = Math.max(1, ...timeline.map(totalOf))
    const box = { viewBox: `0 0 ${timelineLength} 1`, preserveAspectRatio: "none" }
    render(
      "chart",
      svg(
        "svg",
        { ...box, role: "img", "aria-label": "Threads in each state, over time" },
        ...timeline.map((moment, index) => bar(moment, timelineLength - timeline.length + index, highest))
      )
    )
    render("span", `${clock(timeline[0].time)} to ${clock(now.time)}, up to ${count(highest)} at once`)
    render(
      "legend",
      ...[...live, "TERMINATED" as const].map((state) =>
        html(
          "button",
          { "data-state": state, "aria-pressed": String(query.state === state) },
          dom.stateLabel(state),
          html("b", {}, count(now.states[state]))
        )
      )
    )
  }
}
