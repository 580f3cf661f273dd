import type { WorkQueueImpl } from "./state.ts"

/** Shows `queue` in dumps and metrics until the returned function is called. */
export const report = <A>(queue: WorkQueueImpl<A>): (() => void) => {
  const { name, stats } = queue
  const attributes = { pool: name, kind: "WorkQueue" }
  const [times, total] = [{ attributes, buckets: "workQueue" } as const, { attributes, isTotal: true }]
  return stats.report(queue, [
    {
      id: "heddle_work_queue_wait_millis",
      description: "How long an item waited for its first try",
      ...times,
      read: () => stats.waits
    },
    { id: "heddle_work_queue_handling_millis", description: "How long a try took", ...times, read: () => stats.runs },
    {
      id: "heddle_work_queue_retries",
      description: "Failed tries of items that are tried again",
      ...total,
      read: () => queue.retries
    },
    {
      id: "heddle_work_queue_failures",
      description: "Items that went to onFailure",
      ...total,
      read: () => stats.failed
    }
  ])
}
