import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import assert from "node:assert"
import { type Contender, nanosPerOperation, type Suite, type Target, type Workload } from "../harness/suite.ts"
import { onVirtualThreads } from "../java/virtualThreads.ts"
import { pass, type Shape } from "./threads/shapes.ts"

const withHeddle = async (shape: Shape): Promise<(count: number) => Promise<unknown>> => {
  const { Monitor, Thread, ThreadRuntime } = await import("@heddle/core")
  const BlockingQueue = await import("@heddle/collections/BlockingQueue")
  return (count) =>
    pass(
      {
        run: (effect) => Effect.runPromise(ThreadRuntime.run(effect) as Effect.Effect<unknown>),
        spawn: (effect) => Thread.spawn(effect),
        join: Thread.join,
        makeLock: () => Monitor.synchronized(Monitor.makeUnsafe()),
        makeQueue: (capacity) => BlockingQueue.bounded<number>(capacity),
        put: (queue, item) => BlockingQueue.put(queue, item),
        take: (queue) => BlockingQueue.take(queue)
      },
      shape,
      count
    )
}

const withEffect = async (shape: Shape): Promise<(count: number) => Promise<unknown>> => {
  const { Fiber, Queue, Semaphore } = await import("effect")
  return (count) =>
    pass(
      {
        run: (effect) => Effect.runPromise(effect as Effect.Effect<unknown>),
        spawn: (effect) => Effect.forkChild(effect),
        join: Fiber.join,
        makeLock: () => Semaphore.makeUnsafe(1).withPermits(1),
        makeQueue: (capacity) => Queue.bounded<number>(capacity),
        put: (queue, item) => Queue.offer(queue, item),
        take: (queue) => Queue.take(queue)
      },
      shape,
      count
    )
}

/** The yield inside is an `await`, the cheapest that promises have. */
const withAsyncMutex = async (): Promise<(count: number) => Promise<unknown>> => {
  const { Mutex } = await import("async-mutex")
  return async (count) => {
    const mutex = new Mutex()
    let done = 0
    const section = async (): Promise<void> => {
      await Promise.resolve()
      done++
    }
    const contender = async (): Promise<void> => {
      for (let index = 0; index < count / 100; index++) await mutex.runExclusive(section)
    }
    await Promise.all(Array.from({ length: 100 }, contender))
    assert.equal(done, count)
  }
}

const workload = (name: string, shape: Shape, fullCount: number, target: Target): Workload => {
  const countFor = (quick: boolean): number => (quick ? 2000 : fullCount)
  const timed =
    (load: typeof withHeddle): Contender =>
    async (run) => {
      const once = await load(shape)
      return nanosPerOperation(run, countFor(run.quick), () => once(countFor(run.quick)))
    }
  const contenders = {
    Heddle: timed(withHeddle),
    Effect: timed(withEffect),
    ...(shape === "contended" && { "async-mutex": timed(withAsyncMutex) }),
    JDK: async ({ quick }) => onVirtualThreads(shape, countFor(quick))
  } satisfies Record<string, Contender>
  return { name, unit: "ns", contenders, target }
}

const httpRequest: Workload = {
  name: "an HTTP request in Thread.run, server's CPU",
  unit: "µs",
  contenders: {
    Heddle: async (run) => {
      const { microsPerRequest } = await import("./threads/http.ts")
      const { Thread, ThreadRuntime } = await import("@heddle/core")
      return microsPerRequest(run, (handler) => Thread.run(handler), ThreadRuntime.layer())
    },
    Effect: async (run) => {
      const { microsPerRequest } = await import("./threads/http.ts")
      return microsPerRequest(run, (handler) => handler, Layer.empty)
    }
  },
  target: { of: ["Effect"], atMost: 1.03 }
}

const suite: Suite = {
  title: "Threads, locks and queues",
  workloads: [
    workload("spawn and join 100,000", "spawn", 100_000, { of: ["Effect"], atMost: 1.1 }),
    workload("uncontended section, in a thread", "section", 500_000, { of: ["Effect"], atMost: 0.75 }),
    workload("100 threads, one lock, a yield inside", "contended", 30_000, {
      of: ["Effect", "async-mutex"],
      atMost: 1
    }),
    workload("ping-pong over two one-slot queues", "pingPong", 30_000, { of: ["Effect"], atMost: 0.25 }),
    workload("4 producers, 4 consumers, capacity 16", "queue", 400_000, { of: ["Effect"], atMost: 0.6 }),
    httpRequest
  ]
}

export default suite
