import { assert, expect, it } from "@effect/vitest"
import { SharedCounter, WorkerPool } from "@heddle/node"
import { defectOf, main } from "../../core/test/kit.ts"
import { makePool } from "./workers/kit.ts"

it.live(
  "counts exactly across workers, beyond 32 bits",
  main(function* () {
    const pool = yield* makePool({ size: 2 })
    const counter = yield* SharedCounter.make(2 ** 40)
    yield* WorkerPool.broadcast(pool, "countUp", { counter, times: 100_000 })
    expect(yield* SharedCounter.add(counter, -(2 ** 40))).toBe(200_002)
  })
)

it.effect(
  "sets, compares and refuses what is no safe integer",
  main(function* () {
    const counter = yield* SharedCounter.make()
    yield* counter.pipe(SharedCounter.set(5))
    expect([
      yield* SharedCounter.compareAndSet(counter, 4, 0),
      yield* SharedCounter.compareAndSet(counter, 5, 6)
    ]).toEqual([false, true])
    expect((yield* defectOf(SharedCounter.add(counter, 0.5))).message).toMatch(/amount must be an integer/)
    assert(counter.value === 6 && SharedCounter.isSharedCounter(counter))
  })
)
