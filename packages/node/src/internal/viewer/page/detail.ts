/** The panel of the selected thread: its stack, its locks and its counters. */
import type { ThreadInfo } from "@heddle/core/Diagnostics"
import type { Client } from "./client.ts"
import type { Child, Dom } from "./dom.ts"

export interface Detail {
  readonly selected: () => number | undefined
  readonly select: (id: number | undefined) => Promise<void>
  /** Follows the page's refresh. A worker is left alone, since taking its stack pauses it. */
  readonly refresh: () => Promise<void>
  readonly act: (action: string) => Promise<void>
  readonly allowControl: (isAllowed: boolean) => void
}

export const makeDetail = (dom: Dom, client: Client): Detail => {
  const { count, html, millis, name } = dom
  let selected: number | undefined
  let shown: ThreadInfo | undefined
  let isGone = false
  let hasControl = false
  let notice = ""

  const fact = (label: string, ...value: Array<Child>): Array<Element> => [
    html("dt", {}, label),
    html("dd", {}, ...value)
  ]

  const times = (amount: number, total: number): string =>
    `${count(amount)} ${amount === 1 ? "time" : "times"}${total < 0 ? "" : `, ${millis(total)}`}`

  const facts = (thread: ThreadInfo): Element => {
    const { holds, inheritedPriority, userMillis, waitingOn: wait } = thread
    const owner = wait?.ownerId === undefined ? undefined : dom.threadLink(wait.ownerId, wait.ownerName ?? "")
    return html(
      "dl",
      {},
      ...fact("Waits on", ...(wait === undefined ? ["nothing"] : [`${wait.kind} `, name(wait.name)])),
      ...(owner === undefined ? [] : fact(wait?.kind === "Thread" ? "Joins" : "Held by", owner)),
      ...fact("Holds", ...(holds.length === 0 ? ["nothing"] : holds.map((lock) => html("div", {}, name(lock))))),
      ...fact("Group", thread.group === undefined ? "none" : name(thread.group)),
      ...fact("Priority", `${thread.priority}`, inheritedPriority !== undefined && `, ${inheritedPriority} inherited`),
      ...fact("CPU", millis(thread.cpuMillis), userMillis !== undefined && `, ${millis(userMillis)} user`),
      ...fact("Blocked", times(thread.blockedCount, thread.blockedMillis)),
      ...fact("Waited", times(thread.waitedCount, thread.waitedMillis))
    )
  }

  const stack = (frames: ReadonlyArray<string>): Element =>
    frames.length === 0
      ? html("p", { class: "faint" }, "No frames. A light thread's are those of Effect.fn and of spans.")
      : html("ol", { class: "stack" }, ...frames.map((frame) => html("li", {}, frame)))

  const button = (action: string, label: string, style?: string): Element =>
    html("button", { "data-action": action, class: style }, label)

  const body = (thread: ThreadInfo): Element => {
    const canControl = hasControl && !isGone && thread.id > 0
    return html(
      "div",
      { class: "panes" },
      html("div", {}, facts(thread)),
      html("div", {}, html("h3", {}, isGone ? "Last stack seen" : "Stack"), stack(thread.stack)),
      html(
        "div",
        { class: "actions" },
        !isGone && thread.kind === "worker" && button("retake", "Take the stack again"),
        canControl && button("interrupt", "Interrupt"),
        canControl && button("stop", "Stop", "danger")
      )
    )
  }

  const draw = (): void => {
    dom.byId("detail").hidden = selected === undefined
    dom.render(
      "detail",
      html(
        "header",
        {},
        html("h2", {}, shown === undefined ? "Thread" : name(shown.name)),
        html("span", { class: "faint" }, `#${selected}`),
        shown !== undefined && !isGone && dom.stateLabel(shown.state),
        html("span", { role: "status" }, notice),
        button("close", "Close")
      ),
      shown !== undefined && body(shown)
    )
  }

  const load = async (): Promise<void> => {
    const id = selected
    if (id === undefined) return
    const { body, status } = await client.ask(`api/threads/${id}`)
    if (id !== selected) return
    isGone = status === 404
    if (status === 200) shown = JSON.parse(body) as ThreadInfo
    else notice = !isGone ? body : id < 0 ? "It no longer holds or waits for a lock." : "It has ended."
    draw()
  }

  const select: Detail["select"] = (id) => {
    selected = id
    shown = undefined
    isGone = false
    notice = ""
    draw()
    return load()
  }

  return {
    select,
    selected: () => selected,
    refresh: async () => {
      if (!isGone && shown?.kind !== "worker") await load()
    },
    act: async (action) => {
      if (action === "close") return select(undefined)
      if (action === "stop" && !confirm(`Stop ${JSON.stringify(shown?.name)}? It cannot refuse.`)) return
      if (action !== "retake") notice = (await client.ask(`api/threads/${selected}/${action}`, "POST")).body
      await load()
    },
    allowControl: (isAllowed) => {
      hasControl = isAllowed
    }
  }
}
