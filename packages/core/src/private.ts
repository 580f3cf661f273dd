/**
 * What `@heddle/collections` and `@heddle/node` share with core. It is no part of the API: any release may change it, so
 * the three packages work together only at one version.
 */
export { Backlog } from "./internal/backlog/backlog.ts"
export { type Entry, SHARED_LANE } from "./internal/backlog/entry.ts"
export { checkAllForDeadlock } from "./internal/diagnostics/detector.ts"
export { OversizedWatch } from "./internal/diagnostics/oversizedWatch.ts"
export { type PoolSource, PoolStats, taskInfo } from "./internal/diagnostics/poolStats.ts"
export { type AsyncContext, currentAsyncContext, withAsyncContext } from "./internal/effect/asyncContext.ts"
export { millisOn, startTimer } from "./internal/effect/timer.ts"
export { checkBound, illegalArgument, illegalType, toMillis } from "./internal/support/arguments.ts"
export { Heap, type HeapNode } from "./internal/support/heap.ts"
export { checkVersion } from "./internal/support/version.ts"
export { PASS_LIMIT, type WaitQueueImpl } from "./internal/waiting/waitQueue.ts"
