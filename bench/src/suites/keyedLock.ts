import * as Effect from "effect/Effect"
import assert from "node:assert"
import { type Contender, liveHeap, nanosPerOperation, type Suite, type Workload } from "../harness/suite.ts"

const CALLERS = 100

/** The callers share `count` sections. Each holds the keys that `keysOf` gives it. */
interface Shape {
  /** Whether a section awaits a promise. Without that, none ever has to wait for another. */
  readonly awaits: boolean
  readonly keysOf: (section: number) => string | Array<string>
}

type Pass = (count: number) => Promise<unknown>

type Guard = (keys: string | Array<string>, section: Effect.Effect<unknown>) => Effect.Effect<unknown>

const onFibers =
  ({ awaits, keysOf }: Shape, makeGuard: () => Guard): Pass =>
  async (count) => {
    const guard = makeGuard()
    let [begun, done] = [0, 0]
    const section = Effect.map(awaits ? Effect.promise(() => Promise.resolve()) : Effect.void, () => done++)
    const caller = Effect.whileLoop({
      while: () => begun < count,
      body: () => guard(keysOf(begun++), section),
      step() {}
    })
    await Promise.all(Array.from({ length: CALLERS }, () => Effect.runPromise(caller)))
    assert.equal(done, count)
  }

const withHeddle = async (shape: Shape): Promise<Pass> => {
  const { makeUnsafe, withLock, withLocks } = await import("@heddle/core/KeyedLock")
  return onFibers(shape, () => {
    const lock = makeUnsafe<string>()
    return (keys, section) => (Array.isArray(keys) ? withLocks(lock, keys, section) : withLock(lock, keys, section))
  })
}

/** async-lock takes several keys in the order given, so its caller has to sort them. */
const inOrder = (keys: string | Array<string>): typeof keys => (Array.isArray(keys) ? keys.toSorted() : keys)

const withAsyncLock = async ({ awaits, keysOf }: Shape): Promise<Pass> => {
  const { default: AsyncLock } = await import("async-lock")
  return async (count) => {
    const lock = new AsyncLock()
    let [begun, done] = [0, 0]
    const awaiting = async (): Promise<void> => {
      await Promise.resolve()
      done++
    }
    const section = awaits ? awaiting : () => void done++
    const caller = async (): Promise<void> => {
      while (begun < count) await lock.acquire(inOrder(keysOf(begun++)), section)
    }
    await Promise.all(Array.from({ length: CALLERS }, caller))
    assert.equal(done, count)
  }
}

/** What a service that is written with Effect would have to do in place of `KeyedLock`. */
const withAsyncLockInEffect = async (shape: Shape): Promise<Pass> => {
  const { default: AsyncLock } = await import("async-lock")
  return onFibers(shape, () => {
    const lock = new AsyncLock()
    return (keys, section) => Effect.promise(() => lock.acquire(inOrder(keys), () => Effect.runPromise(section)))
  })
}

const workload = (name: string, shape: Shape): Workload => {
  const timed =
    (load: typeof withHeddle): Contender =>
    async (run) => {
      const [pass, count] = [await load(shape), run.quick ? 2000 : 50_000]
      return nanosPerOperation(run, count, () => pass(count))
    }
  const contenders = {
    Heddle: timed(withHeddle),
    "async-lock": timed(withAsyncLock),
    "async-lock in Effect": timed(withAsyncLockInEffect)
  }
  return { name, unit: "ns", contenders, target: { of: ["async-lock"], atMost: 1 } }
}

const newKey = (section: number): string => `user-${section}`

const leftBehind: Contender = async ({ quick }) => {
  const KeyedLock = await import("@heddle/core/KeyedLock")
  const lock = KeyedLock.makeUnsafe<{ readonly id: number }>()
  const use = (count: number): Promise<void> => {
    let id = 0
    const body = () => KeyedLock.withLock(lock, { id: id++ }, Effect.void)
    return Effect.runPromise(Effect.whileLoop({ while: () => id < count, body, step() {} }))
  }
  await use(20_000)
  const before = liveHeap()
  await use(quick ? 10_000 : 1_000_000)
  const growth = liveHeap() - before
  assert.equal(lock.size, 0)
  return Math.max(0, growth) / 1024
}

const suite: Suite = {
  title: "KeyedLock: one section, with 100 callers",
  workloads: [
    workload("a new key each time", { awaits: false, keysOf: newKey }),
    workload("a new key each time, an await inside", { awaits: true, keysOf: newKey }),
    workload("10 keys, an await inside", { awaits: true, keysOf: (section) => `user-${section % 10}` }),
    workload("2 of 100 keys, an await inside", {
      awaits: true,
      keysOf: (section) => [`user-${section % 100}`, `user-${(section * 7 + 1) % 100}`]
    }),
    {
      name: "heap left by a million keys",
      unit: "KB",
      rounds: 1,
      contenders: { Heddle: leftBehind },
      target: { atMost: 500 }
    }
  ]
}

export default suite
