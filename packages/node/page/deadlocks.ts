/** Each deadlock as a ring of threads, with an arrow from each to the one that it waits for, and the same in words. */
import type { DeadlockEdge } from "@heddle/core/Diagnostics"
import { byId, html, nameLabel, render, svg, threadLink } from "./dom.ts"
import { formatCount, heldBy, legible } from "./format.ts"
import type { Cycle, View } from "../src/internal/viewer/protocol.ts"

interface Point {
  readonly x: number
  readonly y: number
}

/** Half the width and height of a thread's box in the graph. */
const HALF_NODE = { x: 62, y: 13 }

const isOnNode = (point: Point, node: Point): boolean =>
  Math.abs(point.x - node.x) < HALF_NODE.x + 4 && Math.abs(point.y - node.y) < HALF_NODE.y + 4

/** Points along a curve that bends to the left of its way, so that two opposite arrows do not meet. */
const curve = (from: Point, to: Point, bend: number): Array<Point> =>
  Array.from({ length: 101 }, (_, step) => {
    const t = step / 100
    if (from === to) return { x: from.x - 40 * Math.sin(2 * Math.PI * t), y: from.y - 52 * Math.sin(Math.PI * t) ** 2 }
    const [dx, dy] = [to.x - from.x, to.y - from.y]
    const away = (4 * t * (1 - t) * bend) / Math.hypot(dx, dy)
    return { x: from.x + dx * t + dy * away, y: from.y + dy * t - dx * away }
  }).filter((point) => !isOnNode(point, from) && !isOnNode(point, to))

const arrow = (edge: DeadlockEdge, from: Point, to: Point, bend: number): Element => {
  const points = curve(from, to, bend)
  const middle = points[points.length >> 1]
  // The label stands outside the ring: above, below or beside its arrow.
  const isSteep = Math.abs(to.y - from.y) > 0.6 * Math.abs(to.x - from.x)
  const side = Math.sign(to.y - from.y)
  const label = {
    x: middle.x + side * 9,
    y: middle.y + (isSteep ? 4 : to.x >= from.x ? -7 : 15),
    "text-anchor": Math.abs(to.y - from.y) < 1 ? "middle" : side > 0 ? "start" : "end"
  }
  const path = points.map(({ x, y }) => `${x.toFixed(1)},${y.toFixed(1)}`).join(" ")
  return svg(
    "g",
    { class: "edge" },
    svg("title", {}, `${edge.kind} ${edge.name}`),
    svg("polyline", { points: path, "marker-end": "url(#arrow)" }),
    svg("text", label, legible(edge.name, 16))
  )
}

const node = (id: number, text: string, { x, y }: Point): Element =>
  svg(
    "g",
    { class: "node", "data-thread": id },
    svg("title", {}, text),
    svg("rect", {
      x: x - HALF_NODE.x,
      y: y - HALF_NODE.y,
      width: 2 * HALF_NODE.x,
      height: 2 * HALF_NODE.y,
      rx: HALF_NODE.y
    }),
    svg("text", { x, y: y + 4 }, legible(text, 16))
  )

const graph = ({ edges, threads: { items } }: Cycle): Element => {
  const size = items.length
  const radius = { x: size === 1 ? 0 : Math.max(130, size * 32), y: size < 3 ? 0 : Math.max(56, size * 15) }
  const places = new Map(
    items.map(({ id }, index) => {
      const angle = (2 * Math.PI * index) / size - (size === 2 ? Math.PI / 2 : 0)
      return [id, { x: radius.x * Math.sin(angle), y: -radius.y * Math.cos(angle) }]
    })
  )
  const margin = size < 3 ? 72 : 28
  const top = -radius.y - margin
  const height = Math.max(...Array.from(places.values(), ({ y }) => y)) + margin + 6 - top
  const width = 2 * (radius.x + 110)
  return svg(
    "svg",
    { viewBox: `${-width / 2} ${top} ${width} ${height}`, width, role: "img", "aria-label": "Who waits for whom" },
    ...edges.map((edge) => arrow(edge, places.get(edge.from)!, places.get(edge.to)!, size === 2 ? 34 : 10)),
    ...items.map(({ id, name }) => node(id, name, places.get(id)!))
  )
}

const card = (cycle: Cycle, title: string): Element => {
  const { items, total } = cycle.threads
  const link = (id: number): Element => threadLink(id, items.find((thread) => thread.id === id)!.name)
  const sentence = (edge: DeadlockEdge): Element =>
    edge.kind === "Thread"
      ? html("li", {}, link(edge.from), " waits for the end of ", link(edge.to))
      : html(
          "li",
          {},
          link(edge.from),
          ` waits for ${edge.kind} `,
          html("b", {}, nameLabel(edge.name)),
          `, ${heldBy(edge.kind)} `,
          link(edge.to)
        )
  return html(
    "article",
    { class: "deadlock" },
    html(
      "div",
      {},
      html("h2", {}, `${title}: ${formatCount(total)} ${total === 1 ? "thread" : "threads"}`),
      html("ul", {}, ...cycle.edges.map(sentence)),
      total > items.length && html("p", { class: "faint" }, `The first ${items.length} are shown. The dump has all.`)
    ),
    graph(cycle)
  )
}

export const renderDeadlocks = ({ deadlocks: { items, total } }: View): void => {
  byId("deadlocks").hidden = total === 0
  const left = total - items.length
  const cards = items.map((cycle, index) =>
    card(cycle, total === 1 ? "Deadlock" : `Deadlock ${index + 1} of ${formatCount(total)}`)
  )
  render("deadlocks", ...cards, left > 0 && html("p", {}, `and ${formatCount(left)} more, which the dump lists`))
}
