/** Each case sets up `count` waiters or tasks, and gives the operation that is then timed once for each of them. */
import {
  Condition,
  CountDownLatch,
  CountingSemaphore,
  CyclicBarrier,
  Executor,
  Future,
  Phaser,
  ReadWriteLock,
  ReentrantLock,
  Thread,
  type ThreadRuntime,
  Timer
} from "@heddle/core"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import assert from "node:assert"

type Work<A = unknown> = Effect.Effect<A, unknown, ThreadRuntime.ThreadRuntime | Scope.Scope | Thread.Current>

export type Case = (count: number) => Work<Work>

/** A synchronizer that keeps everybody waiting until it is opened. */
interface Closed {
  readonly wait: Work
  readonly open: Work
  readonly waiting: () => number
}

const until = (condition: () => boolean): Work =>
  Effect.whileLoop({ while: () => !condition(), body: () => Effect.yieldNow, step() {} })

/** Strides through the items, so that they leave from the middle of a line and not from its ends. */
const scattered = <A>(items: ReadonlyArray<A>): Array<A> =>
  items.map((_, index) => items[(index * 7919) % items.length])

const each = <A>(items: Iterable<A>, step: (item: A) => Work): Work => Effect.forEach(items, step, { discard: true })

/** Has a thread stay in `section` until the Effect that this gives is run. */
const holding = Effect.fnUntraced(function* (section: (body: Work) => Work) {
  const [entered, gate] = [yield* Deferred.make<void>(), yield* Deferred.make<void>()]
  yield* Thread.spawn(section(Effect.andThen(Deferred.succeed(entered, undefined), Deferred.await(gate))), {
    daemon: true
  })
  yield* Deferred.await(entered)
  return Deferred.succeed(gate, undefined)
})

const busyExecutor = Effect.fnUntraced(function* (queueCapacity?: number) {
  const executor = yield* Executor.make({ threads: 4, queueCapacity })
  const gate = yield* Deferred.make<void>()
  yield* Effect.replicateEffect(Executor.submit(executor, Deferred.await(gate)), 4)
  return { executor, open: Deferred.succeed(gate, undefined) }
})

const synchronizers: Record<string, (count: number) => Work<Closed>> = {
  ReentrantLock: Effect.fnUntraced(function* () {
    const lock = yield* ReentrantLock.make()
    const open = yield* holding(ReentrantLock.withLock(lock))
    return { wait: ReentrantLock.withLockInterruptibly(lock, Effect.void), open, waiting: () => lock.queueLength }
  }),
  Condition: Effect.fnUntraced(function* (count) {
    const lock = yield* ReentrantLock.make()
    const [condition, locked] = [yield* Condition.make(lock), ReentrantLock.withLock(lock)]
    const open = Effect.replicateEffect(locked(Condition.signal(condition)), count)
    return { wait: locked(Condition.await(condition)), open, waiting: () => condition.queueLength }
  }),
  "ReadWriteLock, one writer in ten": Effect.fnUntraced(function* () {
    const lock = yield* ReadWriteLock.make()
    const open = yield* holding(ReadWriteLock.withRead(lock))
    const { withReadInterruptibly: read, withWriteInterruptibly: write } = ReadWriteLock
    let arrivals = 0
    const wait = Effect.suspend(() => (arrivals++ % 10 === 0 ? write(lock, Effect.void) : read(lock, Effect.void)))
    return { wait, open, waiting: () => lock.queueLength }
  }),
  CountingSemaphore: Effect.fnUntraced(function* () {
    const semaphore = yield* CountingSemaphore.make(0)
    const wait = CountingSemaphore.withPermits(semaphore, 1, Effect.void)
    return { wait, open: CountingSemaphore.release(semaphore, 4), waiting: () => semaphore.queueLength }
  }),
  CountDownLatch: Effect.fnUntraced(function* () {
    const latch = yield* CountDownLatch.make(1)
    return {
      wait: CountDownLatch.await(latch),
      open: CountDownLatch.countDown(latch),
      waiting: () => latch.queueLength
    }
  }),
  CyclicBarrier: Effect.fnUntraced(function* (count) {
    const barrier = yield* CyclicBarrier.make(count + 1)
    const wait = Effect.ignore(CyclicBarrier.await(barrier))
    return { wait, open: wait, waiting: () => barrier.waiting }
  }),
  Phaser: Effect.fnUntraced(function* () {
    const phaser = yield* Phaser.make(1)
    const wait = Phaser.awaitAdvanceInterruptibly(phaser, 0)
    return { wait, open: Phaser.arrive(phaser), waiting: () => phaser.queueLength }
  }),
  "Executor, waiting for room": Effect.fnUntraced(function* () {
    const { executor, open } = yield* busyExecutor(1)
    yield* Executor.submit(executor, Effect.void)
    let waiting = 0
    const submit = Effect.andThen(
      Effect.sync(() => waiting++),
      Executor.submit(executor, Effect.void)
    )
    return {
      wait: Effect.ensuring(
        submit,
        Effect.sync(() => waiting--)
      ),
      open,
      waiting: () => waiting
    }
  })
}

/** `count` threads wait, and then all are served or all are interrupted. The end of each thread is part of the cost. */
const crowd = (close: (count: number) => Work<Closed>, ending: "served" | "interrupted"): Case =>
  Effect.fnUntraced(function* (count) {
    const { open, wait, waiting } = yield* close(count)
    const threads = yield* Effect.replicateEffect(Thread.spawn(wait), count)
    yield* until(() => waiting() === count)
    const order = scattered(threads)
    return Effect.gen(function* () {
      yield* ending === "served" ? open : each(order, Thread.interrupt)
      yield* each<Thread.AnyThread>(threads, ending === "served" ? Thread.join : Thread.await)
      assert.equal(waiting(), 0)
    })
  })

const fill = (executor: Executor.Executor, count: number) =>
  Effect.forEach(Array.from({ length: count }), (_, index) =>
    Executor.submit(executor, Effect.void, { priority: 1 + (index % 10) })
  )

const book = (timer: Timer.Timer, count: number) =>
  Effect.forEach(scattered(Array.from({ length: count }, (_, index) => 3_600_000 + index)), (delay) =>
    Timer.schedule(timer, Effect.void, delay)
  )

const checked = (work: Work, actual: () => number, expected: number): Work =>
  Effect.map(work, () => assert.equal(actual(), expected))

export const cases: Readonly<Record<string, Case>> = {
  ...Object.fromEntries(
    Object.entries(synchronizers).flatMap(([name, close]) => [
      [`${name}: be served`, crowd(close, "served")],
      [`${name}: leave early`, crowd(close, "interrupted")]
    ])
  ),
  "Executor backlog: submit": Effect.fnUntraced(function* (count) {
    const { executor } = yield* busyExecutor()
    return checked(fill(executor, count), () => executor.queued, count)
  }),
  "Executor backlog: run": Effect.fnUntraced(function* (count) {
    const { executor, open } = yield* busyExecutor()
    yield* fill(executor, count)
    const drain = Effect.all([open, Executor.shutdown(executor), Executor.awaitTermination(executor)])
    return checked(drain, () => executor.completed, count + 4)
  }),
  "Executor backlog: cancel": Effect.fnUntraced(function* (count) {
    const { executor } = yield* busyExecutor()
    return checked(each(scattered(yield* fill(executor, count)), Future.cancel()), () => executor.queued, 0)
  }),
  "Timer: schedule": Effect.fnUntraced(function* (count) {
    const timer = yield* Timer.make()
    return checked(book(timer, count), () => timer.scheduled, count)
  }),
  "Timer: cancel": Effect.fnUntraced(function* (count) {
    const timer = yield* Timer.make()
    return checked(each(scattered(yield* book(timer, count)), Future.cancel()), () => timer.scheduled, 0)
  })
}
