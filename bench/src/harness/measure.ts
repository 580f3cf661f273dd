/** Runs a suite: every contender in a process of its own, taking turns, for several rounds. */
import { fork } from "node:child_process"
import { on, once } from "node:events"
import { availableParallelism, cpus, totalmem } from "node:os"
import { setTimeout } from "node:timers/promises"
import type { Figure, Results, Row } from "./results.ts"
import { median, type Suite, type Table, type Timing } from "./suite.ts"

export interface Settings {
  readonly quick: boolean
  readonly rounds: number
  /** Only the workloads whose name holds this. */
  readonly only: string | undefined
}

/** Time for a contender's compiler and collector to finish, so that they do not run in the turn of the next. */
const SETTLE_MILLIS = 30

/** Each step runs the child for one turn. The last gives its result. */
async function* turnsOf<A>(args: ReadonlyArray<string>): AsyncGenerator<void, A> {
  const execArgv = [...process.execArgv, "--expose-gc", "--max-old-space-size=8192"]
  const child = fork(new URL("./child.ts", import.meta.url), args, { execArgv, stdio: ["ignore", 2, 2, "ipc"] })
  const closed = once(child, "close")
  for await (const [message] of on(child, "message", { close: ["close"] })) {
    if (message.isDone === true) return closed.then(() => message.result)
    yield await setTimeout(SETTLE_MILLIS)
    child.send({})
  }
  throw new Error(`${args.join(" ")} exited with ${(await closed)[0]}`)
}

/** Runs a child for each list of arguments. They take turns, so only one runs at a time. */
const inChildren = async <A>(all: ReadonlyArray<ReadonlyArray<string>>): Promise<Array<A>> => {
  const results: Array<A> = []
  const live = new Map(all.map((args, index) => [index, turnsOf<A>(args)]))
  while (live.size > 0) {
    for (const [index, turns] of live) {
      const turn = await turns.next()
      if (turn.done !== true) continue
      results[index] = turn.value
      live.delete(index)
    }
  }
  return results
}

const machine = (): string =>
  `${availableParallelism()} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, ` +
  `${process.platform} ${process.arch}, Node ${process.versions.node}`

const figureOf = (contender: string, samples: ReadonlyArray<number | Timing>): Figure => {
  const all = samples.map((sample) => (typeof sample === "number" ? sample : sample.elapsed))
  const cpuTimes = samples.flatMap((sample) => (typeof sample === "number" ? [] : sample.cpu))
  const cpu = cpuTimes.length === 0 ? undefined : median(cpuTimes)
  return { contender, median: median(all), min: Math.min(...all), max: Math.max(...all), cpu }
}

export const measure = async (url: URL, settings: Settings): Promise<Results> => {
  const suite = ((await import(url.href)) as { default: Suite }).default
  const args = [url.href, String(settings.quick)]
  const rows: Array<Row> = []
  for (const [index, workload] of (suite.workloads ?? []).entries()) {
    if (settings.only !== undefined && !workload.name.includes(settings.only)) continue
    const rounds = Math.min(settings.rounds, workload.rounds ?? Infinity)
    const samples = new Map(Object.keys(workload.contenders).map((name) => [name, [] as Array<number | Timing>]))
    for (let round = 0; round < rounds; round++) {
      const names = round % 2 === 0 ? [...samples.keys()] : [...samples.keys()].reverse()
      const values = await inChildren<number | Timing | undefined>(names.map((name) => [...args, String(index), name]))
      for (const [at, value] of values.entries()) if (value !== undefined) samples.get(names[at])!.push(value)
    }
    const figures = [...samples]
      .filter(([, values]) => values.length > 0)
      .map(([contender, values]) => figureOf(contender, values))
    rows.push({ workload: workload.name, unit: workload.unit, rounds, figures, target: workload.target })
  }
  const [table] = suite.table === undefined || settings.only !== undefined ? [] : await inChildren<Table>([args])
  return { title: suite.title, machine: machine(), rows, table }
}
