/** The results of a suite, as they are saved and printed. */
import type { Table, Target } from "./suite.ts"

export interface Figure {
  readonly contender: string
  readonly median: number
  readonly min: number
  readonly max: number
  /** The median CPU time, if the contender gives it. */
  readonly cpu?: number | undefined
}

export interface Row {
  readonly workload: string
  readonly unit: string
  readonly rounds: number
  readonly figures: ReadonlyArray<Figure>
  readonly target?: Target | undefined
}

export interface Results {
  readonly title: string
  readonly machine: string
  readonly rows: ReadonlyArray<Row>
  readonly table?: Table | undefined
}

export const formatNumber = (value: number): string =>
  value.toLocaleString("en-US", Number.isInteger(value) ? {} : { maximumSignificantDigits: 3 })

/** The peer that the row's target compares with. */
export const bestPeer = ({ figures, target }: Row): Figure | undefined => {
  const peers = figures.filter((figure) => target?.of?.includes(figure.contender))
  return peers.toSorted((a, b) => a.median - b.median).at(target?.atLeast === undefined ? 0 : -1)
}

const formatFigure = ({ contender, cpu, max, median, min }: Figure): string =>
  `${contender} ${formatNumber(median)}${min === max ? "" : ` (${formatNumber(min)}–${formatNumber(max)})`}` +
  (cpu === undefined ? "" : `, CPU ${formatNumber(cpu)}`)

/** What the row's target bounds: a ratio to the best peer, or the figure itself. */
export const scoreOf = (row: Row): number => row.figures[0].median / (bestPeer(row)?.median ?? 1)

const verdict = (row: Row): [ratio: string, target: string] => {
  const { figures, target } = row
  const peer = bestPeer(row)
  if (target === undefined || figures.length === 0 || (target.of !== undefined && peer === undefined)) return ["", ""]
  const value = scoreOf(row)
  const unit = peer === undefined ? ` ${row.unit}` : "×"
  const ratio = peer === undefined ? "" : `${formatNumber(value)}× ${peer.contender}`
  const bound = target.atMost ?? target.atLeast
  if (bound === undefined) return [ratio, ""]
  const isMet = target.atMost === undefined ? value >= bound : value <= bound
  const outcome = isMet ? "met" : `**missed by ${formatNumber(Math.ceil(Math.abs(value / bound - 1) * 100))}%**`
  return [ratio, `${target.atMost === undefined ? "≥" : "≤"} ${formatNumber(bound)}${unit}: ${outcome}`]
}

const markdownTable = ({ columns, rows }: Table): string =>
  [columns, columns.map(() => "---"), ...rows]
    .map((row) => `| ${row.map((cell) => (typeof cell === "number" ? formatNumber(cell) : cell)).join(" | ")} |`)
    .join("\n")

export const toMarkdown = ({ rows, table }: Pick<Results, "rows" | "table">): string => {
  const races = {
    columns: ["workload", "unit", "median (range)", "ratio", "target"],
    rows: rows.map((row) => [row.workload, row.unit, row.figures.map(formatFigure).join("; "), ...verdict(row)])
  }
  return [...(rows.length > 0 ? [races] : []), ...(table === undefined ? [] : [table])].map(markdownTable).join("\n\n")
}

/** The short form, for the manual: each row's first contender beside its best peer. */
export const toSummary = (rows: ReadonlyArray<Row>): string => {
  const hasCpu = rows.some((row) => row.figures[0].cpu !== undefined)
  const rounded = (value: number | undefined): string =>
    value === undefined ? "" : formatNumber(Number(value.toPrecision(3)))
  return markdownTable({
    columns: ["workload", "unit", "Heddle", "beside", "ratio", ...(hasCpu ? ["CPU of each"] : [])],
    rows: rows.map((row) => {
      const [own] = row.figures
      const peer = bestPeer(row)
      const cpu = own.cpu === undefined ? "" : [own.cpu, peer?.cpu].map(rounded).filter(Boolean).join("; ")
      const beside =
        peer === undefined ? ["", ""] : [`${peer.contender} ${rounded(peer.median)}`, scoreOf(row).toPrecision(2)]
      const label = own.contender.toLowerCase() === "heddle" ? "" : `${own.contender} `
      return [row.workload, row.unit, label + rounded(own.median), ...beside, ...(hasCpu ? [cpu] : [])]
    })
  })
}
