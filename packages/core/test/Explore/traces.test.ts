import { expect, it } from "@effect/vitest"
import { Executor, Explore, KeyedLock, Monitor, Thread } from "@heddle/core"
import {
  Deferred,
  Effect,
  Latch,
  PartitionedSemaphore,
  Pool,
  PubSub,
  Queue,
  Ref,
  Request,
  RequestResolver,
  Semaphore,
  TxQueue
} from "effect"
import { readFileSync } from "node:fs"
import { defectOf } from "../kit.ts"
import { findingOf } from "./kit.ts"

const source = readFileSync(import.meta.filename, "utf8").split("\n")

/** `trace` with each location in this file replaced by the comments on its lines. */
const withComments = (trace: string) =>
  trace.replace(/ +\(?\S*traces\.test\.ts:([\d,]+)\)?/g, (_, lines: string) => {
    const comments = lines.split(",").map((line) => /\/\/ (.*)/.exec(source[Number(line) - 1])?.[1])
    return ` @ ${comments.join(", ")}`
  })

const traceOf = (program: Explore.Program) =>
  Effect.map(findingOf(program, { strategy: "exhaustive" }), ({ trace }) => withComments(trace))

it.effect("gives each step the file and line of its yield*", () =>
  Effect.gen(function* () {
    const program = Effect.gen(function* () {
      const [count, monitor] = [Ref.makeUnsafe(0), Monitor.makeUnsafe({ name: "count" })]
      const increment = Effect.gen(function* () {
        const value = yield* Monitor.synchronized(monitor, Ref.get(count)) // read
        yield* Effect.promise(async () => {}) // audit
        yield* Ref.set(count, value + 1) // write
      })
      const ann = yield* Thread.spawn(increment, { name: "ann" }) // spawn
      yield* increment // call
      yield* Thread.join(ann) // join
      if ((yield* Ref.get(count)) !== 2) yield* Effect.fail("lost") // check
    })
    expect(yield* traceOf(program)).toMatchInlineSnapshot(`
      "Failure in main: "lost"

      The schedule, with 0 preemptions:
        main  starts ann @ spawn
        main  runs 1 step @ call
        main  locks Monitor "count", unlocks Monitor "count" @ read
        main  waits for a promise @ audit
        ann   locks Monitor "count", unlocks Monitor "count" @ read
        ann   waits for a promise, gets its result @ audit
        ann   ends @ write
        main  gets its result @ audit
        main  runs 3 steps @ write, join, check
        main  fails @ check"
    `)
  })
)

it.effect("says where a stuck fiber waits, and for one without a generator where it was started", () =>
  Effect.gen(function* () {
    const program = Effect.gen(function* () {
      yield* Thread.spawn(Effect.never, { name: "idler" }) // spawn
      yield* Deferred.await(Deferred.makeUnsafe()) // await
    })
    expect(yield* traceOf(program)).toMatchInlineSnapshot(`
      "Stuck: nothing can run, and no timer is left.
        main waits on a Deferred @ await
        idler waits for ever @ spawn

      The schedule, with 0 preemptions:
        main   starts idler @ spawn
        main   waits on a Deferred @ await
        idler  waits for ever @ spawn"
    `)
  })
)

it.effect("has no generated name that would differ in a replay", () =>
  Effect.gen(function* () {
    const task = Effect.flatMap(KeyedLock.make<string>(), (keys) => KeyedLock.withLock(keys, "tea", Effect.never))
    const program = Effect.flatMap(Executor.make({ threads: 1 }), Executor.invoke(task))
    const trace = yield* traceOf(program)
    expect(trace).toMatch(/Executor#1-1\/1 +locks KeyedLock #1\[tea\]/)
    expect(yield* traceOf(program)).toBe(trace)
  })
)

const twice = <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.andThen(effect, effect)

const waits: Record<string, Explore.Program> = {
  Latch: Effect.flatMap(Latch.make(), (latch) => latch.await),
  Queue: Effect.flatMap(Queue.unbounded(), Queue.take),
  PubSub: Effect.flatMap(Effect.flatMap(PubSub.unbounded(), PubSub.subscribe), PubSub.take),
  Pool: Effect.flatMap(Pool.make({ acquire: Effect.void, size: 1 }), (pool) => twice(Pool.get(pool))),
  Semaphore: Effect.flatMap(Semaphore.make(1), (semaphore) => twice(semaphore.take(1))),
  PartitionedSemaphore: Effect.flatMap(PartitionedSemaphore.make({ permits: 1 }), (all) => twice(all.take("a", 1))),
  TxRef: Effect.flatMap(TxQueue.unbounded(), TxQueue.take)
}

for (const [name, wait] of Object.entries(waits)) {
  it.effect(`names a wait on a ${name}`, () =>
    Effect.map(traceOf(wait), (trace) => expect(trace.split("\n")[1]).toBe(`  main waits on a ${name}`))
  )
}

it.effect("names a wait for a Request", () =>
  Effect.gen(function* () {
    const request = Effect.request(
      Request.of<Request.Request<void>>()(),
      RequestResolver.make(() => Effect.never)
    )
    expect((yield* defectOf(Explore.run(request, { settleTimeout: 1 }))).message).toContain("main waits for a Request")
  })
)
