import type { SharedLock, SharedSemaphore, Task } from "@heddle/node"

interface Input {
  readonly lock: SharedLock.SharedLock
  readonly semaphore: SharedSemaphore.SharedSemaphore
  /** How many pools to go down before taking the lock. */
  readonly depth: number
}

const forever = () => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)

/** Each level is deaf to its flag, so cancelling the outermost call kills them all. */
export const holdNested = async (input: Input, task: Task): Promise<void> => {
  const { depth, lock, semaphore } = input
  if (depth === 0) return task.open(semaphore).withPermits(1, () => task.open(lock).withLock(forever))
  const [WorkerPool, Effect] = await Promise.all([import("@heddle/node/WorkerPool"), import("effect/Effect")])
  const pool = WorkerPool.make<{ holdNested: typeof holdNested }>(new URL(import.meta.url), {
    size: 1,
    startTimeout: 50_000
  })
  await Effect.runPromise(
    Effect.scoped(Effect.flatMap(pool, WorkerPool.run("holdNested", { ...input, depth: depth - 1 })))
  )
}
