/** The threads that were killed and have not ended. A native call cannot be cut short, so its thread lives on until it returns. */
import * as Probe from "@heddle/core/Probe"
import { quote } from "@heddle/core/Synchronizer"
import { warn } from "../failures/warnings.ts"
import { after } from "../timer.ts"
import { noSample, type StartOptions } from "./workerHandle.ts"

/** A thread that runs JavaScript ends long before this. */
const OVERDUE_MILLIS = 500
const LOWEST_LIMIT = 4

const REMEDY = 'Use a WorkerPool with isolation: "process", whose workers can be killed anywhere'

/** Those of one pool, or of one `WorkerThread.Module`. */
export class KilledThreads {
  private readonly limit: number
  private overdue = 0
  private readonly refused = new Set<() => void>()

  constructor(poolSize: number) {
    this.limit = Math.max(LOWEST_LIMIT, poolSize)
  }

  /** Throws while too many are overdue, and then calls `retry` once one has ended. */
  checkRoom({ retry }: StartOptions): void {
    if (this.overdue < this.limit) return
    if (retry !== undefined) this.refused.add(retry)
    throw new Error(`${this.overdue} killed threads are still in native calls. ${REMEDY}`)
  }

  /** Shows a thread in dumps and in `Diagnostics.health` from when it is overdue, and in dumps at once if it `wasBusy`. */
  add({ context, source }: StartOptions, exit: Promise<unknown>, wasBusy: boolean): void {
    const status = (): Probe.WorkerStatus => ({ state: "RUNNABLE", holds: source.status().holds })
    const list = () => Probe.addWorkerUnsafe({ name: `${source.name} (killed)`, status, sample: () => noSample })
    let probe = wasBusy ? list() : undefined
    let withdrawProblem: (() => void) | undefined
    const cancelTimer = after(OVERDUE_MILLIS, () => {
      const message = `Worker ${quote(source.name)} was killed, but goes on until a native call returns. ${REMEDY}`
      this.overdue++
      probe ??= list()
      withdrawProblem = Probe.reportProblemUnsafe(context, { kind: "pool", message })
      warn(context, message)
    })
    void exit.then(() => {
      cancelTimer()
      if (probe !== undefined) Probe.removeWorkerUnsafe(probe)
      if (withdrawProblem === undefined) return
      withdrawProblem()
      this.overdue--
      const retries = [...this.refused]
      this.refused.clear()
      for (const retry of retries) retry()
    })
  }
}
