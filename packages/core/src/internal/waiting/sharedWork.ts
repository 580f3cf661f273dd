/** Work that runs on a thread's fibers but that others need too. What is aimed at the thread does not reach it. */
import * as Context from "effect/Context"
import type { FiberRecord, ThreadRecord } from "./records.ts"

/** The thread that has called `Thread.shielded` around a fiber. A thread that is spawned inside has a flag of its own. */
export const ShieldedThread: Context.Reference<ThreadRecord | undefined> = Context.Reference<ThreadRecord | undefined>(
  "@heddle/core/ShieldedThread",
  { defaultValue: () => undefined }
)

export const isShielded = ({ fiber, thread }: FiberRecord): boolean =>
  thread !== undefined && fiber.getRef(ShieldedThread) === thread
