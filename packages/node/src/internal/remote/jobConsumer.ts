/**
 * Takes jobs from a BullMQ queue, keeps their locks, and stores how they end, through any outage of Redis.
 *
 * It drives BullMQ's public `IQueueBackend` in place of BullMQ's `Worker`. That class repeats a refused command without a
 * pause, fails a job whose result Redis could not store, and cannot tell a dead worker from an absent Redis: both let a
 * lock run out, which costs the job a try. Here a process that is alive takes its locks back when Redis returns, and
 * gives a job its try back if another process has requeued the job meanwhile.
 */
import type { JobJson, QueueBase, RedisQueueBackend, WorkerOptions } from "bullmq"
import type { Redis } from "ioredis"
import { randomUUID } from "node:crypto"
import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises"
import type { Connection } from "./connection.ts"
import { RUN_WHEN_FULL } from "./privateParts.ts"
import { isOutage, isReplyError } from "./redisErrors.ts"
import { MAX_TRIES } from "./settings.ts"
import { BLOCK_SECONDS } from "./sockets.ts"

export type JobOutcome =
  | { readonly is: "completed"; readonly returned: unknown; readonly newData?: unknown }
  | { readonly is: "failed"; readonly reason: string }
  /** The job goes back to the queue, and keeps its tries. */
  | { readonly is: "requeued" }

export interface Processor {
  /** Never rejects. */
  process(job: JobJson): Promise<JobOutcome>
  /** The job is no longer this process's, and its outcome will be dropped. */
  onLost(job: JobJson): void
}

/** A caller removes its own finished jobs. Those of a caller that has died are removed at this age, in seconds. */
const KEEP_FINISHED = { age: 3600 }

/** After an outage, the other workers get this long to take their locks back before their jobs count as stalled. */
const RECLAIM_SECONDS = 3

/** Locks again each active job that this process took last and no other holds, and gives their ids. */
const RECLAIM = `${RUN_WHEN_FULL}
  local keyPrefix, token, leaseMillis = unpack(ARGV)
  local ids = {}
  for _, id in ipairs(redis.call("LRANGE", KEYS[1], 0, -1)) do
    local key = keyPrefix .. id
    if (redis.call("GET", key .. ":lock") or redis.call("HGET", key, "pb")) == token then
      redis.call("SET", key .. ":lock", token, "PX", leaseMillis)
      table.insert(ids, id)
    end
  end
  return ids`

/** Takes back one of an unfinished job's stalls (`stc`), and the failure that BullMQ has put off for it (`defa`). */
const REFUND_TRY = `
  local stalls, finishedOn = unpack(redis.call("HMGET", KEYS[1], "stc", "finishedOn"))
  if not finishedOn and tonumber(stalls or 0) > 0 then
    redis.call("HDEL", KEYS[1], "defa")
    redis.call("HINCRBY", KEYS[1], "stc", -1)
  end`

/** BullMQ answers a request for a job with its fields and its id. */
const jobOf = (answer: void | Array<unknown>): JobJson | undefined =>
  answer?.[0] ? Object.assign(answer[0] as JobJson, { id: answer[1] }) : undefined

export class JobConsumer {
  private readonly connection: Connection
  private readonly processor: Processor
  private readonly capacity: number
  private readonly leaseMillis: number
  private readonly queue: QueueBase<RedisQueueBackend>
  private readonly backend: RedisQueueBackend
  private readonly blockingClient: Redis
  /** The value of this process's locks, and the name that BullMQ records in each job that it takes (`pb`). */
  private readonly token = randomUUID()
  /** The jobs that this process has taken and not yet finished or lost, by id. */
  private readonly held = new Map<string, JobJson>()
  /** Each takes a job, runs it, and goes on with the next, until the queue is empty. */
  private readonly slots = new Set<Promise<void>>()
  private onSlotFreed: (() => void) | undefined = undefined
  private reclaiming: Promise<void> | undefined = undefined
  private isDraining = false

  /** It holds at most `capacity` jobs, so no job waits here while another machine is idle. */
  constructor(connection: Connection, processor: Processor, capacity: number, leaseMillis: number) {
    const { bullmq, client, prefix, queueName } = connection
    this.connection = connection
    this.processor = processor
    this.capacity = capacity
    this.leaseMillis = Math.round(leaseMillis)
    this.blockingClient = connection.sockets.open()
    const options: WorkerOptions = {
      connection: client,
      prefix,
      name: this.token,
      // A dead worker's lock runs out, and one of the next two checks finds its job: at most 4/3 of the lease.
      lockDuration: this.leaseMillis,
      stalledInterval: Math.round(leaseMillis / 6),
      maxStalledCount: MAX_TRIES - 1
    }
    this.queue = new bullmq.QueueBase(queueName, options, bullmq.createRedisBackend)
    // These are the errors of the socket, which has reported them.
    this.queue.on("error", () => {})
    this.backend = this.queue.getBackend()
  }

  get holdsJobs(): boolean {
    return this.held.size > 0
  }

  async waitUntilReady(): Promise<void> {
    await Promise.all([this.connection.checkBullMQ(this.queue), this.blockingClient.ping()])
  }

  async hasBacklog(): Promise<boolean> {
    const { active, prioritized, wait } = this.backend.keys
    return (await this.connection.client.exists(prioritized, wait, active)) > 0
  }

  start(): void {
    const { client, monitor } = this.connection
    client.on("ready", () => void this.reclaim())
    void this.fillSlots()
    void this.every(this.leaseMillis / 4, () => this.renewLocks())
    void this.every(Math.round(this.leaseMillis / 6) + 1, async () => {
      if (monitor.stableSeconds >= RECLAIM_SECONDS) await this.backend.moveStalledJobsToWait()
    })
  }

  /** Takes no more jobs. Resolves when the outcomes of those that it holds are stored. */
  async drain(): Promise<void> {
    this.isDraining = true
    this.blockingClient.disconnect()
    await Promise.all(this.slots)
  }

  private async every(millis: number, action: () => Promise<void>): Promise<void> {
    while (!this.connection.isClosed) {
      await action().catch(this.connection.report)
      await sleep(millis, undefined, { ref: false })
    }
  }

  private async fillSlots(): Promise<void> {
    while (!this.isDraining) {
      try {
        if (this.slots.size >= this.capacity) await new Promise<void>((resolve) => (this.onSlotFreed = resolve))
        else if (!(await this.openSlot())) await this.blockingClient.bzpopmin(this.backend.keys.marker, BLOCK_SECONDS)
      } catch (error) {
        await this.connection.backOff(error)
        // The command that failed may have taken a job first.
        await this.reclaim()
      }
    }
  }

  /** Gives the slot's first job, if the queue has one. */
  private openSlot(): Promise<JobJson | undefined> {
    const first = this.backend.moveToActive(this.token, this.token).then(jobOf)
    const slot = this.work(first).finally(() => {
      this.slots.delete(slot)
      this.onSlotFreed?.()
    })
    this.slots.add(slot)
    return first
  }

  private async work(first: Promise<JobJson | undefined>): Promise<void> {
    for (let job = await first.catch(() => undefined); job !== undefined;) {
      // The job was requeued while this process ran it, and has come back before the process noticed.
      const earlier = this.held.get(job.id)
      if (earlier !== undefined) this.lose(earlier)
      this.held.set(job.id, job)
      job = await this.finish(job, await this.processor.process(job))
    }
  }

  private holds(job: JobJson): boolean {
    return this.held.get(job.id) === job
  }

  private isNotHeld(code: unknown): boolean {
    const { JobLockMismatch, JobLockNotExist, JobNotExist, JobNotInState } = this.connection.bullmq.ErrorCode
    return [JobNotExist, JobLockNotExist, JobNotInState, JobLockMismatch].some((each) => each === code)
  }

  /** Tries to store `outcome` for as long as the job is this process's. Gives the next job, if one came with the answer. */
  private async finish(job: JobJson, outcome: JobOutcome): Promise<JobJson | undefined> {
    while (this.holds(job) && !this.connection.isClosed) {
      try {
        const next = await this.store(job, outcome)
        if (this.holds(job)) this.held.delete(job.id)
        return next
      } catch (error) {
        const { code } = error as { code?: unknown }
        if (this.isNotHeld(code)) await this.reclaim()
        else if (typeof code !== "number" && isOutage(error)) await this.connection.backOff(error)
        else if (outcome.is === "completed") {
          const refuser = isReplyError(error) ? "Redis" : "BullMQ"
          outcome = { is: "failed", reason: `${refuser} refused its result: ${this.connection.describeError(error)}` }
        } else {
          this.connection.report(error)
          this.held.delete(job.id)
        }
      }
    }
    return undefined
  }

  private async store({ id, name }: JobJson, outcome: JobOutcome): Promise<JobJson | undefined> {
    const { backend, token } = this
    const job = new this.connection.bullmq.Job<unknown>(this.queue, name, undefined, {}, id)
    if (outcome.is === "requeued") return void (await backend.moveJobFromActiveToWait(id, token))
    if (outcome.is === "failed") {
      return jobOf((await backend.moveToFailed(job, outcome.reason, KEEP_FINISHED, token, !this.isDraining)).result)
    }
    if (outcome.newData !== undefined) await backend.updateData(job, outcome.newData)
    return jobOf((await backend.moveToCompleted(job, outcome.returned, KEEP_FINISHED, token, !this.isDraining)).result)
  }

  private async renewLocks(): Promise<void> {
    const ids = [...this.held.keys()]
    if (ids.length === 0) return
    const tokens = ids.map(() => this.token)
    if ((await this.backend.extendLocks(ids, tokens, this.leaseMillis)).length > 0) await this.reclaim()
  }

  /** Brings `held` and Redis into agreement, after a lock has run out or an answer may have been lost. */
  private reclaim(): Promise<void> {
    const { backend, connection, held, leaseMillis, token } = this
    const attempt = async (): Promise<void> => {
      const before = [...held.values()]
      const ids = await connection.client.eval(
        RECLAIM,
        1,
        backend.keys.active,
        connection.keyPrefix,
        token,
        leaseMillis
      )
      const mine = new Set(ids as Array<string>)
      // Answers come in order, so after this turn each job that an earlier command took or finished shows in `held`.
      await nextTurn()
      for (const job of before) if (this.holds(job) && !mine.has(job.id)) this.lose(job)
      // The answer that brought such a job, or the command that finished it, was lost with a socket or a primary.
      const stranded = [...mine].filter((id) => !held.has(id))
      await Promise.all(
        stranded.map((id) =>
          backend.moveJobFromActiveToWait(id, token).catch((error: { code?: unknown }) => {
            if (!this.isNotHeld(error.code)) throw error
          })
        )
      )
    }
    return (this.reclaiming ??= this.untilDone(attempt).finally(() => (this.reclaiming = undefined)))
  }

  private lose(job: JobJson): void {
    this.held.delete(job.id)
    this.processor.onLost(job)
    void this.untilDone(() => this.connection.client.eval(REFUND_TRY, 1, this.backend.toKey(job.id)))
  }

  private async untilDone(attempt: () => Promise<unknown>): Promise<void> {
    while (!this.connection.isClosed) {
      try {
        return void (await attempt())
      } catch (error) {
        await this.connection.backOff(error)
      }
    }
  }
}
