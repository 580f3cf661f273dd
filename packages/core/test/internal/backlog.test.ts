import { expect, it } from "@effect/vitest"
import { seeded } from "../../../collections/test/model.ts"
import { Backlog, type BacklogRules } from "../../src/internal/backlog/backlog.ts"
import { type Entry, SHARED_LANE } from "../../src/internal/backlog/entry.ts"

interface Row {
  readonly id: number
  readonly key: number | undefined
  readonly arrival: number
  priority: number
  lane: number
  order: number
  isTaken: boolean
  isRetry: boolean
  passes: number
}

const least = <A>(list: Array<A>, ...ranks: Array<(each: A) => number>): A | undefined =>
  list.toSorted((a, b) => ranks.map((rank) => rank(a) - rank(b)).find((difference) => difference !== 0) ?? 0)[0]

/** The rules of `Backlog`, on one array that it searches for every answer. */
class Model {
  rows: Array<Row> = []
  private clock = 0
  private readonly rules: BacklogRules

  constructor(rules: BacklogRules) {
    this.rules = rules
  }

  get size() {
    return this.rows.filter((row) => !row.isTaken && !row.isRetry).length
  }

  ready(lane: number) {
    const isFirstOfKey = (row: Row) => row.key === undefined || this.rows.find(({ key }) => key === row.key) === row
    return this.rows.filter((row) => row.lane === lane && !row.isTaken && isFirstOfKey(row))
  }

  add(id: number, priority: number, key: number | undefined, lane: number) {
    const arrival = this.clock++
    this.rows.push({ id, key, arrival, priority, lane, order: arrival, isTaken: false, isRetry: false, passes: 0 })
  }

  take(lane: number, alone: boolean) {
    const lanes = (alone ? [lane] : [lane, SHARED_LANE]).map((each) => this.ready(each))
    const oldest = least(
      lanes.flatMap((rows) => least(rows, (row) => row.order) ?? []),
      (row) => row.arrival
    )
    if (oldest === undefined) return undefined
    const heads = lanes.flatMap(
      (rows) =>
        least(
          rows,
          (row) => -row.priority,
          (row) => row.order
        ) ?? []
    )
    const urgent = least(
      heads,
      (row) => -row.priority,
      (row) => row.arrival
    )!
    const next = oldest.passes >= (this.rules.passLimit ?? Infinity) && urgent.priority <= 10 ? oldest : urgent
    if (next.priority > oldest.priority) oldest.passes++
    next.isTaken = true
    return next.id
  }

  remove(row: Row) {
    const [first, next] = this.rows.filter(({ key }) => key !== undefined && key === row.key)
    if (first === row && next !== undefined && this.rules.keysTakeTurns) next.order = this.clock++
    this.rows = this.rows.filter((other) => other !== row)
  }
}

const STEPS = Number(process.env.HEDDLE_BACKLOG_STEPS ?? 20_000)

it.each<BacklogRules>([{}, { capacity: 20 }, { passLimit: 3 }, { passLimit: 2, keysTakeTurns: true, capacity: 40 }])(
  "agrees with a naive model, with the rules %j",
  (rules) => {
    const draw = seeded(1)
    const [backlog, model] = [new Backlog<number>(rules), new Model(rules)]
    const entries = new Map<number, Entry<number>>()
    const idsOf = (list: Array<Entry<number>>) => list.map(({ value }) => value).sort((a, b) => a - b)
    for (let step = 0; step < STEPS; step++) {
      const row = model.rows.at(draw(model.rows.length))
      const [lane, priority, choice] = [draw(3) - 1, 8 + draw(4), draw(10)]
      // It fills up and runs empty in turn.
      if (row === undefined || (choice < 4 && step % 600 < 300 && model.rows.length < 60)) {
        const key = draw(2) === 0 ? undefined : draw(6)
        entries.set(step, backlog.add(step, priority, key, lane))
        model.add(step, priority, key, lane)
      } else if (choice < 7) {
        const alone = draw(4) === 0
        const expected = model.take(lane, alone)
        expect([backlog.peek(lane, alone)?.value, backlog.take(lane, alone)?.value], `step ${step}`).toEqual([
          expected,
          expected
        ])
      } else if (choice === 7) {
        backlog.move(entries.get(row.id)!, priority, lane)
        Object.assign(row, { priority, lane })
      } else if (choice === 8 && row.isTaken) {
        Object.assign(row, { isTaken: false, isRetry: draw(2) === 0 })
        backlog.putBack(entries.get(row.id)!, row.isRetry)
      } else {
        backlog.remove(entries.get(row.id)!)
        entries.delete(row.id)
        model.remove(row)
      }
      const rowsOf = (isTaken: boolean) => model.rows.flatMap((each) => (each.isTaken === isTaken ? each.id : []))
      const oldest = least(model.ready(SHARED_LANE), (each) => each.order)?.id
      const [got, expected] = [
        [
          backlog.size,
          backlog.hasRoom(1),
          backlog.readyIn(lane),
          backlog.oldest?.value,
          idsOf(backlog.waiting()),
          idsOf(backlog.taken())
        ],
        [
          model.size,
          model.size + 1 < (rules.capacity ?? Infinity),
          model.ready(lane).length,
          oldest,
          rowsOf(false),
          rowsOf(true)
        ]
      ].map((answers) => JSON.stringify(answers))
      if (got !== expected) expect(got, `step ${step}`).toBe(expected)
    }
  }
)
