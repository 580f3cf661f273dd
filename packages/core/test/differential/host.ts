/** The ways to run one generated program: with Effect alone, which is the reference, and with Heddle. */
import { CountDownLatch, Monitor, ReadWriteLock, ReentrantLock, Thread, ThreadRuntime } from "@heddle/core"
import { Effect, type Exit, Fiber, identity, Latch } from "effect"

export type Work<A = unknown> = Effect.Effect<A, unknown>

/** A forked fiber or a thread. */
export interface Task {
  readonly await: Work<Exit.Exit<unknown, unknown>>
  readonly stop: Work
  /** Sets a thread's flag. Effect has only one kind of interruption, so for a fiber this is `stop`. */
  readonly interrupt: Work
  /** Runs `work` while the task is suspended, which must make no difference to `work`. */
  readonly whileSuspended: <A>(work: Work<A>) => Work<A>
}

/** What a program needs of its surroundings. */
export interface Host {
  readonly run: <A>(main: Work<A>) => Work<A>
  readonly spawn: (body: Work, priority: number) => Work<Task>
  readonly interruptible: <A>(work: Work<A>) => Work<A>
  /** Waits until it is stopped or interrupted. */
  readonly block: Work
  /** A gate whose wait sees a thread's flag. */
  readonly makeGate: () => { readonly wait: Work; readonly open: Work }
  readonly locked: <A>(section: Work<A>) => Work<A>
  readonly isLocked: () => boolean
}

export const lockKinds = ["Monitor", "lockScoped", "ReadWriteLock"] as const
export type LockKind = (typeof lockKinds)[number]

const makeLock = (kind: LockKind): Pick<Host, "locked" | "isLocked"> => {
  if (kind === "Monitor") {
    const monitor = Monitor.makeUnsafe()
    return { locked: Monitor.synchronized(monitor), isLocked: () => monitor.isLocked }
  }
  if (kind === "lockScoped") {
    const lock = ReentrantLock.makeUnsafe()
    return {
      locked: (section) => Effect.scoped(Effect.andThen(ReentrantLock.lockScoped(lock), section)),
      isLocked: () => lock.isLocked
    }
  }
  const lock = ReadWriteLock.makeUnsafe()
  return { locked: ReadWriteLock.withWrite(lock), isLocked: () => lock.isWriteLocked }
}

/** No result depends on who runs first, so the reference needs no lock. */
export const reference: Host = {
  run: identity,
  spawn: (body) =>
    Effect.map(Effect.forkChild(body), (fiber) => ({
      await: Fiber.await(fiber),
      stop: Fiber.interrupt(fiber),
      interrupt: Fiber.interrupt(fiber),
      whileSuspended: identity
    })),
  interruptible: identity,
  block: Effect.never,
  makeGate: () => {
    const latch = Latch.makeUnsafe()
    return { wait: latch.await, open: latch.open }
  },
  locked: identity,
  isLocked: () => false
}

export const plainFibers = (lock: LockKind): Host => ({ ...reference, ...makeLock(lock) })

export const threads = (lock: LockKind): Host => ({
  ...makeLock(lock),
  run: (main) => ThreadRuntime.run(main, { warnOfOverrun: Infinity }),
  spawn: (body, priority) =>
    Effect.map(Thread.spawn(body, { priority, onUncaught: () => Effect.void }), (thread): Task => ({
      await: Thread.await(thread),
      stop: Thread.stop(thread),
      interrupt: Thread.interrupt(thread),
      whileSuspended: (work) => Effect.ensuring(Effect.andThen(Thread.suspend(thread), work), Thread.resume(thread))
    })) as Work<Task>,
  interruptible: Thread.interruptible,
  block: Effect.suspend(() => CountDownLatch.await(CountDownLatch.makeUnsafe(1))),
  makeGate: () => {
    const latch = CountDownLatch.makeUnsafe(1)
    return { wait: CountDownLatch.await(latch), open: CountDownLatch.countDown(latch) }
  }
})
