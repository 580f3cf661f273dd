/**
 * A supervisor whose children come and go. Each child has a `Supervisor` loop of its own on a plain fiber, so that one
 * child's grace period holds up no other, and no work grows with their number.
 */
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import type { Inspectable } from "effect/Inspectable"
import type { Pipeable } from "effect/Pipeable"
import { type AnyEffect, type AnyFiber, atomic } from "../effect/fiber.ts"
import { Handle } from "../support/handle.ts"
import { quote } from "../support/text.ts"
import type { Group } from "../threads/group.ts"
import { type AnyExit, reportUncaught } from "../threads/outcome.ts"
import { checkName, plainContext } from "../threads/runtime.ts"
import { closeGroup } from "../threads/shutdown.ts"
import { threadOf } from "../threads/thread.ts"
import { checkChildren, type Policy } from "./policy.ts"
import { Supervisor } from "./supervisor.ts"

export const TypeId = "~@heddle/core/Supervision"

/** A supervisor whose children come and go. */
export interface Supervision extends Pipeable, Inspectable {
  readonly [TypeId]: typeof TypeId
  readonly name: string
  /** The names of its children, in the order in which they were added. */
  readonly children: ReadonlyArray<string>
}

export class DynamicSupervisor extends Handle implements Supervision {
  readonly [TypeId] = TypeId
  private readonly group: Group
  private readonly policy: Policy
  /** A name is taken a moment before its loop's fiber is known, since that fiber starts at once. */
  private readonly loops = new Map<string, { fiber?: AnyFiber }>()

  constructor(group: Group, policy: Policy) {
    super()
    this.group = group
    this.policy = policy
  }

  get name(): string {
    return this.group.name
  }

  get children(): Array<string> {
    return [...this.loops.keys()]
  }

  add(caller: AnyFiber, name: string, body: AnyEffect): boolean {
    const where = "Supervision.add"
    const { group, loops, policy } = this
    const children = checkChildren(where, { [checkName(where, name)]: body })
    group.checkOpen(where, undefined)
    if (loops.has(name)) return false
    const thread = threadOf(caller)
    const inherited = { priority: thread?.priority, daemon: thread?.daemon }
    const run = atomic((fiber) => {
      const supervisor = new Supervisor(fiber, group, children, policy, inherited)
      return Effect.catchTag(supervisor.run(), "ThreadFailedError", () => {
        const { cause, thread: failed } = supervisor.escalated!.failure
        leave()
        return Effect.uninterruptible(reportUncaught(failed, cause, undefined, group))
      })
    })
    const loop: { fiber?: AnyFiber } = {}
    const leave = (): void => void (loops.get(name) === loop && loops.delete(name))
    loops.set(name, loop)
    loop.fiber = Effect.runForkWith(plainContext(caller, group))(
      Effect.catchDefect(run, (defect) =>
        Effect.logError(
          `Supervisor ${quote(group.name)}: the restart schedule of child ${quote(name)} failed`,
          Cause.die(defect)
        )
      )
    )
    loop.fiber.addObserver(leave)
    return true
  }

  remove(name: string): Effect.Effect<boolean> {
    const fiber = this.loops.get(name)?.fiber
    return fiber === undefined ? Effect.succeed(false) : Effect.as(Fiber.interrupt(fiber), true)
  }

  /** Ends all children at once. The loops that are left then only wait for a restart, or log a last failure. */
  close(exit: AnyExit): Effect.Effect<void> {
    return Effect.flatMap(closeGroup(this.group, { exit }), () =>
      Fiber.interruptAll([...this.loops.values()].map(({ fiber }) => fiber!))
    )
  }

  toJSON(): unknown {
    return { _id: "Supervision", name: this.name, children: this.children }
  }
}
