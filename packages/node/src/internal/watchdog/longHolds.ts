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

interface Watched {
  looks: number
  hold: Probe.ContestedHold
  withdraw: (() => void) | undefined
}

const describe = ({ hold: { holder, lock, waiters }, looks }: Watched, heldAfterMillis: number): string => {
  const duration = formatMillis((looks * heldAfterMillis) / LOOKS_PER_LIMIT)
  const others = waiters === 1 ? "1 other waits" : `${waiters} others wait`
  return `${lock} has been held by ${quote(holder)} for over ${duration}, while ${others} for it`
}

export class HoldMonitor {
  private readonly heldAfterMillis: number
  private watched = new Map<object, Watched>()

  constructor(heldAfterMillis: number) {
    this.heldAfterMillis = heldAfterMillis
  }

  look(): Effect.Effect<void, never, ThreadRuntime> {
    const { heldAfterMillis } = this
    return Effect.gen({ self: this }, function* () {
      const context = yield* Effect.context()
      const holds = yield* Probe.contestedHolds
      const before = this.watched
      const newlyLong: Array<Watched> = []
      this.watched = new Map()
      for (const hold of holds) {
        const entry = before.get(hold.identity) ?? { looks: -1, hold, withdraw: undefined }
        before.delete(hold.identity)
        this.watched.set(hold.identity, entry)
        entry.hold = hold
        if (++entry.looks < LOOKS_PER_LIMIT) continue
        if (entry.withdraw === undefined) newlyLong.push(entry)
        entry.withdraw?.()
        entry.withdraw = Probe.reportProblemUnsafe(context, {
          kind: "long hold",
          message: describe(entry, heldAfterMillis)
        })
      }
      for (const ended of before.values()) ended.withdraw?.()
      for (const entry of newlyLong)
        yield* Effect.logWarning(`${describe(entry, heldAfterMillis)}:\n\n${yield* entry.hold.stacks}`)
    })
  }

  clearProblems(): void {
    for (const { withdraw } of this.watched.values()) withdraw?.()
  }
}
