/** The table of threads, and its pager. */
import { byId, type Child, html, nameLabel, render, stateLabel, svg, threadLink } from "./dom.ts"
import { formatCount, formatMillis, heldBy } from "./format.ts"
import type { Query, Row, SortKey, State, View } from "../src/internal/viewer/protocol.ts"

interface Column {
  readonly title: string
  readonly style: string
  readonly sort?: SortKey
  readonly cell: (row: Row, view: View) => Array<Child>
}

const STATE_BY_LETTER: Record<string, State> = {
  N: "NEW",
  R: "RUNNABLE",
  B: "BLOCKED",
  W: "WAITING",
  T: "TIMED_WAITING",
  X: "TERMINATED"
}

const tag = (text: string, style = ""): Element => html("span", { class: `tag ${style}` }, text)
const flag = (value: boolean): Array<Child> => [html("span", { class: value ? "" : "faint" }, value ? "yes" : "no")]

const historyStrip = ({ history }: Row, { timelineLength }: View): Element =>
  svg(
    "svg",
    { class: "strip", viewBox: `0 0 ${timelineLength} 1`, preserveAspectRatio: "none", "aria-hidden": true },
    ...Array.from(history.matchAll(/(.)\1*/g), (run) => {
      const x = timelineLength - history.length + run.index
      const state = STATE_BY_LETTER[run[1]]
      return svg("rect", { class: state, x, width: run[0].length, height: 1 }, svg("title", {}, state))
    })
  )

const waitsOn = ({ thread: { waitingOn } }: Row): Array<Child> => {
  if (waitingOn === undefined) return []
  const { kind, ownerName } = waitingOn
  const hasOwner = ownerName !== undefined && kind !== "Thread"
  return [
    nameLabel(waitingOn.name),
    hasOwner && html("span", { class: "faint" }, ` ${heldBy(kind)} `, nameLabel(ownerName))
  ]
}

const COLUMNS: ReadonlyArray<Column> = [
  { title: "Id", style: "id number faint", sort: "id", cell: ({ thread }) => [String(thread.id)] },
  {
    title: "Name",
    style: "name",
    sort: "name",
    cell: ({ thread }) => [
      html(
        "div",
        {},
        threadLink(thread.id, thread.name),
        thread.kind === "worker" && thread.group !== undefined && tag("worker"),
        thread.suspended && tag("suspended")
      )
    ]
  },
  {
    title: "Group",
    style: "group",
    sort: "group",
    cell: ({ thread }) => [thread.group === undefined ? tag(thread.kind) : nameLabel(thread.group)]
  },
  {
    title: "State",
    style: "status",
    sort: "state",
    cell: (row) => [stateLabel(row.thread.state), row.deadlocked && tag("deadlock", "alarm")]
  },
  { title: "Timeline", style: "history", cell: (row, view) => [historyStrip(row, view)] },
  { title: "Waits on", style: "waits", cell: waitsOn },
  {
    title: "Priority",
    style: "priority number",
    sort: "priority",
    cell: ({ thread }) => [
      String(thread.priority),
      thread.inheritedPriority !== undefined &&
        html("span", { title: "Inherited from a waiter" }, ` ↑${thread.inheritedPriority}`)
    ]
  },
  { title: "Alive", style: "alive", sort: "alive", cell: ({ thread }) => flag(thread.state !== "TERMINATED") },
  { title: "Daemon", style: "daemon", sort: "daemon", cell: ({ thread }) => flag(thread.daemon) },
  { title: "Interrupted", style: "interrupted", sort: "interrupted", cell: ({ thread }) => flag(thread.interrupted) },
  { title: "CPU", style: "cpu number", sort: "cpu", cell: ({ thread }) => [formatMillis(thread.cpuMillis)] },
  {
    title: "Load",
    style: "load number",
    sort: "load",
    cell: ({ load }) => [
      html("span", { class: (load ?? 0) < 0.005 && "faint" }, load === undefined ? "–" : `${Math.round(load * 100)}%`)
    ]
  }
]

const heading = ({ sort, style, title }: Column, query: Query): Element =>
  html(
    "th",
    { class: style, "aria-sort": sort === query.sort && (query.descending ? "descending" : "ascending") },
    sort === undefined ? title : html("button", { "data-sort": sort }, title)
  )

const tableRow = (row: Row, view: View, selected: number | undefined): Element =>
  html(
    "tr",
    {
      "data-thread": row.thread.id,
      "aria-current": row.thread.id === selected,
      class: row.thread.state === "TERMINATED" && "ended"
    },
    ...COLUMNS.map((column) => html("td", { class: column.style }, ...column.cell(row, view)))
  )

export const renderTable = (view: View, query: Query, selected: number | undefined): void => {
  const { items, total } = view.rows
  const end = view.offset + items.length
  render("headings", ...COLUMNS.map((column) => heading(column, query)))
  render("rows", ...items.map((row) => tableRow(row, view, selected)))
  byId("no-rows").hidden = total > 0
  render(
    "pager",
    html(
      "span",
      { id: "range" },
      total === 0 ? "0 of 0" : `${formatCount(view.offset + 1)}–${formatCount(end)} of ${formatCount(total)}`
    ),
    html("button", { "data-offset": Math.max(0, view.offset - query.limit), disabled: view.offset === 0 }, "Previous"),
    html("button", { "data-offset": end, disabled: end >= total }, "Next")
  )
}
