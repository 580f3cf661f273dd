/** A process with one BullMQ worker, whose processor runs on its main thread or in BullMQ's sandbox. */
import { Worker } from "bullmq"
import { fileURLToPath } from "node:url"
import processor from "./processor.ts"

const [url, concurrency, mode] = process.argv.slice(2)
const sandboxed = fileURLToPath(new URL("./processor.ts", import.meta.url))
const worker = new Worker("bench", mode === "sandboxed" ? sandboxed : processor, {
  connection: { url },
  concurrency: Number(concurrency),
  useWorkerThreads: true,
  removeOnComplete: { count: 1000 }
})
await worker.waitUntilReady()
console.log("Serving")
