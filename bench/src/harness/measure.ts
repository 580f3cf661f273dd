/** Runs a suite: every contender in a process of its own, in alternating rounds. */
import { fork } from "node:child_process"
import { availableParallelism, cpus, totalmem } from "node:os"
import type { Figure, Results, Row } from "./results.ts"
import { median, type Suite, type Table, type Timing } from "./suite.ts"

export interface Settings {
  readonly quick: boolean
  readonly rounds: number
  /** Only the workloads whose name holds this. */
  readonly only: string | undefined
}

const inChild = <A>(args: ReadonlyArray<string>): Promise<A> =>
  new Promise((resolve, reject) => {
    const execArgv = [...process.execArgv, "--expose-gc", "--max-old-space-size=8192"]
    const child = fork(new URL("./child.ts", import.meta.url), args, { execArgv, stdio: ["ignore", 2, 2, "ipc"] })
    let message: { result: A } | undefined
    child.on("message", (received) => (message = received as { result: A }))
    child.on("close", (code) =>
      message === undefined ? reject(new Error(`${args.join(" ")} exited with ${code}`)) : resolve(message.result)
    )
  })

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
      for (const [name, values] of round % 2 === 0 ? samples : [...samples].reverse()) {
        const value = await inChild<number | Timing | undefined>([...args, String(index), name])
        if (value !== undefined) values.push(value)
      }
    }
    const figures = [...samples]
      .filter(([, values]) => values.length > 0)
      .map(([contender, values]) => figureOf(contender, values))
    rows.push({ workload: workload.name, unit: workload.unit, rounds, figures, target: workload.target })
  }
  const table = suite.table === undefined || settings.only !== undefined ? undefined : await inChild<Table>(args)
  return { title: suite.title, machine: machine(), rows, table }
}
