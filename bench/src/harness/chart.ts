/** Draws rows as bars that grow from "as fast as the peer", on a logarithmic scale. */
import { bestPeer, formatNumber, type Row, scoreOf } from "./results.ts"

const [WIDTH, LEFT, RIGHT, TOP, STEP] = [940, 350, 790, 56, 28]
const GRID = [0.01, 0.03, 0.1, 0.3, 1, 3]
const [LEAST, MOST] = [0.008, 3.5]

const xOf = (ratio: number): number => {
  const fraction = Math.log(Math.min(Math.max(ratio, LEAST), MOST) / LEAST) / Math.log(MOST / LEAST)
  return Math.round(LEFT + fraction * (RIGHT - LEFT))
}

const text = (x: number, y: number, anchor: string, content: string): string =>
  `<text x="${x}" y="${y}" text-anchor="${anchor}">${content.replaceAll("&", "&amp;").replaceAll("<", "&lt;")}</text>`

const line = (x: number, from: number, to: number, colour: string, width: number): string =>
  `<path d="M${x} ${from}V${to}" stroke="${colour}" stroke-width="${width}"/>`

const bar = (row: Row, index: number): Array<string> => {
  const [ratio, y] = [scoreOf(row), TOP + index * STEP]
  const [from, to] = [xOf(Math.min(ratio, 1)), xOf(Math.max(ratio, 1))]
  return [
    text(LEFT - 12, y + 18, "end", row.workload),
    `<rect x="${from}" y="${y + 6}" width="${to - from}" height="16" fill="${ratio <= 1 ? "#3b82c4" : "#e08a2e"}"/>`,
    text(RIGHT + 8, y + 18, "start", `${formatNumber(ratio)}× ${bestPeer(row)!.contender}`)
  ]
}

/** Each row must have a peer, and be a time. */
export const toChart = (rows: ReadonlyArray<Row>): string => {
  const bottom = TOP + rows.length * STEP
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${bottom + 16}" font-family="sans-serif" font-size="13" fill="#1f2328">`,
    `<rect width="100%" height="100%" fill="#fff"/>`,
    text(WIDTH / 2, 22, "middle", "Heddle's time as a multiple of its peer's. Left is faster."),
    ...GRID.flatMap((ratio) => [
      line(xOf(ratio), TOP, bottom, ratio === 1 ? "#8c959f" : "#e4e7eb", 1),
      text(xOf(ratio), TOP - 6, "middle", `${ratio}×`)
    ]),
    ...rows.flatMap(bar),
    "</svg>\n"
  ].join("\n")
}
