/** What only an inline pool does. `WorkerPool.conformance.test.ts` has what it shares with the other kinds. */
import { describe, expect, expectTypeOf, it } from "@effect/vitest"
import { Explore, Thread } from "@heddle/core"
import { SharedLock, type Task, WorkerPool, WorkerThread } from "@heddle/node"
import { Effect, Fiber, Scope, Stream } from "effect"
import { threadId } from "node:worker_threads"
import { defectOf, main, spawnBlocked } from "../../core/test/kit.ts"
import { cells, eventually, makePool, tasksUrl } from "./workers/kit.ts"
import * as Tasks from "./workers/tasks.ts"

const { inline, run } = WorkerPool

it.live(
  "runs tasks on the calling thread, on copies of their inputs",
  main(function* () {
    const pool = yield* inline({ ...Tasks, push: (list: Array<number>) => list.push(1) })
    const list = [0]
    expect([yield* run(pool, "push", list), list]).toEqual([2, [0]])
    expect([yield* run(pool, "whoAmI", undefined), pool.workers]).toEqual([threadId, 1])
    const items = yield* Stream.runCollect(WorkerPool.stream(pool, "count", { to: 100, state: cells() }))
    expect(items).toHaveLength(100)
  })
)

it.live(
  "says what it needs in place of a URL or a promise",
  main(function* () {
    expect((yield* defectOf(inline(new URL("file:///tasks.ts")))).message).toMatch(/imported module .* was a URL/)
    expect((yield* defectOf(inline(Promise.resolve(Tasks)))).message).toMatch(/was a promise/)
  })
)

it.live(
  "goes on while the thread that made it is suspended",
  main(function* () {
    const scope = yield* Effect.scope
    let pool: WorkerPool.WorkerPool<typeof Tasks> | undefined
    const make = Effect.map(Scope.provide(inline(Tasks), scope), (made) => (pool = made))
    const maker = yield* Thread.spawn(Effect.andThen(make, Thread.sleep("1 hour")))
    yield* eventually(() => pool !== undefined)
    yield* Thread.suspend(maker)
    expect(yield* run(pool!, "later", 2)).toBe(2)
    yield* Thread.stop(maker)
  })
)

it.live(
  "abandons a task that ignores its flag, and runs the next",
  main(function* () {
    const pool = yield* inline({ ...Tasks, deaf: () => new Promise<void>(() => {}) }, { killAfter: 1 })
    const call = yield* Effect.forkChild(run(pool, "deaf", undefined))
    yield* eventually(() => pool.running === 1)
    yield* Fiber.interrupt(call)
    expect([yield* run(pool, "double", 1), pool.stats.lostWorkers]).toEqual([2, 1])
  })
)

it.live(
  "takes a free SharedLock, and neither enters nor waits for one that a fiber holds",
  main(function* () {
    const twice = (lock: SharedLock.SharedLock, task: Task) =>
      task.open(lock).withLock(() => task.open(lock).withLock(() => "inside"))
    const pool = yield* inline({ twice })
    const lock = yield* SharedLock.make()
    expect([yield* run(pool, "twice", lock), lock.isLocked]).toEqual(["inside", false])
    const holder = yield* spawnBlocked(SharedLock.withLock(lock, Thread.sleep("1 hour")))
    expect((yield* Effect.flip(run(pool, "twice", lock))).message).toMatch(/an inline pool cannot wait/)
    yield* Thread.stop(holder)
  })
)

it.live(
  "calls a task without an input if it needs none",
  main(function* () {
    const pool = yield* inline({
      ping: () => "pong",
      greet: (name = "you") => name,
      flag: (_: undefined, task: Task) => task.isInterrupted,
      double: (n: number) => n * 2,
      *one() {
        yield 1
      }
    })
    const pong = yield* pool.pipe(run("ping"))
    expectTypeOf(pong).toEqualTypeOf<string>()
    expect([pong, yield* run(pool, "greet"), yield* WorkerPool.tryRun(pool, "flag")]).toEqual(["pong", "you", false])
    expect([
      yield* WorkerPool.broadcast(pool, "ping"),
      yield* Stream.runCollect(WorkerPool.stream(pool, "one"))
    ]).toEqual([["pong"], [1]])
    // @ts-expect-error It needs its number.
    void run(pool, "double")
    const module = WorkerThread.module<typeof Tasks>(tasksUrl)
    expect((yield* WorkerThread.make(module, "whoAmI")).state).toBe("NEW")
  })
)

describe("under the explorer", () => {
  // The first inline pool imports its code, which a loaded machine may take seconds to compile.
  const settleTimeout = "50 seconds"
  const tasks = {
    now: (name: string) => name,
    later: async (name: string) => name,
    effect: (name: string) => Effect.succeed(name),
    *letters(text: string) {
      yield* text
    }
  }

  /** Over all the schedules that are tried: whether the call that was sent first also ran first. */
  const outcomesOf = (result: "now" | "later" | "effect", key?: string) =>
    Effect.gen(function* () {
      const outcomes = new Set<boolean>()
      const program = Effect.gen(function* () {
        const [sent, ran]: Array<Array<string>> = [[], []]
        const note = ({ name }: { name: string }) => (ran.push(name), tasks[result](name))
        const pool = yield* inline({ note }, { size: 2 })
        // An input is read when its call is sent.
        const inputOf = (name: string) => ({
          get name() {
            return (sent.push(name), name)
          }
        })
        const calls = ["a", "b"].map((name) => run(pool, "note", inputOf(name), { key }))
        expect(yield* Effect.all(calls, { concurrency: 2 })).toEqual(["a", "b"])
        outcomes.add(sent[0] === ran[0])
      })
      yield* Explore.check(Effect.scoped(program), { runs: 100, seed: 1, settleTimeout })
      return outcomes
    })

  it.live.each(["now", "later", "effect"] as const)("lets a call that returns %s overtake another", (result) =>
    Effect.map(outcomesOf(result), (outcomes) => expect(outcomes).toEqual(new Set([true, false])))
  )

  it.live("lets no call overtake another of its key", () =>
    Effect.map(outcomesOf("later", "k"), (outcomes) => expect(outcomes).toEqual(new Set([true])))
  )

  it.live("reads a long stream, and settles a call that is interrupted at any step", () => {
    const program = Effect.gen(function* () {
      const pool = yield* inline(tasks)
      const text = "abcdefghijklmnopqrstuvwxyz"
      expect((yield* Stream.runCollect(WorkerPool.stream(pool, "letters", text))).join("")).toBe(text)
      yield* Explore.mayInterrupt(run(pool, "later", "a"))
      yield* Explore.mayInterrupt(Stream.runDrain(WorkerPool.stream(pool, "letters", text)))
      expect([yield* run(pool, "now", "b"), pool.running, pool.queued]).toEqual(["b", 0, 0])
    })
    return Explore.check(Effect.scoped(program), { runs: 40, seed: 1, settleTimeout })
  })

  it.live("times a task out on the explorer's clock, and starts the timer in a step of its own", () => {
    const program = Effect.gen(function* () {
      const pool = yield* inline({ never: () => Effect.never, now: () => "done" }, { killAfter: "1 minute" })
      // A timer that began with its task would need only one preemption to beat this result.
      expect(yield* run(pool, "now", undefined, { timeout: "1 hour" })).toBe("done")
      expect(yield* Effect.flip(run(pool, "never", undefined, { timeout: "1 hour" }))).toMatchObject({
        reason: "timeout"
      })
    })
    return Explore.check(Effect.scoped(program), { strategy: "exhaustive", maxPreemptions: 1, settleTimeout })
  })

  it.live("refuses a real pool, and names the remedy", () =>
    Effect.map(defectOf(Explore.run(Effect.scoped(makePool()))), ({ message }) =>
      expect(message).toContain("WorkerPool.inline")
    )
  )
})

it.live(
  "throws from checkInterrupted an error that a task can tell by its tag",
  main(function* () {
    let thrown: unknown
    let hasBegun = false
    const poll = async (_: void, task: Task) => {
      try {
        for (hasBegun = true; ; await new Promise(setImmediate)) task.checkInterrupted()
      } catch (error) {
        thrown = error
      }
    }
    const caller = yield* Effect.forkChild(run(yield* inline({ poll }, { killAfter: "1 minute" }), "poll"))
    yield* eventually(() => hasBegun)
    yield* Fiber.interrupt(caller)
    expect(thrown).toMatchObject({ name: "InterruptedError", _tag: "InterruptedError" })
  })
)
