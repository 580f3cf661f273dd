/** The page's state, its refresh loop, and what each control does. `npm run generate` bundles it for the server. */
import type { Query, SortKey, State, View } from "../src/internal/viewer/protocol.ts"
import { request, setToken } from "./client.ts"
import { renderDeadlocks } from "./deadlocks.ts"
import * as detail from "./detail.ts"
import { byId, html, render } from "./dom.ts"
import { formatCount, formatMillis, formatTime } from "./format.ts"
import { renderSidebar } from "./sidebar.ts"
import { renderTable } from "./table.ts"
import { renderTimeline } from "./timeline.ts"

const search = byId<HTMLInputElement>("search")

const query: Query = {
  search: "",
  group: undefined,
  state: undefined,
  sort: "id",
  descending: false,
  offset: 0,
  limit: 100
}
let view: View | undefined
let problem: string | undefined
let isPaused = false
let isLoading = false
let isOutdated = false
let timer: ReturnType<typeof setTimeout> | undefined

const renderStatus = (): void => {
  const pace = view === undefined ? "" : `every ${formatMillis(view.refreshMillis)}`
  const live = view?.slowed ? `Live, slowed to ${pace} to spare the program` : `Live, ${pace}`
  const paused = view === undefined ? "Paused" : `Paused at ${formatTime(view.timeline.at(-1)!.time)}`
  byId("status").className = `state ${problem !== undefined ? "BLOCKED" : isPaused ? "TERMINATED" : "RUNNABLE"}`
  render("status", problem ?? (isPaused ? paused : live))
  render("pause", isPaused ? "Resume" : "Pause")
}

const renderPage = (): void => {
  renderStatus()
  if (view === undefined) return
  const { counts, deadlocks, pid } = view
  document.title = `${deadlocks.total > 0 ? "Deadlock · " : ""}Threads of process ${pid} · Heddle`
  render("process", `process ${pid}`)
  const figures = { live: counts.live, daemon: counts.daemon, peak: counts.peak, started: counts.started }
  render(
    "counts",
    ...Object.entries(figures).map(([label, n]) => html("span", {}, html("b", {}, formatCount(n)), ` ${label}`))
  )
  byId("save-trace").hidden = !view.hasTrace
  byId("clear").hidden = query.search === "" && query.group === undefined && query.state === undefined
  renderDeadlocks(view)
  renderTimeline(view, query)
  renderSidebar(view, query)
  renderTable(view, query, detail.selectedId())
}

const fetchView = async (): Promise<number> => {
  const params = new URLSearchParams()
  for (const [key, value] of Object.entries(query)) if (value !== undefined) params.set(key, String(value))
  if (isPaused && view !== undefined) params.set("sample", String(view.sample))
  const { body, status } = await request(`api/view?${params.toString()}`)
  problem = status === 200 ? undefined : body
  if (status === 200) {
    view = JSON.parse(body) as View
    detail.allowControl(view.control)
  }
  return status
}

/** One request at a time: what the user changes meanwhile goes into the next, so fast typing queues nothing. */
const load = async (): Promise<void> => {
  isOutdated = true
  if (isLoading) return
  isLoading = true
  clearTimeout(timer)
  const silence = setTimeout(() => {
    problem = "No answer for 5 s. The program's event loop may be blocked."
    renderStatus()
  }, 5000)
  let status = 0
  while (isOutdated) {
    isOutdated = false
    status = await fetchView()
  }
  clearTimeout(silence)
  isLoading = false
  byId("login").hidden = status !== 401
  byId("content").hidden = status === 401 || view === undefined
  renderPage()
  if (isPaused || status === 401 || document.hidden) return
  timer = setTimeout(() => void Promise.all([load(), detail.refresh()]), status === 200 ? view!.refreshMillis : 2000)
}

const change = (changes: Partial<Query>): Promise<void> => {
  Object.assign(query, { offset: 0 }, changes)
  byId("scroller").scrollTop = 0
  return load()
}

const save = async (what: string): Promise<void> => {
  const [path, file] =
    what === "trace" ? ["api/trace", `trace-${view?.pid}.json`] : ["api/dump.txt", `threads-${view?.pid}.txt`]
  const { body, status } = await request(path)
  if (status !== 200) return load()
  const link = document.createElement("a")
  link.href = URL.createObjectURL(new Blob([body]))
  link.download = file
  link.click()
  URL.revokeObjectURL(link.href)
}

/** Shows the new selection at once, while `work` fetches its details. */
const renderDuring = (work: Promise<void>): Promise<void> => {
  renderPage()
  return work
}

/** What a click does, by the `data-` attribute of the nearest element that has one. */
const clicks: Record<string, (value: string) => Promise<void>> = {
  thread: (id) => renderDuring(detail.select(Number(id))),
  action: (action) => renderDuring(detail.act(action)),
  group: (id) => change({ group: query.group === Number(id) ? undefined : Number(id) }),
  state: (state) => change({ state: query.state === state ? undefined : (state as State) }),
  offset: (offset) => change({ offset: Number(offset) }),
  sort: (sort) => {
    const isMostFirst = ["priority", "daemon", "interrupted", "cpu", "load"].includes(sort)
    return change({ sort: sort as SortKey, descending: query.sort === sort ? !query.descending : isMostFirst })
  },
  clear: () => change({ search: (search.value = ""), group: undefined, state: undefined }),
  pause: () => {
    isPaused = !isPaused
    return load()
  },
  save
}
const clickable = Object.keys(clicks).map((key) => `[data-${key}]`)

document.addEventListener("click", ({ target }) => {
  const data = (target as Element).closest<HTMLElement>(clickable.join())?.dataset ?? {}
  for (const [key, value] of Object.entries(data)) void clicks[key](value!)
})
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") void renderDuring(detail.select(undefined))
  if (event.key === "/" && !(event.target instanceof HTMLInputElement)) {
    event.preventDefault()
    search.focus()
  }
})
document.addEventListener("visibilitychange", () => {
  if (!document.hidden) void load()
})
window.addEventListener("hashchange", () => void load())
search.addEventListener("input", () => void change({ search: search.value }))
byId("login").addEventListener("submit", (event) => {
  event.preventDefault()
  setToken(byId<HTMLInputElement>("token").value)
  void load()
})
void load()
