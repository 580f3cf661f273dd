/** The bounded buffer, with `wait` and `notifyAll`. In an application, use a `BlockingQueue`. */
import { Monitor, Thread, ThreadRuntime } from "@heddle/core"
import { Console, Effect } from "effect"

const buffer: Array<number> = []
const monitor = Monitor.of(buffer)
let fullest = 0

const put = Effect.fnUntraced(function* (item: number) {
  while (buffer.length === 3) yield* Monitor.wait(monitor)
  fullest = Math.max(fullest, buffer.push(item))
  yield* Monitor.notifyAll(monitor)
}, Monitor.synchronized(monitor))

const take = Effect.gen(function* () {
  while (buffer.length === 0) yield* Monitor.wait(monitor)
  yield* Monitor.notifyAll(monitor)
  return buffer.shift()!
}).pipe(Monitor.synchronized(monitor))

const program = Effect.gen(function* () {
  yield* Thread.spawn(Effect.forEach([1, 2, 3, 4, 5, 6, 7, 8], put), { name: "producer" })
  const items = yield* Thread.run(Effect.replicateEffect(take, 8), { name: "consumer" })
  yield* Console.log(`Took ${items.join(" ")}, and the buffer held at most ${fullest}`)
})

await Effect.runPromise(ThreadRuntime.run(program))
