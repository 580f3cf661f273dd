/**
 * Reads the stream in which BullMQ records what happens to the jobs of a queue.
 *
 * BullMQ's `QueueEvents` does the same, but stops for good after some errors, pauses for 5 seconds after the others,
 * and keeps a position that may lie in the future of the server that it reaches after a fail-over.
 */
import type { Redis } from "ioredis"
import type { Connection } from "./connection.ts"
import { BLOCK_SECONDS } from "./sockets.ts"

const EVENTS_PER_READ = 1000

export interface EventListener {
  /** `detail` is the JSON of a completed job's return value, or the reason of a failed job. */
  onEvent(event: string, jobId: string, detail: string): void
  /** Reading has begun again after an error, and events may have been missed. */
  onGap(): void
}

/** The id of a stream entry begins with the server's time in milliseconds. */
const positionNow = async (client: Redis): Promise<string> => {
  const [seconds, micros] = (await client.time()).map(Number)
  return `${seconds * 1000 + Math.floor(micros / 1000) - 1}-0`
}

const dispatch = (fields: ReadonlyArray<string>, listener: EventListener): void => {
  let [event, jobId, detail] = ["", "", ""]
  for (let index = 0; index < fields.length; index += 2) {
    const name = fields[index]
    if (name === "event") event = fields[index + 1]
    else if (name === "jobId") jobId = fields[index + 1]
    else if (name === "returnvalue" || name === "failedReason") detail = fields[index + 1]
  }
  listener.onEvent(event, jobId, detail)
}

/** Resolves once no later event can be missed, and goes on reading until the connection is closed. */
export const followEvents = async (connection: Connection, listener: EventListener): Promise<void> => {
  const client = connection.sockets.open()
  const key = `${connection.keyPrefix}events`
  let position = await positionNow(client)
  const read = async (): Promise<void> => {
    for (let hasFailed = false; !connection.isClosed;) {
      try {
        if (hasFailed) {
          const now = await positionNow(client)
          if (Number.parseInt(now) < Number.parseInt(position)) position = now
          hasFailed = false
          listener.onGap()
        }
        const block = BLOCK_SECONDS * 1000
        const streams = await client.xread("COUNT", EVENTS_PER_READ, "BLOCK", block, "STREAMS", key, position)
        for (const [id, fields] of streams?.[0][1] ?? []) {
          position = id
          dispatch(fields, listener)
        }
      } catch (error) {
        hasFailed = true
        await connection.backOff(error)
      }
    }
  }
  void read()
}
