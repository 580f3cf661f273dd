/** Notices a lock that is held for long while others wait. It looks now and then, so that locks keep no times. */
import * as Probe from "@heddle/core/Probe"
import { quote } from "@heddle/core/Synchronizer"
import type { ThreadRuntime } from "@heddle/core/ThreadRuntime"
import * as Effect from "effect/Effect"
import { formatMillis } from "./protocol.ts"

/**
 * A hold is long once this many looks in a row have found it again. Looks are counted and not time, so that the time
 * in which the process was suspended, or stopped in a debugger, does not count.
 */
export const LOOKS_PER_LIMIT = 5

const describe = ({ holder, lock, waiters }: Probe.ContestedHold, millis: number): string => {
  const others = waiters === 1 ? "1 other waits" : `${waiters} others wait`
  return `${lock} has been held by ${quote(holder)} for over ${formatMillis(millis)}, while ${others} for it`
}

export const makeHoldMonitor = (heldAfterMillis: number) => {
  /** For each hold that the last look found: how many looks in a row have found it again. */
  let looksByHold = new Map<object, number>()
  const withdrawals: Array<() => void> = []

  const clearProblems = (): void => {
    for (const withdraw of withdrawals.splice(0)) withdraw()
  }

  const look: Effect.Effect<void, never, ThreadRuntime> = Effect.gen(function* () {
    const context = yield* Effect.context()
    const holds = yield* Probe.contestedHolds
    looksByHold = new Map(holds.map(({ identity }) => [identity, (looksByHold.get(identity) ?? -1) + 1]))
    clearProblems()
    const newlyLong = new Map<Probe.ContestedHold, string>()
    for (const hold of holds) {
      const looks = looksByHold.get(hold.identity)!
      if (looks < LOOKS_PER_LIMIT) continue
      const message = describe(hold, (looks * heldAfterMillis) / LOOKS_PER_LIMIT)
      withdrawals.push(Probe.reportProblemUnsafe(context, { kind: "long hold", message }))
      if (looks === LOOKS_PER_LIMIT) newlyLong.set(hold, message)
    }
    for (const [hold, message] of newlyLong) yield* Effect.logWarning(`${message}:\n\n${yield* hold.stacks}`)
  })

  return { look, clearProblems }
}
