/** Runs the explorer's own code, which is written as generators so that it is synchronous unless a program awaits. */
import * as Effect from "effect/Effect"
import { realNow } from "./hostWork.ts"

/**
 * Yields nothing between two runs, where its caller may give the event loop a turn or stop it. Inside a run it yields a
 * promise that never rejects, and must go on as soon as that has settled.
 */
export type Coroutine<A> = Generator<Promise<void> | void, A, void>

const SLICE_MILLIS = 5

type Next<A> = IteratorResult<Promise<void> | void, A>

/** Takes `coroutine` to the end of the run that it is in. No task of Effect's comes between, as that would let I/O in. */
const finishRun = async <A>(coroutine: Coroutine<A>, next: Next<A>): Promise<Next<A>> => {
  while (next.done !== true && next.value !== undefined) {
    await next.value
    next = coroutine.next()
  }
  return next
}

/** Does `coroutine` in slices. If the caller is interrupted in the middle of a run, `stop` must make that run end soon. */
export const inSlices = <A>(coroutine: Coroutine<A>, stop: () => void): Effect.Effect<A> => {
  const goOn = (next: Next<A>): Effect.Effect<A> =>
    next.done === true ? Effect.succeed(next.value) : Effect.andThen(Effect.yieldNow, slice)
  const slice: Effect.Effect<A> = Effect.callback<Next<A>>((resume) => {
    const end = realNow() + SLICE_MILLIS
    let next = coroutine.next()
    while (next.done !== true && next.value === undefined && realNow() < end) next = coroutine.next()
    if (next.done === true || next.value === undefined) return resume(Effect.succeed(next))
    const finished = finishRun(coroutine, next).then(
      (last) => resume(Effect.succeed(last)),
      (defect) => resume(Effect.die(defect))
    )
    return Effect.promise(() => (stop(), finished))
  }).pipe(Effect.flatMap(goOn))
  return slice
}
