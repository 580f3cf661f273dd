/** The options of a remote pool, their checked form, and what callers and workers agree on. */
import { IllegalArgumentError } from "@heddle/core/errors"
import * as Synchronizer from "@heddle/core/Synchronizer"
import type * as Duration from "effect/Duration"
import type * as Redacted from "effect/Redacted"

/** How to make a remote pool. */
export interface Options {
  /** `redis://[user:password@]host[:port][/database]`, or `rediss://` for TLS. */
  readonly redis: string | Redacted.Redacted
  /** The queue that the workers serve: up to 100 letters, digits, dots, hyphens and underscores. */
  readonly queue: string
  /** What messages, dumps and metrics call it. Default: `queue`. */
  readonly name?: string | undefined
  /** How long Redis may be away before calls fail, rounded up to whole seconds. Default: 1 minute. */
  readonly outageTimeout?: Duration.Input | undefined
  /** How long closing waits for the tasks that were accepted before it cancels them. Default: zero. */
  readonly grace?: Duration.Input | undefined
}

export interface Settings {
  readonly redis: string | Redacted.Redacted
  readonly queue: string
  readonly name: string
  readonly outageMillis: number
  readonly graceMillis: number
}

/** How often a task is begun before the deaths of its worker processes fail it. */
export const MAX_TRIES = 3

/** How long a cancelled call, a closing pool or a stopping worker waits for Redis or the other side to answer. */
export const CLEANUP_MILLIS = 2000

export const QUEUE_NAME = /^[\w.-]{1,100}$/

export const QUEUE_NAME_RULE = "1 to 100 letters, digits, dots, hyphens and underscores"

export const remoteSettings = (where: string, options: Options): Settings => {
  const { queue, redis } = options
  if (typeof queue !== "string" || !QUEUE_NAME.test(queue)) {
    const given = typeof queue === "string" ? Synchronizer.quote(queue) : `of type ${typeof queue}`
    throw new IllegalArgumentError({ message: `${where}: queue must be ${QUEUE_NAME_RULE}, but was ${given}` })
  }
  return {
    redis,
    queue,
    name: options.name ?? queue,
    outageMillis: Synchronizer.checkDuration(where, "outageTimeout", options.outageTimeout ?? 60_000),
    graceMillis: Synchronizer.checkDuration(where, "grace", options.grace ?? 0)
  }
}
