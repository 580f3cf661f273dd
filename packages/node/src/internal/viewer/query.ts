/** Reads a query from a URL, and filters, sorts and pages a sample's rows by it. */
import { quote } from "@heddle/core/Synchronizer"
import type { Excerpt, Query, Row, SortKey, State } from "./protocol.ts"
import type { Sample } from "./sample.ts"

export const MAX_ROWS = 1000

/** In the order in which they sort: those that most often explain a hang come first. */
const STATES: ReadonlyArray<State> = ["BLOCKED", "RUNNABLE", "WAITING", "TIMED_WAITING", "NEW", "TERMINATED"]

/** A key by which "worker-2" comes before "worker-10". */
const natural = (name: string): string => name.toLowerCase().replace(/\d+/g, (digits) => digits.padStart(16, "0"))

const KEYS: Readonly<Record<SortKey, (row: Row) => number | string>> = {
  id: ({ thread }) => thread.id,
  name: ({ thread }) => natural(thread.name),
  group: ({ thread }) => natural(thread.group ?? ""),
  state: ({ deadlocked, thread }) => (deadlocked ? -1 : STATES.indexOf(thread.state)),
  priority: ({ thread }) => thread.priority,
  alive: ({ thread }) => Number(thread.state !== "TERMINATED"),
  daemon: ({ thread }) => Number(thread.daemon),
  interrupted: ({ thread }) => Number(thread.interrupted),
  cpu: ({ thread }) => thread.cpuMillis,
  load: ({ load }) => load ?? 0
}

export const SORT_KEYS = Object.keys(KEYS) as ReadonlyArray<SortKey>

/** `toReply` answers it with status 400, and its message goes to the client as plain text. */
export class BadParameter extends Error {
  constructor(name: string, allowed: string, given: string) {
    super(`${name} must be ${allowed}, but was ${quote(given)}.`)
  }
}

/** Throws a `BadParameter` for a bad value. */
export const integerParameter = (params: URLSearchParams, name: string, max = 2 ** 48): number | undefined => {
  const given = params.get(name)
  if (given === null) return undefined
  if (/^\d+$/.test(given) && Number(given) <= max) return Number(given)
  throw new BadParameter(name, `an integer from 0 to ${max}`, given)
}

const choiceParameter = <A extends string>(
  params: URLSearchParams,
  name: string,
  choices: ReadonlyArray<A>
): A | undefined => {
  const given = params.get(name)
  if (given === null) return undefined
  if (choices.includes(given as A)) return given as A
  throw new BadParameter(name, `one of ${choices.join(", ")}`, given)
}

/** Throws a `BadParameter` for a bad value. */
export const parseQuery = (params: URLSearchParams): Query => ({
  search: params.get("search") ?? "",
  group: integerParameter(params, "group"),
  state: choiceParameter(params, "state", STATES),
  sort: choiceParameter(params, "sort", SORT_KEYS) ?? "id",
  descending: choiceParameter(params, "descending", ["true", "false"]) === "true",
  offset: integerParameter(params, "offset") ?? 0,
  limit: integerParameter(params, "limit", MAX_ROWS) ?? 100
})

const withSubgroups = ({ dump }: Sample, root: number): ReadonlySet<number | undefined> => {
  const ids = new Set<number | undefined>([root])
  for (const group of dump.groups) if (ids.has(group.parentId)) ids.add(group.id)
  return ids
}

const searchedText = ({ deadlocked, thread }: Row): string =>
  [
    `#${thread.id}`,
    thread.name,
    thread.group,
    thread.state,
    thread.waitingOn?.name,
    thread.holds.join(" "),
    deadlocked ? "deadlocked" : ""
  ]
    .join(" ")
    .toLowerCase()

const filterBy = (sample: Sample, query: Query): ((row: Row) => boolean) => {
  const groups = query.group === undefined ? undefined : withSubgroups(sample, query.group)
  const words = query.search.toLowerCase().match(/\S+/g)
  return (row) => {
    if (query.state !== undefined && row.thread.state !== query.state) return false
    if (groups !== undefined && !groups.has(row.thread.groupId)) return false
    if (words === null) return true
    const text = searchedText(row)
    return words.every((word) => text.includes(word))
  }
}

export const selectRows = (sample: Sample, query: Query): { offset: number; rows: Excerpt<Row> } => {
  const matches = filterBy(sample, query)
  const keyOf = KEYS[query.sort]
  const keyed: Array<{ key: number | string; row: Row }> = []
  for (const row of sample.rows.values()) if (matches(row)) keyed.push({ key: keyOf(row), row })
  const sign = query.descending ? -1 : 1
  // Ties go by id, so that rows keep their places from one sample to the next.
  keyed.sort((a, b) => (a.key < b.key ? -sign : a.key > b.key ? sign : a.row.thread.id - b.row.thread.id))
  const { limit } = query
  const lastPage = limit === 0 ? 0 : Math.max(0, Math.ceil(keyed.length / limit) - 1) * limit
  const offset = query.offset < keyed.length ? query.offset : lastPage
  return { offset, rows: { items: keyed.slice(offset, offset + limit).map(({ row }) => row), total: keyed.length } }
}
