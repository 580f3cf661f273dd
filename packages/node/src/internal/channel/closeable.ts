/** What byte channels and listeners share: how a waiting call meets a close or an interrupt. */
import { Handle, quote } from "@heddle/core/Synchronizer"
import * as Thread from "@heddle/core/Thread"
import * as WaitQueue from "@heddle/core/WaitQueue"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as PlatformError from "effect/PlatformError"
import { isTagged } from "effect/Predicate"
import { AsynchronousCloseError, ClosedByInterruptError, ClosedChannelError } from "./errors.ts"

/** What a call on a channel can fail with: the channel's closing, or the system's refusal. */
export type ChannelError =
  | ClosedChannelError
  | AsynchronousCloseError
  | ClosedByInterruptError
  | PlatformError.PlatformError

const REASONS: Readonly<Record<string, PlatformError.SystemErrorTag>> = {
  ENOENT: "NotFound",
  ENOTFOUND: "NotFound",
  EACCES: "PermissionDenied",
  EPERM: "PermissionDenied",
  EEXIST: "AlreadyExists",
  EADDRINUSE: "Busy",
  EBUSY: "Busy",
  EISDIR: "BadResource",
  ENOTDIR: "BadResource",
  ETIMEDOUT: "TimedOut"
}

export const systemError = (method: string, name: string, cause: NodeJS.ErrnoException): PlatformError.PlatformError =>
  PlatformError.systemError({
    _tag: REASONS[cause.code ?? ""] ?? "Unknown",
    module: "InterruptibleChannel",
    method,
    pathOrDescriptor: name,
    description: quote(cause.message || (cause.code ?? cause.name)).slice(1, -1),
    syscall: cause.syscall,
    cause
  })

export abstract class Closeable extends Handle {
  readonly name: string
  isOpen = true
  private isReleased = false
  private readonly queues: Array<WaitQueue.WaitQueue> = []
  private readonly closers: WaitQueue.WaitQueue

  constructor(name: string) {
    super()
    this.name = name
    this.closers = this.makeQueue()
  }

  /** Lets go of the resource, and calls `done` once its descriptor is closed. */
  protected abstract release(done: () => void): void

  protected makeQueue(): WaitQueue.WaitQueue {
    const queue = WaitQueue.makeUnsafe({ kind: "InterruptibleChannel", name: this.name })
    this.queues.push(queue)
    return queue
  }

  protected signal(): void {
    for (const queue of this.queues) WaitQueue.signalUnsafe(queue)
  }

  closeUnsafe(): void {
    if (!this.isOpen) return
    this.isOpen = false
    this.release(() => {
      this.isReleased = true
      this.signal()
    })
    this.signal()
  }

  close(): Effect.Effect<void> {
    return WaitQueue.step(() => {
      this.closeUnsafe()
      return WaitQueue.waitUninterruptibly(this.closers, { ready: () => this.isReleased })
    })
  }

  /** Wraps each public call. As in Java, a closed channel is reported before the flag is looked at. */
  protected call<A>(method: string, body: () => Effect.Effect<A, unknown>): Effect.Effect<A, ChannelError> {
    const attempt = WaitQueue.step(() =>
      this.isOpen ? body() : Effect.fail(new ClosedChannelError({ message: this.describe(method, "it is closed") }))
    )
    // A finalizer here would add a step between taking the bytes and returning them, at which a stop would lose them.
    return Effect.catchIf(attempt, isTagged("InterruptedError"), () => this.closeByInterrupt(method)) as Effect.Effect<
      A,
      ChannelError
    >
  }

  /** Waits until `ready` and runs `take`, or fails if the channel closes first. Gives `None` if `timeout` expires. */
  protected waitUntil<A>(
    method: string,
    queue: WaitQueue.WaitQueue,
    ready: () => boolean,
    take: () => Effect.Effect<A, unknown>,
    timeout?: Duration.Input
  ): Effect.Effect<A, unknown> {
    const request = {
      ready: () => !this.isOpen || ready(),
      take: () => (this.isOpen ? take() : this.closedDuring(method))
    }
    if (timeout === undefined) return WaitQueue.wait(queue, request)
    return WaitQueue.waitTimeout(queue, request, timeout, Effect.succeedNone as Effect.Effect<A>)
  }

  protected closedDuring(method: string): Effect.Effect<never, AsynchronousCloseError> {
    return Effect.fail(new AsynchronousCloseError({ message: this.describe(method, "it was closed meanwhile") }))
  }

  protected describe(method: string, problem: string): string {
    return `InterruptibleChannel ${quote(this.name)}: ${method} failed, because ${problem}`
  }

  /** Delivering `InterruptedError` has cleared the thread's flag. Java leaves it set here, so it is set again. */
  private closeByInterrupt(method: string): Effect.Effect<never, ClosedByInterruptError> {
    this.closeUnsafe()
    const message = this.describe(method, "the thread was interrupted, which closed the channel")
    return Thread.currentOption.pipe(
      Effect.flatMap((thread) => (Option.isSome(thread) ? Thread.interrupt(thread.value) : Effect.void)),
      Effect.andThen(this.close()),
      Effect.andThen(Effect.fail(new ClosedByInterruptError({ message }))),
      Effect.uninterruptible
    )
  }
}
