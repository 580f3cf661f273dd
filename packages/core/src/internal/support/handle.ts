import * as Equal from "effect/Equal"
import { format } from "effect/Formatter"
import * as Hash from "effect/Hash"
import { type Inspectable, NodeInspectSymbol } from "effect/Inspectable"
import * as Pipeable from "effect/Pipeable"

/**
 * Base class of a handle. It can be piped, prints as its `toJSON`, and equals only itself: without that, Effect would
 * compare and hash it by its changing contents.
 */
export abstract class Handle extends Pipeable.Class implements Inspectable, Equal.Equal {
  /** What the handle shows of itself when it is logged or inspected. */
  abstract toJSON(): unknown
  override toString(): string {
    return format(this.toJSON())
  }
  [NodeInspectSymbol](): unknown {
    return this.toJSON()
  }
  [Equal.symbol](that: unknown): boolean {
    return this === that
  }
  [Hash.symbol](): number {
    return Hash.random(this)
  }
}
