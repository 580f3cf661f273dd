/** The tree of groups, which filters the table, the pools, and the synchronizers that are waited for most. */
import type { Contention, GroupInfo, PoolInfo, TaskInfo } from "@heddle/core/Diagnostics"
import { type Child, html, nameLabel, render } from "./dom.ts"
import { formatCount, formatMillis } from "./format.ts"
import type { Excerpt, Query, View } from "../src/internal/viewer/protocol.ts"

const TASKS_SHOWN = 5

const more = (left: number): Child => left > 0 && html("p", { class: "faint" }, `and ${formatCount(left)} more`)
const notSent = ({ items, total }: Excerpt<unknown>): Child => more(total - items.length)

const tree = (children: Map<number | undefined, Array<GroupInfo>>, parent: number | undefined, query: Query): Child =>
  children.has(parent) &&
  html(
    "ul",
    {},
    ...children.get(parent)!.map((group) =>
      html(
        "li",
        {},
        html(
          "button",
          {
            "data-group": group.id,
            "aria-pressed": String(query.group === group.id),
            title: `Priorities up to ${group.maxPriority}`
          },
          nameLabel(group.name),
          html("span", { class: "faint" }, formatCount(group.activeCount))
        ),
        tree(children, group.id, query)
      )
    )
  )

const task = ({ caller, name: taskName, priority, worker }: TaskInfo): Element =>
  html(
    "li",
    { title: `Priority ${priority}${worker === undefined ? "" : `, on ${worker}`}` },
    nameLabel(taskName),
    caller !== undefined && html("span", { class: "faint" }, " for ", nameLabel(caller))
  )

const tasks = (title: string, list: ReadonlyArray<TaskInfo>, total: number): Child =>
  list.length > 0 &&
  html(
    "div",
    { class: "tasks" },
    html("h4", {}, title),
    html("ul", {}, ...list.slice(0, TASKS_SHOWN).map(task)),
    more(total - Math.min(TASKS_SHOWN, list.length))
  )

const figure = (label: string, value: number, format = formatCount): Element =>
  html("div", {}, html("dt", {}, label), html("dd", {}, format(value)))

const pool = (info: PoolInfo): Element =>
  html(
    "article",
    { class: "pool" },
    html("h3", {}, nameLabel(info.name), html("span", { class: "tag" }, info.kind)),
    html(
      "dl",
      {},
      figure("Workers", info.workers),
      figure("Running", info.running),
      figure("Queued", info.queued),
      figure("Done", info.completed)
    ),
    tasks("Running", info.runningTasks, info.running),
    tasks("Queued", info.queuedTasks, info.queued)
  )

const contended = ({ kind, longestMillis, name, waitedMillis, waits }: Contention): Element =>
  html(
    "article",
    { class: "pool" },
    html("h3", {}, nameLabel(name), html("span", { class: "tag" }, kind)),
    html(
      "dl",
      {},
      figure("Waits", waits),
      figure("In all", waitedMillis, formatMillis),
      figure("Longest", longestMillis, formatMillis)
    )
  )

export const renderSidebar = ({ contention, groups, pools }: View, query: Query): void => {
  const children = Map.groupBy(groups.items, (group) => group.parentId)
  render("groups", tree(children, undefined, query), notSent(groups))
  render(
    "contention",
    ...(contention ?? []).map(contended),
    !contention?.length && html("p", { class: "faint" }, contention ? "None" : "Switch on contentionTiming to see it.")
  )
  render("pools", ...pools.items.map(pool), notSent(pools), pools.total === 0 && html("p", { class: "faint" }, "None"))
}
