import { describe, expect, it } from "@effect/vitest"
import type { Diagnostics } from "@heddle/core"
import { Effect } from "effect"
import { setImmediate } from "node:timers/promises"
import { parseQuery } from "../../src/internal/viewer/query.ts"
import { nextSample, type Sample } from "../../src/internal/viewer/sample.ts"
import { Sampler } from "../../src/internal/viewer/sampler.ts"
import { viewOf } from "../../src/internal/viewer/view.ts"
import { dumpOf, info } from "./kit.ts"

/** The sample after these dumps, taken a second apart. */
const after = (...dumps: Array<Diagnostics.Dump>): Sample =>
  dumps.reduce<Sample | undefined>((sample, dump, index) => nextSample(sample, dump, index, index * 1000), undefined)!

const view = (dump: Diagnostics.Dump, query = "") => viewOf(after(dump), parseQuery(new URLSearchParams(query)))

describe("samples", () => {
  it("give each thread its history and its load", () => {
    const { rows, timeline } = after(
      dumpOf([info(1, { state: "RUNNABLE", cpuMillis: 100 }), info(2, { cpuMillis: -1 })]),
      dumpOf([info(1, { state: "BLOCKED", cpuMillis: 350 }), info(2, { cpuMillis: -1 }), info(3)])
    )
    expect(Array.from(rows.values(), ({ history, load }) => [history, load])).toEqual([
      ["RB", 0.25],
      ["WW", undefined],
      ["W", undefined]
    ])
    expect(timeline.map(({ states }) => [states.BLOCKED, states.WAITING])).toEqual([
      [0, 1],
      [1, 2]
    ])
  })

  it("keep 60 moments", () => {
    const { rows, timeline } = after(...Array.from({ length: 70 }, (_, time) => dumpOf([info(1)], { time })))
    expect([rows.get(1)!.history.length, timeline.length, timeline[0].time]).toEqual([60, 60, 10])
  })

  it("show up to 1,000 ended threads for ten samples, and no plain fiber as ended", () => {
    const first = dumpOf([info(1, { holds: ["m"], waitingOn: { name: "n", kind: "Monitor" } }), info(-1)])
    const empty = (length: number) => Array.from({ length }, () => dumpOf([]))
    const left = Array.from(after(first, ...empty(10)).rows.values(), ({ thread }) => thread)
    expect(left).toEqual([info(1, { state: "TERMINATED" })])
    expect(after(first, ...empty(11)).rows.size).toBe(0)
    expect(after(dumpOf(Array.from({ length: 1500 }, (_, n) => info(n + 1))), dumpOf([])).rows.size).toBe(1000)
  })
})

describe("the sampler", () => {
  const setUp = (cost: number) => {
    const clock = { now: 0 }
    const dump = Effect.sync(() => {
      clock.now += cost
      return dumpOf([])
    })
    const sampler = new Sampler(dump, 1000, () => clock.now)
    const numberAt = (now: number, wanted?: number): number => {
      clock.now = now
      return Effect.runSync(sampler.read(wanted, (sample) => sample.number))
    }
    return { numberAt, sampler }
  }

  it("shares a sample until the next is due", () => {
    const { numberAt } = setUp(1)
    expect([0, 500, 999, 1000, 1500].map((now) => numberAt(now))).toEqual([1, 1, 1, 2, 2])
  })

  it("takes costly samples less often, but at least once a minute", () => {
    const { numberAt } = setUp(200)
    expect([0, 1000, 5999, 6000].map((now) => numberAt(now))).toEqual([1, 1, 1, 2])
    const stalled = setUp(30_000)
    stalled.numberAt(0)
    expect(stalled.sampler.refreshMillis).toBe(60_000)
  })

  it("does not count the wait for workers as a cost", async () => {
    let now = 0
    const workers = async () => {
      await setImmediate()
      now += 500
      return dumpOf([])
    }
    const sampler = new Sampler(Effect.promise(workers), 1000, () => now)
    await Effect.runPromise(sampler.read(undefined, () => {}))
    expect([now, sampler.refreshMillis]).toEqual([500, 1000])
  })

  it("keeps a paused page's sample while others go on, until it forgets all", () => {
    const { numberAt, sampler } = setUp(1)
    expect([numberAt(0), numberAt(5000, 1), numberAt(6000), numberAt(9000, 1)]).toEqual([1, 1, 2, 1])
    sampler.forget()
    expect(numberAt(9001, 1)).toBe(3)
  })
})

describe("views", () => {
  const group = (id: number, parentId?: number) => ({
    id,
    name: `g${id}`,
    maxPriority: 10,
    activeCount: 0,
    ...(parentId && { parentId })
  })
  const dump = dumpOf(
    [
      info(1, { name: "w-10", group: "b", groupId: 1, priority: 9, cpuMillis: 2 }),
      info(2, { name: "W-9", group: "c", groupId: 2, state: "RUNNABLE", daemon: true, holds: ["Ledger"] }),
      info(3, {
        name: "a.*",
        group: "a",
        groupId: 3,
        state: "BLOCKED",
        interrupted: true,
        cpuMillis: 7,
        waitingOn: { name: "Ledger", kind: "Monitor" }
      })
    ],
    { groups: [group(1), group(2, 1), group(3, 2)] }
  )

  it.each([
    ["sort=name", [3, 2, 1]],
    ["sort=group", [3, 1, 2]],
    ["sort=state", [3, 2, 1]],
    ["sort=priority", [2, 3, 1]],
    ["sort=priority&descending=true", [1, 2, 3]],
    ["sort=daemon&descending=true", [2, 1, 3]],
    ["sort=interrupted&descending=true", [3, 1, 2]],
    ["sort=cpu", [2, 1, 3]],
    ["search=ledger", [2, 3]],
    ["search=LEDGER+blocked", [3]],
    ["search=.*", [3]],
    ["search=%232", [2]],
    ["state=RUNNABLE", [2]],
    ["group=2", [2, 3]],
    ["limit=1&offset=1", [2]],
    ["limit=2&offset=50", [3]]
  ])("%s", (query, ids) => {
    expect(view(dump, query).rows.items.map(({ thread }) => thread.id)).toEqual(ids)
  })

  it("a long deadlock is cut to its first threads, in the order of their waits", () => {
    const threads = Array.from({ length: 100 }, (_, n) => info(n + 1))
    const edges = threads.map(({ id }) => ({ from: id, to: id === 1 ? 100 : id - 1, name: "m", kind: "Monitor" }))
    const { deadlocks } = view(dumpOf(threads, { deadlocks: Array.from({ length: 11 }, () => ({ threads, edges })) }))
    const [first] = deadlocks.items
    expect([deadlocks.items.length, deadlocks.total, first.threads.total, first.edges.length]).toEqual([
      10, 11, 100, 11
    ])
    expect(first.threads.items.map(({ id }) => id)).toEqual([1, 100, 99, 98, 97, 96, 95, 94, 93, 92, 91, 90])
  })
})
