import { it } from "@effect/vitest"
import { Thread, WaitQueue } from "@heddle/core"
import { Effect, Scheduler } from "effect"
import assert from "node:assert"
import type { StepScheduler } from "../../src/internal/explore/stepScheduler.ts"
import { explored, oneOf, perform, scriptsOf, withDraw } from "./scenario.ts"

/** Tokens that waiters take for themselves. */
const makeTokens = (fair: boolean) => {
  const queue = WaitQueue.makeUnsafe({ fair })
  let free = 0
  const add = Effect.sync(() => (free++, WaitQueue.signalUnsafe(queue)))
  const request = (onTake = () => {}) => ({ ready: () => free > 0, take: () => (free--, onTake(), Effect.void) })
  return { queue, add, request }
}

it.effect(
  "a fair queue serves in order of arrival",
  explored(
    withDraw(
      Effect.fnUntraced(function* (draw) {
        const { add, queue, request } = makeTokens(true)
        let [arrivals, served] = [0, 0]
        const take = WaitQueue.step(() => {
          const ticket = ++arrivals
          const onTake = () => {
            assert(ticket > served, `number ${ticket} was served after number ${served}`)
            served = ticket
          }
          return WaitQueue.wait(queue, request(onTake))
        })
        const scripts = scriptsOf(draw, () => oneOf<Effect.Effect<void, unknown>>(draw, [add, take]))
        // A suspended waiter stands aside, so it is rightly overtaken.
        yield* (yield* perform(draw, scripts, { disturbances: ["interrupt", "stop"] })).stopAll
      })
    ),
    300
  )
)

it.effect(
  "a timed wait ends even if a newcomer takes what it was woken for, and leaves no timer however it ends",
  explored(
    withDraw(
      Effect.fnUntraced(function* (draw) {
        const { add, queue, request } = makeTokens(false)
        const take = (timeout: number) => WaitQueue.waitTimeout(queue, request(), timeout, Effect.void)
        const waiter = yield* Thread.spawn(take(10))
        yield* Effect.sleep(1)
        yield* oneOf<Effect.Effect<void, unknown>>(draw, [
          Effect.andThen(add, take(0)),
          add,
          Thread.interrupt(waiter),
          Thread.stop(waiter)
        ])
        yield* Thread.await(waiter)
        const { clock } = (yield* Scheduler.Scheduler) as StepScheduler
        assert.deepEqual([clock.earliest.length, queue.size], [0, 0])
      })
    ),
    500
  )
)
