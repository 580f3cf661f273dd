/** Each pool behind one face, used as its docs advise: a fixed size, named tasks, and its defaults otherwise. */
import assert from "node:assert"
import { once } from "node:events"
import { setImmediate } from "node:timers/promises"
import { fileURLToPath } from "node:url"
import { Worker } from "node:worker_threads"
import type { Payload } from "./payloads.ts"

export interface Tasks {
  readonly echo: (value: unknown) => unknown
  readonly crunch: (rounds: number) => number
  readonly endless: (begun: Int32Array) => void
}

type Name = "echo" | "crunch"

export interface Driver {
  /** Runs `count` tasks from `lanes` loops, and checks each result. */
  many(task: Name, count: number, lanes: number, payload: Payload): Promise<void>
  /** Starts an endless task, and gives the milliseconds from cancelling it to the result of the next. */
  cancel?(): Promise<number>
  close(): Promise<unknown>
}

/** Loads a library, and gives what starts its pool. */
export type Library = () => Promise<(size: number) => Promise<Driver>>

export const workUrl: URL = new URL("./work.js", import.meta.url)

const pathOf = (name: string): string => fileURLToPath(new URL(name, import.meta.url))

const untilBegun = async (start: (begun: Int32Array) => void): Promise<void> => {
  const begun = new Int32Array(new SharedArrayBuffer(4))
  start(begun)
  while (Atomics.load(begun, 0) === 0) await setImmediate()
}

const inLanes =
  (run: (task: Name, input: unknown) => PromiseLike<unknown>): Driver["many"] =>
  async (task, count, lanes, { isRight, value }) => {
    let next = 0
    const lane = async (): Promise<void> => {
      while (next++ < count) assert(isRight(await run(task, value)))
    }
    await Promise.all(Array.from({ length: lanes }, lane))
  }

export const heddle: Library = async () => {
  const [WorkerPool, Effect, Exit, Fiber, Scope] = await Promise.all([
    import("@heddle/node/WorkerPool"),
    import("effect/Effect"),
    import("effect/Exit"),
    import("effect/Fiber"),
    import("effect/Scope")
  ])
  return async (size) => {
    const scope = Scope.makeUnsafe()
    const pool = await Effect.runPromise(Scope.provide(WorkerPool.make<Tasks>(workUrl, { size }), scope))
    return {
      many: (task, count, lanes, { isRight, value }) => {
        let next = 0
        const lane = Effect.gen(function* () {
          while (next++ < count) assert(isRight(yield* WorkerPool.run(pool, task, value)))
        })
        return Effect.runPromise(
          Effect.all(
            Array.from({ length: lanes }, () => lane),
            { concurrency: lanes, discard: true }
          )
        )
      },
      cancel: async () => {
        let stop = Effect.void
        await untilBegun((begun) => (stop = Fiber.interrupt(Effect.runFork(WorkerPool.run(pool, "endless", begun)))))
        const start = performance.now()
        assert.equal(await Effect.runPromise(Effect.andThen(stop, WorkerPool.run(pool, "echo", 1))), 1)
        return performance.now() - start
      },
      close: () => Effect.runPromise(Scope.close(scope, Exit.void))
    }
  }
}

interface PiscinaLike {
  run(input: unknown, options: { name: string; signal?: AbortSignal }): Promise<unknown>
  destroy(): Promise<void>
}

const likePiscina =
  (Pool: new (options: { filename: string; minThreads: number; maxThreads: number }) => PiscinaLike) =>
  async (size: number): Promise<Driver> => {
    const pool = new Pool({ filename: workUrl.href, minThreads: size, maxThreads: size })
    return {
      many: inLanes((name, input) => pool.run(input, { name })),
      cancel: async () => {
        const controller = new AbortController()
        let ended: Promise<unknown> | undefined
        await untilBegun(
          (begun) => (ended = assert.rejects(pool.run(begun, { name: "endless", signal: controller.signal })))
        )
        const start = performance.now()
        controller.abort()
        await ended
        assert.equal(await pool.run(1, { name: "echo" }), 1)
        return performance.now() - start
      },
      close: () => pool.destroy()
    }
  }

export const piscina: Library = async () => likePiscina((await import("piscina")).Piscina)

export const tinypool: Library = async () => likePiscina((await import("tinypool")).Tinypool)

export const workerpool: Library = async () => {
  const library = (await import("workerpool")).default
  return async (size) => {
    const pool = library.pool(pathOf("./forWorkerpool.js"), {
      minWorkers: size,
      maxWorkers: size,
      workerType: "thread"
    })
    return {
      many: inLanes((name, input) => pool.exec(name, [input]) as PromiseLike<unknown>),
      close: async () => pool.terminate()
    }
  }
}

export const poolifier: Library = async () => {
  const { FixedThreadPool, PoolEvents } = await import("poolifier")
  return async (size) => {
    const pool = new FixedThreadPool(size, pathOf("./forPoolifier.js"))
    await once(pool.emitter!, PoolEvents.ready)
    // `destroy` waits for each worker's exit, and never settles if one has exited before it looks.
    return { many: inLanes((name, input) => pool.execute(input, name)), close: async () => void pool.destroy() }
  }
}

/** No pool at all: `echo` by one message each way, to the workers in turn. */
export const bareMessages: Library = async () => async (size) => {
  const workers = Array.from({ length: size }, () => new Worker(pathOf("./forFloors.js")))
  return {
    many: (_, count, lanes) =>
      new Promise((resolve) => {
        let sent = 0
        let answered = 0
        for (const worker of workers) {
          worker.removeAllListeners("message").on("message", () => {
            if (sent < count) worker.postMessage(sent++)
            if (++answered === count) resolve()
          })
        }
        while (sent < lanes) workers[sent % size].postMessage(sent++)
      }),
    close: () => Promise.all(workers.map((worker) => worker.terminate()))
  }
}

/** One word each way with a short spin. It blocks the main thread, which no pool may do. */
export const bareMemory: Library = async () => async () => {
  const words = new Int32Array(new SharedArrayBuffer(128))
  const worker = new Worker(pathOf("./forFloors.js"), { workerData: words })
  await once(worker, "message")
  let asked = 0
  return {
    many: async (_, count) => {
      for (let trip = 0; trip < count; trip++) {
        Atomics.store(words, 0, ++asked)
        Atomics.notify(words, 0)
        for (let spin = 0; Atomics.load(words, 16) !== asked; spin++)
          if (spin > 2000) Atomics.wait(words, 16, asked - 1)
      }
    },
    close: () => worker.terminate()
  }
}
