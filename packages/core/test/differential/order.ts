/**
 * Seeded random programs that outlast many slices, and whose result is the order of their steps. Effect alone fixes that
 * order: no fiber uses up its budget of steps, and no two wake-ups from the event loop compete.
 */
import { Deferred, Effect, Fiber, Latch, Queue } from "effect"

type Part = Effect.Effect<unknown>

/** Notes a step, and says that it took `micros`. */
export type Note = (id: number, micros: number) => void

export const orderedProgram = (draw: (bound: number) => number, note: Note): Part => {
  let ids = 0
  const step = (): Part => {
    const [id, micros] = [++ids, [0, 0, 50, 300][draw(4)]]
    return Effect.sync(() => note(id, micros))
  }
  const steps = (): Part => Effect.all(Array.from({ length: 1 + draw(4) }, step))
  const several = (make: () => Part): Array<Part> => Array.from({ length: 2 + draw(7) }, make)
  const forkAll = (parts: Array<Part>, startImmediately: boolean) =>
    Effect.forEach(parts, (part) => Effect.tap(Effect.forkChild(part, { startImmediately }), step()))

  /** Has each of `parts` wait, and then wakes them all. */
  const waking = (parts: Array<Part>, wait: Part, wake: Part): Part =>
    Effect.flatMap(
      forkAll(
        parts.map((part) => Effect.andThen(wait, part)),
        true
      ),
      (fibers) => Effect.all([wake, steps(), Fiber.joinAll(fibers)])
    )

  /** A part that never waits for the event loop. */
  const inPlace = (depth: number): Part => {
    if (depth === 0) return steps()
    const kind = draw(6)
    // A `forEach` of bounded concurrency keeps its place only for as long as one fiber may, so these are short.
    if (kind === 0) return Effect.all([step(), step(), step(), step()], { concurrency: 2 })
    const parts = several(() => inPlace(depth - 1))
    if (kind === 1) return Effect.flatMap(forkAll(parts, true), Fiber.joinAll)
    if (kind === 2) return Effect.raceAll(parts)
    if (kind === 3) return Effect.all(parts, { concurrency: "unbounded" })
    const [deferred, latch] = [Deferred.makeUnsafe<void>(), Latch.makeUnsafe()]
    const open = Effect.sync(() => latch.openUnsafe())
    return kind === 4
      ? waking(parts, Deferred.await(deferred), Deferred.succeed(deferred, undefined))
      : waking(parts, latch.await, open)
  }

  const parts = several(() => inPlace(2))
  const byCallback = (schedule: (wake: () => void) => unknown): Part => {
    const wakers: Array<(result: Effect.Effect<void>) => void> = []
    const wake = Effect.sync(() => schedule(() => wakers.forEach((resume) => resume(Effect.void))))
    return waking(
      parts,
      Effect.callback<void>((resume) => void wakers.push(resume)),
      wake
    )
  }
  const tops: Array<() => Part> = [
    () => Effect.all(parts, { concurrency: 2 + draw(3) }),
    () => Effect.flatMap(forkAll(parts, false), Fiber.joinAll),
    () => Effect.flatMap(Latch.make(), (latch) => waking(parts, latch.await, latch.open)),
    () =>
      Effect.flatMap(Queue.unbounded<Part>(), (queue) =>
        waking(parts, Queue.take(queue), Queue.offerAll(queue, parts))
      ),
    () => {
      const { promise, resolve } = Promise.withResolvers<void>()
      return waking(
        parts,
        Effect.promise(() => promise),
        Effect.sync(resolve)
      )
    },
    () => byCallback(setImmediate),
    () => byCallback(setTimeout)
  ]
  return tops[draw(tops.length)]()
}
