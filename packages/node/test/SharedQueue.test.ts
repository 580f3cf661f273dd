import { assert, expect, it } from "@effect/vitest"
import { Thread } from "@heddle/core"
import { SharedQueue, WorkerPool } from "@heddle/node"
import { Effect, Option, Stream } from "effect"
import { defectOf, everyRace, main, outcomeOf, spawnBlocked } from "../../core/test/kit.ts"
import * as SharedState from "../src/internal/protocol/sharedState.ts"
import type { Memory } from "../src/internal/protocol/sharedTypes.ts"
import { eventually, makePool } from "./workers/kit.ts"

const { run } = WorkerPool
const one = Uint8Array.of(1)

it.live(
  "delivers each message once and in order, with workers and fibers at both ends",
  main(function* () {
    const pool = yield* makePool({ size: 3 })
    const queue = yield* SharedQueue.bounded(3, { maxMessageBytes: 5 })
    const here = Stream.runCollect(
      Stream.map(SharedQueue.toStream(queue), (bytes) => Number(Buffer.from(bytes).toString()))
    )
    const consumers = [yield* Thread.spawn(run(pool, "consume", queue)), yield* Thread.spawn(here)]
    const numbers = Array.from({ length: 3000 }, (_, n) => n)
    yield* Effect.all(
      [
        run(pool, "produce", { queue, from: 0, to: 1000 }),
        run(pool, "produce", { queue, from: 1000, to: 2000 }),
        Effect.forEach(numbers.slice(2000), (n) => SharedQueue.put(queue, Buffer.from(String(n))))
      ],
      { concurrency: 3 }
    )
    yield* SharedQueue.close(queue)
    const got = yield* Thread.joinAll<Array<number>, unknown>(consumers)
    expect(got.flat().toSorted((a, b) => a - b)).toEqual(numbers)
    for (const part of got.flatMap((list) => [...Map.groupBy(list, (n) => Math.floor(n / 1000)).values()])) {
      expect(part).toEqual(part.toSorted((a, b) => a - b))
    }
  })
)

it.live(
  "has the same forms in a worker, where cancellation wakes a take",
  main(function* () {
    const pool = yield* makePool()
    const queue = yield* SharedQueue.bounded(1)
    const caller = yield* Thread.spawn(run(pool, "consume", queue))
    yield* eventually(() => pool.running === 1)
    yield* Thread.stop(caller)
    expect(yield* run(pool, "tryQueue", queue)).toEqual([
      undefined,
      undefined,
      true,
      false,
      false,
      1,
      true,
      false,
      one,
      undefined
    ])
    expect(pool.stats.lostWorkers).toBe(0)
  })
)

it.effect(
  "refuses puts once closed, waiting ones too, and gives takers what is left",
  main(function* () {
    const queue = yield* SharedQueue.bounded(1, { maxMessageBytes: 0 })
    const empty = new Uint8Array()
    expect([
      yield* SharedQueue.poll(queue),
      yield* SharedQueue.offer(queue, empty),
      yield* SharedQueue.offer(queue, empty)
    ]).toEqual([Option.none(), true, false])
    const putter = yield* spawnBlocked(outcomeOf(SharedQueue.put(queue, empty)))
    yield* SharedQueue.close(queue)
    expect([
      yield* Thread.join(putter),
      yield* SharedQueue.take(queue),
      yield* outcomeOf(SharedQueue.take(queue)),
      yield* outcomeOf(SharedQueue.offerTimeout(queue, empty, 0)),
      yield* SharedQueue.offer(queue, empty)
    ]).toEqual(["QueueClosedError", empty, "QueueClosedError", "QueueClosedError", false])
    assert(SharedQueue.isSharedQueue(queue) && queue.isClosed)
  })
)

it.effect(
  "states its limits",
  main(function* () {
    const queue = yield* SharedQueue.bounded(1, { maxMessageBytes: 2 })
    expect((yield* defectOf(SharedQueue.put(queue, new Uint8Array(3)))).message).toMatch(/may have 2 bytes .* had 3/)
    expect((yield* defectOf(SharedQueue.put(queue, "text" as never))).message).toMatch(/must be a Uint8Array/)
    expect((yield* defectOf(SharedQueue.bounded(2 ** 21))).message).toMatch(/limit of 1 GiB/)
  })
)

it.live(
  "goes on after a thread has died in the middle of a put",
  main(function* () {
    const queue = yield* SharedQueue.bounded(1)
    const memory = queue as unknown as Memory
    const dead = 9999
    memory.words[SharedState.PUTTER] = dead
    const putter = yield* spawnBlocked(SharedQueue.offer(queue, one))
    expect(putter.state).toBe("WAITING")
    SharedState.recover(memory, dead, undefined)
    expect([yield* Thread.join(putter), yield* SharedQueue.take(queue)]).toEqual([true, one])
  })
)

it.effect("has given a message or still holds it, whatever a take meets", () =>
  everyRace(({ race, timeout }) =>
    Effect.gen(function* () {
      const queue = yield* SharedQueue.bounded(1)
      let taken = 0
      const taker = yield* spawnBlocked(
        Effect.map(SharedQueue.pollTimeout(queue, timeout), (got) => (taken += Number(Option.isSome(got))))
      )
      yield* race(taker, SharedQueue.offer(queue, one))
      yield* Thread.await(taker)
      expect(taken + queue.size).toBe(1)
    })
  )
)

it.effect("holds a message only if its put said so, whatever that meets", () =>
  everyRace(({ race, timeout }) =>
    Effect.gen(function* () {
      const queue = yield* SharedQueue.bounded(1)
      yield* SharedQueue.put(queue, one)
      let put = 0
      const putter = yield* spawnBlocked(
        Effect.map(SharedQueue.offerTimeout(queue, one, timeout), (did) => (put += Number(did)))
      )
      yield* race(putter, SharedQueue.poll(queue))
      yield* Thread.await(putter)
      expect(queue.size).toBe(put)
    })
  )
)
