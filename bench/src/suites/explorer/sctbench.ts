/**
 * Bugs of SCTBench, written anew from their descriptions. Each shared variable is a `Ref`, so that every read and every
 * write is a step, as every access to shared memory is in the originals.
 */
import type * as Explore from "@heddle/core/Explore"
import * as Monitor from "@heddle/core/Monitor"
import * as Thread from "@heddle/core/Thread"
import * as Effect from "effect/Effect"
import * as Ref from "effect/Ref"

type Body = Effect.Effect<void, unknown>

const expect = (holds: boolean): Body => (holds ? Effect.void : Effect.fail("the planted bug"))

/** Starts the threads in order, and joins them. */
const together = Effect.fnUntraced(function* (...bodies: ReadonlyArray<Body>) {
  const threads: Array<Thread.AnyThread> = []
  for (const body of bodies) threads.push(yield* Thread.spawn(body))
  yield* Thread.joinAll(threads)
})

const copies = (count: number, body: Body): Array<Body> => Array.from({ length: count }, () => body)

const locked = (monitor: Monitor.Monitor, body: () => Generator<Effect.Effect<unknown, unknown>, void, never>): Body =>
  Monitor.synchronized(monitor, Effect.gen(body))

const add = Effect.fnUntraced(function* (ref: Ref.Ref<number>, amount: number) {
  const sum = (yield* Ref.get(ref)) + amount
  yield* Ref.set(ref, sum)
  return sum
})

/** The check of the balance is wrong, and is made only if both the deposit and the withdrawal came before it. */
const account = Effect.suspend(() => {
  const lock = Monitor.makeUnsafe()
  const balance = Ref.makeUnsafe(1)
  const [deposited, withdrawn] = [Ref.makeUnsafe(false), Ref.makeUnsafe(false)]
  const book = (amount: number, done: Ref.Ref<boolean>): Body =>
    locked(lock, function* () {
      yield* add(balance, amount)
      yield* Ref.set(done, true)
    })
  const check = locked(lock, function* () {
    if ((yield* Ref.get(deposited)) && (yield* Ref.get(withdrawn)))
      yield* expect((yield* Ref.get(balance)) === 1 - 2 - 4)
  })
  return together(check, book(2, deposited), book(-4, withdrawn))
})

/** Two locks, taken in opposite orders. */
const deadlock01 = Effect.suspend(() => {
  const [a, b] = [Monitor.makeUnsafe(), Monitor.makeUnsafe()]
  const counter = Ref.makeUnsafe(1)
  const nested = (outer: Monitor.Monitor, inner: Monitor.Monitor, amount: number): Body =>
    Monitor.synchronized(outer, Monitor.synchronized(inner, Effect.asVoid(add(counter, amount))))
  return together(nested(a, b, 1), nested(b, a, -1))
})

/** A writer sets two values under two locks, and a reader comes between the stages. */
const twostage = Effect.suspend(() => {
  const [firstLock, secondLock] = [Monitor.makeUnsafe(), Monitor.makeUnsafe()]
  const [first, second] = [Ref.makeUnsafe(0), Ref.makeUnsafe(0)]
  const writer = Effect.gen(function* () {
    yield* Monitor.synchronized(firstLock, Ref.set(first, 1))
    yield* locked(secondLock, function* () {
      yield* Ref.set(second, (yield* Ref.get(first)) + 1)
    })
  })
  const reader = Effect.gen(function* () {
    const seen = yield* Monitor.synchronized(firstLock, Ref.get(first))
    if (seen !== 0) yield* expect((yield* Monitor.synchronized(secondLock, Ref.get(second))) === seen + 1)
  })
  return together(writer, reader)
})

/** One thread guards a counter with one lock, and seven guard it with another. */
const wronglock = Effect.suspend(() => {
  const [right, wrong] = [Monitor.makeUnsafe(), Monitor.makeUnsafe()]
  const value = Ref.makeUnsafe(0)
  const checker = locked(right, function* () {
    const before = yield* Ref.get(value)
    yield* add(value, 1)
    yield* expect((yield* Ref.get(value)) === before + 1)
  })
  return together(checker, ...copies(7, Monitor.synchronized(wrong, Effect.asVoid(add(value, 1)))))
})

/** A driver is stopped between a request's look at the stopping flag and its being counted. */
const bluetooth = Effect.gen(function* () {
  const lock = Monitor.makeUnsafe()
  const pending = Ref.makeUnsafe(1)
  const [stopping, drained, stopped] = [Ref.makeUnsafe(false), Ref.makeUnsafe(false), Ref.makeUnsafe(false)]
  const leave = Effect.gen(function* () {
    if ((yield* Monitor.synchronized(lock, add(pending, -1))) === 0) yield* Ref.set(drained, true)
  })
  const stopper = yield* Thread.spawn(
    Effect.gen(function* () {
      yield* Ref.set(stopping, true)
      yield* leave
      if (yield* Ref.get(drained)) yield* Ref.set(stopped, true)
    })
  )
  if (!(yield* Ref.get(stopping))) {
    yield* Monitor.synchronized(lock, add(pending, 1))
    yield* expect(!(yield* Ref.get(stopped)))
    yield* leave
  }
  yield* Thread.join(stopper)
})

/** All threads but the last set two variables, and the last sees one set without the other. */
const reorder = (threads: number): Explore.Program =>
  Effect.suspend(() => {
    const [a, b] = [Ref.makeUnsafe(0), Ref.makeUnsafe(0)]
    const setter = Effect.gen(function* () {
      yield* Ref.set(a, 1)
      yield* Ref.set(b, -1)
    })
    const checker = Effect.gen(function* () {
      yield* expect(
        ((yield* Ref.get(a)) === 0 && (yield* Ref.get(b)) === 0) ||
          ((yield* Ref.get(a)) === 1 && (yield* Ref.get(b)) === -1)
      )
    })
    return together(...copies(threads - 1, setter), checker)
  })

export interface Bug {
  readonly name: string
  readonly program: Explore.Program
  readonly kind: Explore.Finding["kind"]
  /** The best published mean of schedules to the bug, among random walk, PCT, POS and SURW. */
  readonly published: number
}

export const bugs: ReadonlyArray<Bug> = [
  { name: "account", program: account, kind: "failure", published: 4 },
  { name: "deadlock01", program: deadlock01, kind: "deadlock", published: 2 },
  { name: "twostage", program: twostage, kind: "failure", published: 8 },
  { name: "wronglock", program: wronglock, kind: "failure", published: 7 },
  { name: "bluetooth", program: bluetooth, kind: "failure", published: 36 },
  { name: "reorder_3", program: reorder(3), kind: "failure", published: 7 },
  { name: "reorder_10", program: reorder(10), kind: "failure", published: 17 }
]

/** A correct program, for the speed: three threads, each of which adds to a counter twice under one lock. */
export const threeThreads: Explore.Program = Effect.gen(function* () {
  const lock = Monitor.makeUnsafe()
  const counter = Ref.makeUnsafe(0)
  const increment = Monitor.synchronized(lock, add(counter, 1))
  yield* together(...copies(3, Effect.asVoid(Effect.andThen(increment, increment))))
  yield* expect((yield* Ref.get(counter)) === 6)
})
