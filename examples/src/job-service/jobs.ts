/** The service's core: a queue between the store and the workers. */
import { WorkQueue } from "@heddle/collections"
import { type WorkerPool, WorkerRpc } from "@heddle/node"
import { Cause, Effect, Schedule } from "effect"
import { Factoring, type Job } from "./job.ts"
import { openStore } from "./store.ts"

export type Jobs = Effect.Success<ReturnType<typeof startJobs>>

export const startJobs = Effect.fnUntraced(function* (
  pool: WorkerPool.WorkerPool<typeof import("./worker.ts")>,
  capacity: number
) {
  const store = yield* openStore
  const workers = yield* WorkerRpc.client(Factoring, pool)
  const handle = (job: Job) =>
    Effect.flatMap(workers.Factorize(job), (factors) => store.end(job, "done", factors.join(" × ")))
  const queue = yield* WorkQueue.make(handle, {
    name: "jobs",
    threads: 4,
    capacity,
    key: (job) => job.customer,
    timeout: "30 seconds",
    retry: Schedule.exponential("100 millis").pipe(
      Schedule.setInputType<{ readonly _tag: string }>(),
      Schedule.while(({ attempt, input }) => attempt <= 3 && input._tag !== "IsPrime")
    ),
    onFailure: (job, cause) => store.end(job, "dead", String(Cause.squash(cause)))
  })
  // What the last run left unfinished, whether it was abandoned or the process was killed, goes first.
  for (const job of yield* store.pending) yield* WorkQueue.put(queue, job)
  return { store, queue, submit: (job: Job) => store.add(job, WorkQueue.offer(queue, job)) }
})
