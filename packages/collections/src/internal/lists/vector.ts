import * as Monitor from "@heddle/core/Monitor"
import * as Synchronizer from "@heddle/core/Synchronizer"
import type * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import { failFast } from "../iteration/failFast.ts"
import { List } from "./list.ts"
import { type Options, type Vector as PublicVector, VectorTypeId } from "./model.ts"

/** `Monitor.of` names a monitor after the class of its object, so this class has the name that dumps should show. */
export class Vector<A> extends List<A> implements PublicVector<A> {
  readonly [VectorTypeId]: (item: A) => A = identity
  readonly monitor: Monitor.Monitor = Monitor.of(this)
  capacity: number
  version = 0
  private readonly increment: number

  constructor(kind: string, { capacityIncrement = 0, initialCapacity = 10, items }: Options<A> = {}) {
    super(kind, items)
    this.capacity = Synchronizer.checkInteger(`${kind}.make`, "initialCapacity", initialCapacity, 1)
    this.increment = Synchronizer.checkInteger(`${kind}.make`, "capacityIncrement", capacityIncrement, 0)
    this.grow(this.size)
  }

  guard<B, E>(operation: Effect.Effect<B, E>): Effect.Effect<B, E> {
    return Monitor.synchronized(this.monitor, operation)
  }

  edit<B>(change: (items: Array<A>) => B): B {
    const { size } = this
    const result = change(this.items)
    if (this.size !== size) this.version++
    this.grow(this.size)
    return result
  }

  override replace(items: Array<A>): void {
    super.replace(items)
    this.version++
    this.grow(this.size)
  }

  grow(minimum: number): void {
    if (minimum > this.capacity) this.capacity = Math.max(minimum, this.capacity + (this.increment || this.capacity))
  }

  *enumerate(): IterableIterator<A> {
    for (let index = 0; index < this.items.length; index++) yield this.items[index]
  }

  [Symbol.iterator](): Iterator<A> {
    return failFast(this, this.items.values())
  }
}

export const impl = <A>(vector: PublicVector<A>): Vector<A> => vector as Vector<A>
