/** Five philosophers, five forks, and two ways to pick them up. */
import { Monitor, Thread } from "@heddle/core"
import { Effect } from "effect"

export interface Fork {
  readonly number: number
  readonly monitor: Monitor.Monitor
}

/** Says which of a philosopher's two forks is picked up first. */
export type Manners = (left: Fork, right: Fork) => readonly [first: Fork, second: Fork]

/** Once everyone holds the left fork, nobody can get the right one. */
export const leftFirst: Manners = (left, right) => [left, right]

/** The fix. When all take their locks in one order, no chain of waits can come back to its start. */
export const lowestFirst: Manners = (left, right) => (left.number < right.number ? [left, right] : [right, left])

const NAMES = ["Aristotle", "Hypatia", "Kant", "Laozi", "Spinoza"]

const eat = Effect.fn("eat")(function* (first: Fork, second: Fork) {
  const reachForSecond = Effect.andThen(Thread.sleep(1), Monitor.synchronized(second.monitor, Thread.sleep(1)))
  yield* Monitor.synchronized(first.monitor, reachForSecond)
})

const dine = Effect.fn("dine")(function* (first: Fork, second: Fork, meals: number) {
  let eaten = 0
  for (; eaten < meals; eaten++) yield* eat(first, second)
  return eaten
})

/** Starts a thread for each philosopher, which ends with the number of meals that it has eaten. */
export const seat = (manners: Manners, meals: number) =>
  Effect.suspend(() => {
    const forks = NAMES.map((_, number) => ({ number, monitor: Monitor.makeUnsafe({ name: `fork-${number}` }) }))
    return Effect.forEach(NAMES, (name, place) => {
      const [first, second] = manners(forks[place], forks[(place + 1) % forks.length])
      return Thread.spawn(dine(first, second, meals), { name })
    })
  })
