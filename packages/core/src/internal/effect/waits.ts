/** What can be read off the things that Effect's own waits block on. Where that fails, the answer is "nothing". */
import type * as Cause from "effect/Cause"
import * as Exit from "effect/Exit"
import { isFiber } from "effect/Fiber"
import * as Option from "effect/Option"
import { type AnyFiber, stackOf } from "./fiber.ts"
import { effectWaitOf } from "./frames.ts"
import { supervisorOf } from "./supervisor.ts"
import { isInRace } from "./untrackedRace.ts"

const causesOf = (exit: unknown): Array<Cause.Cause<unknown>> =>
  Exit.isExit(exit) && exit._tag === "Failure" ? [exit.cause] : []

/** The failures of `source`: a `Deferred`, a `Queue`, or a fiber or an array of fibers, as far as they pass `filter`. */
export const causesIn = (
  source: object | undefined,
  filter: (fiber: AnyFiber) => boolean
): Array<Cause.Cause<unknown>> => {
  if (Array.isArray(source)) return source.flatMap((each) => causesIn(each, filter))
  if (isFiber(source)) return filter(source) ? causesOf(source.pollUnsafe()) : []
  const { effect, state } = (source ?? {}) as { effect?: unknown; state?: { exit?: unknown } }
  return causesOf(effect ?? state?.exit)
}

/**
 * Whether `fiber`, a blocked branch of a race, is only a timer that will end it: the sleep of `Effect.timeout`, which
 * ends in `None` on any clock, or a live sleep with nothing after it but a result.
 */
export const isTimerBranch = (fiber: AnyFiber): boolean => {
  const frames = stackOf(fiber)
  if (frames.length === 0) return false
  const results = Object.values(frames[0])
  if (results.some((result) => Exit.isExit(result) && result._tag === "Success" && result.value === Option.none()))
    return true
  const isSleep = effectWaitOf(fiber, undefined) === "timer"
  return isSleep && (frames.length === 1 || (frames.length === 2 && !results.some(isIterator)))
}

const isIterator = (value: unknown): boolean => typeof (value as { next?: unknown } | undefined)?.next === "function"

/** The other branches of each race that `fiber` is part of, such as the timers of its timeouts. */
export const rivalsOf = (fiber: AnyFiber): Array<AnyFiber> => {
  const rivals: Array<AnyFiber> = []
  for (let branch = supervisorOf(fiber); branch?.parent !== undefined; branch = branch.parent) {
    const { blockedOn: branches, fiber: parent } = branch.parent
    if (!(branches instanceof Set) || !branches.has(branch.fiber) || !isInRace(parent)) continue
    for (const rival of branches as Set<AnyFiber>) if (rival !== branch.fiber) rivals.push(rival)
  }
  return rivals
}

/**
 * Whether `fiber` has just been resumed with a message of a `PubSub`, inside a race. If another branch ended first, the
 * message would be lost: a `Queue` keeps an item until its taker runs, but a `PubSub` does not.
 */
export const mayLoseMessage = (fiber: AnyFiber): boolean =>
  rivalsOf(fiber).length > 0 && effectWaitOf(fiber, undefined) === "PubSub"

/** How many fibers wait on `source`, if it is a `Deferred`, and otherwise 0. */
export const waitersOnDeferred = (source: object | undefined): number =>
  (source as { resumes?: ReadonlyArray<unknown> } | undefined)?.resumes?.length ?? 0
