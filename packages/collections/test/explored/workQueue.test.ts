import { it } from "@effect/vitest"
import { WorkQueue } from "@heddle/collections"
import { Thread, ThreadGroup, WaitQueue } from "@heddle/core"
import { Effect, Exit, Schedule, Scope } from "effect"
import assert from "node:assert/strict"
import { explored, oneOf, withDraw } from "../../../core/test/explored/scenario.ts"

/** All times are multiples of 10 ms, so that tries, timeouts, retries and the end of the grace period often meet. */
const scenario = (isBatched: boolean) =>
  withDraw(
    Effect.fnUntraced(function* (draw) {
      const accepted: Array<number> = []
      const ended: Array<number> = []
      const busyKeys = new Set<number>()
      const keyOf = (item: number) => item % 2
      const handler = (items: ReadonlyArray<number>) =>
        WaitQueue.step(() => {
          for (const item of items) {
            assert(!busyKeys.has(keyOf(item)), "two items of one key run together")
            busyKeys.add(keyOf(item))
          }
          const work = oneOf<Effect.Effect<unknown, unknown>>(draw, [
            Effect.void,
            Thread.sleep(10),
            Thread.sleep(20),
            Effect.fail("no")
          ])
          const succeeded = WaitQueue.map(work, () => ended.push(...items))
          return WaitQueue.ensuring(succeeded, () => items.forEach((item) => busyKeys.delete(keyOf(item))))
        })
      const defects: Array<unknown> = []
      const options: WorkQueue.Options<number> = {
        threads: 2,
        capacity: 2,
        key: keyOf,
        timeout: oneOf(draw, [10, 20, undefined]),
        retry: Schedule.max([Schedule.spaced(10 * draw(2)), Schedule.recurs(1)]),
        grace: 10 * draw(3),
        onFailure: (item, cause) =>
          Effect.sync(() => {
            defects.push(...cause.reasons.filter((reason) => reason._tag !== "Fail"))
            ended.push(item)
          }),
        onAbandoned: (items) => Effect.sync(() => ended.push(...items))
      }
      const scope = yield* Scope.make()
      const group = yield* ThreadGroup.make()
      const make = isBatched
        ? WorkQueue.batched(handler, { ...options, maxItems: 2, maxDelay: 10 })
        : WorkQueue.make((item: number) => handler([item]), options)
      const queue = yield* Thread.run(Scope.provide(make, scope), { group })

      const put = (item: number) => WaitQueue.map(WorkQueue.put(queue, item), () => accepted.push(item))
      const putters = yield* Effect.forEach(
        [
          [1, 2, 3],
          [4, 5]
        ],
        (items) => Thread.spawn(Effect.ignore(Effect.forEach(items, put)))
      )
      yield* Effect.sleep(10 * draw(3))
      yield* oneOf(draw, [Thread.interrupt, Thread.stop])(putters[1])
      yield* oneOf<Effect.Effect<unknown>>(draw, [Scope.close(scope, Exit.void), ThreadGroup.shutdown(group, 0)])

      const ofKey = (items: Array<number>) => [0, 1].map((key) => items.filter((item) => keyOf(item) === key))
      assert.deepEqual(defects, [])
      assert.deepEqual(ofKey(ended), ofKey(accepted))
      yield* Scope.close(scope, Exit.void)
    })
  )

it.effect("each accepted item ends once, in the order of its key", explored(scenario(false), 400))

it.effect("and so it does in batches", explored(scenario(true), 300))
