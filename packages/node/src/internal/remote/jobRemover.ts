/** Removes from Redis the jobs of calls that have ended, and has a job that is running cancelled first. */
import type { RedisQueueBackend } from "bullmq"
import { type Connection, parseStored } from "./connection.ts"
import { answersAnother, isInData } from "./format.ts"
import type { RemoteCall } from "./remoteCall.ts"
import { BATCH_JOBS } from "./settings.ts"

/**
 * Removes those of some jobs that have completed, and gives the ids of the others. BullMQ's `remove` takes one job at a
 * time and looks for it in every state, which costs Redis half as much again as the job did.
 */
const REMOVE_COMPLETED = `
  local others = {}
  for index, id in ipairs(ARGV) do
    if redis.call("ZREM", KEYS[1], id) == 1 then redis.call("DEL", KEYS[index + 1]) else table.insert(others, id) end
  end
  return others`

/** Gives the return value and the data of a job, if it has completed. */
const READ_COMPLETED = `
  return redis.call("HGET", KEYS[1], "returnvalue") and redis.call("HMGET", KEYS[1], "returnvalue", "data")`

/** How long a completed job waits to be removed, so that others are removed in the same round trip. */
const REMOVAL_DELAY_MILLIS = 5

export interface RemovalListener {
  onRemoved(): void
  /** The job of a call whose caller had left turned out to have a reply. */
  onUnreadReply(call: RemoteCall, reply: unknown): void
}

export class JobRemover {
  /** Calls that have ended, and whose jobs may still be in Redis, by id. */
  readonly calls: Map<string, RemoteCall> = new Map()
  private readonly connection: Connection
  private readonly backend: RedisQueueBackend
  private readonly listener: RemovalListener
  private readonly completed: Array<RemoteCall> = []

  constructor(connection: Connection, backend: RedisQueueBackend, listener: RemovalListener) {
    this.connection = connection
    this.backend = backend
    this.listener = listener
  }

  add(call: RemoteCall): void {
    call.stage = call.adding === undefined ? "removed" : "removing"
    if (call.stage === "removed") return
    this.calls.set(call.id, call)
    if (!call.isCompleted) void this.remove(call)
    else if (this.completed.push(call) === 1) setTimeout(() => void this.removeCompleted(), REMOVAL_DELAY_MILLIS)
  }

  /** A job that a worker held can be removed once it has ended. */
  onJobEnded(id: string): void {
    const call = this.calls.get(id)
    if (call !== undefined) void this.remove(call)
  }

  /** Tries again for each job that is left. */
  async retry(): Promise<void> {
    await Promise.all(Array.from(this.calls.values(), (call) => this.remove(call)))
  }

  private async remove(call: RemoteCall): Promise<void> {
    const { cancelChannel, client, report } = this.connection
    try {
      await call.adding
      const [texts, removed] = await Promise.all([
        call.isCancelled ? client.eval(READ_COMPLETED, 1, this.backend.toKey(call.id)) : null,
        this.backend.remove(call.id, true)
      ])
      // BullMQ does not remove a job that a worker holds.
      if (removed === 0) return void (await client.publish(cancelChannel, call.id))
      if (texts !== null && call.stage === "removing") {
        const [returned, data] = (texts as [string, string]).map(parseStored)
        const reply = isInData(returned) ? data : returned
        if (!answersAnother(reply, call.id)) this.listener.onUnreadReply(call, reply)
      }
      this.markRemoved(call)
    } catch (error) {
      report(error)
    }
  }

  /** A job that this fails to remove stays in `calls`, where `retry` finds it. */
  private async removeCompleted(): Promise<void> {
    const calls = this.completed.splice(0)
    // A job that is removed before its own adding has been answered could be added again.
    for (const adding of new Set(calls.map((call) => call.adding))) await adding
    for (let batch; (batch = calls.splice(0, BATCH_JOBS)).length > 0;) {
      const ids = batch.map((call) => call.id)
      const keys = ["completed", ...ids].map((name) => this.connection.keyPrefix + name)
      const others = await this.connection.client.eval(REMOVE_COMPLETED, keys.length, ...keys, ...ids).catch(() => ids)
      for (const call of batch) if (!(others as Array<string>).includes(call.id)) this.markRemoved(call)
    }
  }

  private markRemoved(call: RemoteCall): void {
    if (!this.calls.delete(call.id)) return
    call.stage = "removed"
    call.onRemoved?.()
    this.listener.onRemoved()
  }
}
