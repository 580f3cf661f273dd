/** Turns the kernel's events into entries of each runtime's ring. */
import { nodesOf, subjectsOf } from "../diagnostics/snapshot.ts"
import { effectWaitOf } from "../effect/frames.ts"
import type { Trace } from "../model/diagnostics.ts"
import { type EventSink, recording } from "../recording.ts"
import type { Runtime } from "../threads/group.ts"
import { ThreadImpl } from "../threads/thread.ts"
import { FiberRecord, type LockHold } from "../waiting/records.ts"
import { WaitQueueImpl } from "../waiting/waitQueue.ts"
import { type Category, EventRing } from "./eventRing.ts"
import { toTrace } from "./traceEvents.ts"

const PLAIN_TRACK = "plain fibers"

let recorders: ReadonlyArray<Recorder> = []

/** The holds that began while a recorder ran and have not ended. */
const openHolds = new Map<LockHold, { readonly record: FiberRecord; readonly since: number }>()

export class Recorder {
  readonly runtime: Runtime
  readonly ring: EventRing
  readonly startedAt: number

  constructor(runtime: Runtime, capacity: number, startedAt: number = performance.now()) {
    this.runtime = runtime
    this.ring = new EventRing(capacity)
    this.startedAt = startedAt
  }

  /** Plain fibers belong to no runtime, so every recorder takes their events. */
  add(category: Category, unit: unknown, kind: string, name: string, start: number, end: number): void {
    const { ring } = this
    const from = Math.max(start, this.startedAt)
    if (!(unit instanceof ThreadImpl)) ring.add(category, 0, PLAIN_TRACK, kind, name, from, end)
    else if (unit.threadGroup.runtime === this.runtime) ring.add(category, unit.id, unit.name, kind, name, from, end)
  }

  addWait(record: FiberRecord, end: number): void {
    const { blockedAt, blockedOn, fiber, liveThread } = record
    if (blockedOn instanceof WaitQueueImpl) this.add("wait", liveThread, blockedOn.kind, blockedOn.name, blockedAt, end)
    else this.add("wait", liveThread, "", effectWaitOf(fiber, blockedOn), blockedAt, end)
  }

  /** What has ended, and the waits and holds that still go on, since those are what a hang consists of. */
  readonly trace = (): Trace => {
    const now = performance.now()
    const waiting = nodesOf(subjectsOf(this.runtime))
      .filter((node) => node instanceof FiberRecord)
      .filter(({ blockedOn }) => blockedOn !== undefined)
    const unfinished = new Recorder(this.runtime, waiting.length + openHolds.size, this.startedAt)
    for (const record of waiting) unfinished.addWait(record, now)
    for (const [{ lock }, { record, since }] of openHolds) {
      unfinished.add("hold", record.liveThread, lock.kind, lock.name, since, now)
    }
    return toTrace(this.ring.toArray(), unfinished.ring.toArray())
  }
}

const sink: EventSink = {
  slice(unit, start, millis) {
    for (const recorder of recorders) recorder.add("slice", unit, "", "running", start, start + millis)
  },

  waitBegan(record: FiberRecord) {
    record.blockedAt = performance.now()
    // `Monitor.wait` gives its lock up without leaving the section.
    for (let hold = record.held; hold !== undefined; hold = hold.outer) if (!hold.isActive) sink.holdEnded(hold)
  },

  waitEnded(record: FiberRecord) {
    if (record.blockedOn === undefined) return
    const now = performance.now()
    for (const recorder of recorders) recorder.addWait(record, now)
    // A notified waiter goes on to wait for the lock, and has it again only once it is no longer a waiter.
    if (record.waiter !== undefined) return
    for (let hold = record.held; hold !== undefined; hold = hold.outer) {
      if (!openHolds.has(hold)) sink.holdBegan(record, hold)
    }
  },

  holdBegan(record: FiberRecord, hold: LockHold) {
    openHolds.set(hold, { record, since: performance.now() })
  },

  holdEnded(hold: LockHold) {
    const open = openHolds.get(hold)
    if (open === undefined) return
    openHolds.delete(hold)
    const now = performance.now()
    for (const recorder of recorders) {
      recorder.add("hold", open.record.liveThread, hold.lock.kind, hold.lock.name, open.since, now)
    }
  },

  task: ({ endedAt, name, pool, queuedMillis, startedAt, worker }) => {
    for (const { ring } of recorders) ring.add("task", 0, worker, pool, name, startedAt, endedAt, queuedMillis)
  },

  traceReader: (runtime) => recorders.findLast((recorder) => recorder.runtime === runtime)?.trace
}

export const startRecorder = (recorder: Recorder): void => {
  recorders = [...recorders, recorder]
  recording.sink = sink
}

export const stopRecorder = (recorder: Recorder): void => {
  recorders = recorders.filter((other) => other !== recorder)
  if (recorders.length > 0) return
  recording.sink = undefined
  openHolds.clear()
}
