import { parentPort, workerData } from "node:worker_threads"

if (workerData === undefined) parentPort.on("message", (n) => parentPort.postMessage(n))
else {
  // Word 0 is the question and word 16 the answer.
  parentPort.postMessage("ready")
  for (let last = 0; ;) {
    for (let spin = 0; Atomics.load(workerData, 0) === last; spin++) if (spin > 2000) Atomics.wait(workerData, 0, last)
    last = Atomics.load(workerData, 0)
    Atomics.store(workerData, 16, last)
    Atomics.notify(workerData, 16)
  }
}
