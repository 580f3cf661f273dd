import type { SharedLock, Task } from "@heddle/node"

export type Behaviour = "quick" | "listens" | "deaf" | "exits" | "throws"

/** How often each task began. */
let begins: Uint8Array

export const setUp = (shared: Uint8Array): void => void (begins = shared)

export const work = ({ behaviour, id }: { id: number; behaviour: Behaviour }, task: Task): number => {
  Atomics.add(begins, id, 1)
  if (behaviour === "exits") process.exit(1)
  if (behaviour === "throws") throw new Error(`task ${id}`)
  while (behaviour !== "quick") if (behaviour === "listens") task.checkInterrupted()
  return id
}

export const add = (
  { lock, times, total }: { lock: SharedLock.SharedLock; total: Int32Array; times: number },
  task: Task
): void => {
  const blocking = task.open(lock)
  for (let n = 0; n < times; n++) blocking.withLock(() => total[0]++)
}
