/** What diagnostics know of beyond a runtime's own threads. Pools and queues need no runtime, so this is per process. */
import type { PoolInfo } from "./model.ts"

export const pools: Set<() => PoolInfo> = new Set()

export interface Sized {
  readonly name: string
  readonly size: number
}

export const queues: Set<WeakRef<Sized>> = new Set()

const collected = new FinalizationRegistry<WeakRef<Sized>>((reference) => queues.delete(reference))

export const addQueue = (queue: Sized): void => {
  const reference = new WeakRef(queue)
  queues.add(reference)
  collected.register(queue, reference)
}
