/** Removes from Redis the jobs of calls that have ended, and has a job that is running cancelled first. */
import type { RedisQueueBackend } from "bullmq"
import { type Connection, parseStored } from "./connection.ts"
import { answersAnother, isInData } from "./format.ts"
import type { RemoteCall } from "./remoteCall.ts"

/** Gives the return value and the data of a completed job. `getJobData` would also fetch the input of a queued one. */
const READ_COMPLETED = `
  return redis.call("HGET", KEYS[1], "returnvalue") and redis.call("HMGET", KEYS[1], "returnvalue", "data")`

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

  constructor(connection: Connection, backend: RedisQueueBackend, listener: RemovalListener) {
    this.connection = connection
    this.backend = backend
    this.listener = listener
  }

  add(call: RemoteCall): void {
    call.stage = call.adding === undefined ? "removed" : "removing"
    if (call.stage === "removed") return
    this.calls.set(call.id, call)
    void this.remove(call)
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

  private markRemoved(call: RemoteCall): void {
    if (!this.calls.delete(call.id)) return
    call.stage = "removed"
    call.onRemoved?.()
    this.listener.onRemoved()
  }
}
