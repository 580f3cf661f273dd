/** The table in a trace: who did what, and where. A row holds steps of one candidate in a row, at one place. */
import { formatLocations, type Location } from "./locations.ts"

const MAX_EVENTS = 12
const MAX_LINES_IN_ROW = 4
const MAX_NAME_WIDTH = 24
const MAX_EVENTS_WIDTH = 64

interface Row {
  readonly name: string
  readonly events: Array<string>
  /** All in one file. There are several only if the row has no events. */
  readonly locations: Array<Location>
  steps: number
}

export const plural = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`

/** `items`, without the middle if there are more than `most`. */
export const abridged = (
  items: ReadonlyArray<string>,
  most: number,
  gap: (count: number) => string
): ReadonlyArray<string> => {
  const head = Math.floor(most / 3)
  return items.length <= most ? items : items.toSpliced(head, items.length - most, gap(items.length - most))
}

const widthOf = (texts: ReadonlyArray<string>, most: number): number =>
  texts.reduce((widest, { length }) => (length > most ? widest : Math.max(widest, length)), 0)

const canJoin = ({ events, locations }: Row, hasEvents: boolean, location: Location | undefined): boolean => {
  const last = locations.at(-1)
  if (last === undefined || location === undefined) return true
  if (last.file !== location.file) return false
  if (hasEvents || events.length > 0) return locations.length === 1 && last.line === location.line
  return last.line === location.line || locations.length < MAX_LINES_IN_ROW
}

export class Timeline {
  private readonly rows: Array<Row> = []

  add(name: string, events: ReadonlyArray<string>, location: Location | undefined): void {
    let row = this.rows.at(-1)
    if (row?.name !== name || !canJoin(row, events.length > 0, location)) {
      this.rows.push((row = { name, events: [], locations: [], steps: 0 }))
    }
    row.events.push(...events)
    row.steps++
    if (location !== undefined && row.locations.at(-1)?.line !== location.line) row.locations.push(location)
  }

  render(maxRows: number): ReadonlyArray<string> {
    const { rows } = this
    const names = rows.map(({ name }) => name)
    const texts = rows.map(
      ({ events, steps }) =>
        abridged(events, MAX_EVENTS, (count) => `(${count} more)`).join(", ") || `runs ${plural(steps, "step")}`
    )
    const [nameWidth, textWidth] = [widthOf(names, MAX_NAME_WIDTH), widthOf(texts, MAX_EVENTS_WIDTH)]
    const lines = rows.map(({ locations, name }, index) =>
      `  ${name.padEnd(nameWidth)}  ${texts[index].padEnd(textWidth)}  ${formatLocations(locations)}`.trimEnd()
    )
    return abridged(lines, maxRows, (count) => `  (${plural(count, "more row")})`)
  }
}
