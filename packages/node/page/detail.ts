/** The panel of the selected thread: its stack, its locks and its counters. */
import type { ThreadInfo } from "@heddle/core/Diagnostics"
import { request } from "./client.ts"
import { byId, type Child, html, nameLabel, render, stateLabel, threadLink } from "./dom.ts"
import { formatCount, formatMillis, heldBy } from "./format.ts"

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
  `${formatCount(amount)} ${amount === 1 ? "time" : "times"}${total < 0 ? "" : `, ${formatMillis(total)}`}`

const wait = ({ waitingOn }: ThreadInfo): Array<Child> => {
  if (waitingOn === undefined) return ["nothing"]
  const { kind, ownerId, ownerName = "" } = waitingOn
  if (ownerId === undefined) return [kind.toLowerCase() !== waitingOn.name && `${kind} `, nameLabel(waitingOn.name)]
  const owner = threadLink(ownerId, ownerName)
  return kind === "Thread"
    ? ["the end of ", owner]
    : [`${kind} `, nameLabel(waitingOn.name), `, ${heldBy(kind)} `, owner]
}

const locks = (thread: ThreadInfo): Element =>
  html(
    "dl",
    {},
    ...fact(
      "Waits on",
      ...wait(thread),
      thread.currentWaitMillis !== undefined && `, for ${formatMillis(thread.currentWaitMillis)}`
    ),
    ...fact(
      "Holds",
      thread.holds.length === 0 && "nothing",
      ...thread.holds.map((lock) => html("div", {}, nameLabel(lock)))
    ),
    ...fact("Blocked", times(thread.blockedCount, thread.blockedMillis)),
    ...fact("Waited", times(thread.waitedCount, thread.waitedMillis))
  )

const scheduling = ({ cpuMillis, group, inheritedPriority, priority, userMillis }: ThreadInfo): Element =>
  html(
    "dl",
    {},
    ...fact("Group", group === undefined ? "none" : nameLabel(group)),
    ...fact("Priority", `${priority}`, inheritedPriority !== undefined && `, ${inheritedPriority} inherited`),
    ...fact("CPU", formatMillis(cpuMillis), userMillis !== undefined && `, ${formatMillis(userMillis)} user`)
  )

/** A long path is cut to its file and folder, and is whole in the tooltip. */
const frame = (text: string): Element => {
  const [, what = text, where] = /^(.*) \(([^()]*:\d+:\d+)\)$/.exec(text) ?? []
  const place = where?.split(/[/\\]/).slice(-2).join("/")
  return html("li", { title: text }, what, place !== undefined && html("span", { class: "faint" }, ` ${place}`))
}

const stack = (frames: ReadonlyArray<string>): Element =>
  frames.length === 0
    ? html("p", { class: "faint" }, "No frames. A light thread's are those of generators, Effect.fn and spans.")
    : html("ol", { class: "stack" }, ...frames.map(frame))

const button = (action: string, label: string, style?: string): Element =>
  html("button", { "data-action": action, class: style }, label)

const body = (thread: ThreadInfo): Element => {
  // Plain fibers and a pool's workers have no group, and are not threads that can be interrupted or stopped.
  const canControl = hasControl && !isGone && thread.group !== undefined
  return html(
    "div",
    { class: "panes" },
    locks(thread),
    scheduling(thread),
    html("div", { class: "frames" }, html("h3", {}, isGone ? "Last stack seen" : "Stack"), stack(thread.stack)),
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
  byId("detail").hidden = selected === undefined
  render(
    "detail",
    html(
      "header",
      {},
      html("h2", {}, shown === undefined ? "Thread" : nameLabel(shown.name)),
      html("span", { class: "faint" }, `#${selected}`),
      shown !== undefined && !isGone && stateLabel(shown.state),
      html("span", { role: "status" }, notice),
      button("close", "Close")
    ),
    shown !== undefined && body(shown)
  )
}

const load = async (): Promise<void> => {
  const id = selected
  if (id === undefined) return
  const { body, status } = await request(`api/threads/${id}`)
  if (id !== selected) return
  isGone = status === 404
  if (status === 200) shown = JSON.parse(body) as ThreadInfo
  else notice = !isGone ? body : id < 0 ? "It no longer holds or waits for a lock." : "It has ended."
  draw()
}

export const selectedId = (): number | undefined => selected

export const select = (id: number | undefined): Promise<void> => {
  selected = id
  shown = undefined
  isGone = false
  notice = ""
  draw()
  return load()
}

/** Follows the page's refresh. A worker is left alone, since taking its stack pauses it. */
export const refresh = async (): Promise<void> => {
  if (!isGone && shown?.kind !== "worker") await load()
}

/** Does what the panel's button with this `data-action` stands for. */
export const act = async (action: string): Promise<void> => {
  if (action === "close") return select(undefined)
  if (action === "stop" && !confirm(`Stop ${JSON.stringify(shown?.name)}? It cannot refuse.`)) return
  if (action !== "retake") notice = (await request(`api/threads/${selected}/${action}`, "POST")).body
  await load()
}

export const allowControl = (isAllowed: boolean): void => {
  hasControl = isAllowed
}
