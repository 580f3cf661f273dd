/** The names in a trace. Generated names and ids differ between runs, so they are replaced by numbers of this run. */
import { waitOf } from "../diagnostics/info.ts"
import { printable, quote } from "../support/text.ts"
import type { WaitQueueImpl } from "../waiting/waitQueue.ts"
import { findRecord, type FiberRecord } from "../waiting/records.ts"
import type { Waiter } from "../waiting/waiter.ts"
import type { Candidate } from "./candidate.ts"
import type { StepScheduler } from "./stepScheduler.ts"

export const recordOfCandidate = (candidate: Candidate): FiberRecord | undefined =>
  candidate.fiber && findRecord(candidate.fiber)

export class Names {
  private readonly candidates = new Map<Candidate, string>()
  private readonly numbers = new Map<string, number>()
  private readonly counts = new Map<string, number>()
  private readonly threads = new Set<object>()

  /** A thread's name for its body, and that with a number for each of its other fibers. */
  of(candidate: Candidate): string {
    let name = this.candidates.get(candidate)
    if (name !== undefined) return name
    const thread = recordOfCandidate(candidate)?.thread
    const base = thread === undefined ? "fiber" : this.thread(thread.name)
    if (thread !== undefined && !this.threads.has(thread)) {
      this.threads.add(thread)
      const namesakes = this.count(`thread ${base}`)
      name = namesakes === 1 ? base : `${base} (${namesakes})`
    } else name = `${base}/${this.count(`fiber ${base}`)}`
    this.candidates.set(candidate, name)
    return name
  }

  resource({ kind, name }: Pick<WaitQueueImpl, "kind" | "name">): string {
    // A `KeyedLock` names the lock of each key after itself and the key.
    const [, generated, key = ""] = /^([A-Z]\w*-\d+)(\[.*\])?$/s.exec(name) ?? []
    if (kind === "Thread" || generated === undefined) return `${printable(kind)} ${quote(name)}`
    return `${printable(kind)} #${this.numberOf(kind, generated)}${printable(key)}`
  }

  /** The threads of an executor that was given no name have its generated one in theirs. */
  thread(name: string): string {
    return printable(
      name.replace(/^(Executor|Timer|WorkQueue)-\d+/, (owner, kind: string) => `${kind}#${this.numberOf(kind, owner)}`)
    )
  }

  /** What a blocked fiber does, as in `waits on Monitor "buffer"`. */
  waitOf(record: FiberRecord, { awaits, clock }: StepScheduler): string {
    const waiter = record.waiter as Waiter | undefined
    if (waiter === undefined) {
      if (record.blockedOn === clock) return "sleeps"
      const awaited = awaits.kindOf(record.fiber)
      if (awaited !== undefined) return `waits for a ${awaited}`
      const on = waitOf(record)
      if (on?.kind !== "Effect" || on.name === "Fiber") return "waits for fibers"
      return on.name === "never" ? "waits for ever" : `waits on a ${on.name}`
    }
    const { kind, name } = waiter.queue
    if (kind === "ThreadGroup") return `waits for the threads of ${this.resource(waiter.queue)}`
    if (kind !== "Thread")
      return `${waiter.queue.isMonitorEntry ? "waits to lock" : "waits on"} ${this.resource(waiter.queue)}`
    if (name === "sleep") return "sleeps"
    return name === "park" ? "parks" : `waits for ${this.thread(name)}`
  }

  private numberOf(kind: string, generated: string): number {
    const key = `${kind} ${generated}`
    if (!this.numbers.has(key)) this.numbers.set(key, this.count(`resource ${kind}`))
    return this.numbers.get(key)!
  }

  private count(key: string): number {
    const count = (this.counts.get(key) ?? 0) + 1
    this.counts.set(key, count)
    return count
  }
}
