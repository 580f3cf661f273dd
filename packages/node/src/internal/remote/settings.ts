/** The options of a remote pool, their checked form, and what callers and workers agree on. */
import * as Synchronizer from "@heddle/core/Synchronizer"
import type * as Duration from "effect/Duration"
import type * as Redacted from "effect/Redacted"
import { badArgument, ofType } from "../arguments.ts"

/** Certificates and keys for a `rediss` URL, each as PEM text. */
export interface TlsOptions {
  /** The authorities to trust in place of Node's own. */
  readonly ca?: string | undefined
  /** This side's certificate and key, for a Redis that asks for them. */
  readonly cert?: string | undefined
  readonly key?: string | Redacted.Redacted | undefined
  /** The name that each server's certificate must bear. Default: the host by which that server is reached. */
  readonly servername?: string | undefined
}

/** How to make a remote pool. */
export interface Options {
  /**
   * One of these, with `rediss` in place of `redis` for TLS:
   *
   * - `redis://[user:password@]host[:port][/database]`
   * - `redis+sentinel://[user:password@]host:port,host:port/PRIMARY[/database][?sentinelPassword=...]`, which also
   *   takes `sentinelUsername`
   * - `redis+cluster://[user:password@]host:port,host:port`
   */
  readonly redis: string | Redacted.Redacted
  /** The queue that the workers serve: up to 100 letters, digits, dots, hyphens and underscores. */
  readonly queue: string
  /** How the queue's keys begin, and, unless it is the default, its channels. Workers need the same. Default: `bull`. */
  readonly prefix?: string | undefined
  readonly tls?: TlsOptions | undefined
  /** What messages, dumps and metrics call it. Default: `queue`. */
  readonly name?: string | undefined
  /** How long Redis may be away or unable to serve before calls fail, rounded up to whole seconds. Default: 1 minute. */
  readonly outageTimeout?: Duration.Input | undefined
  /** How long closing waits for the tasks that were accepted before it cancels them. Default: zero. */
  readonly grace?: Duration.Input | undefined
}

export interface ConnectionSettings {
  readonly redis: string | Redacted.Redacted
  readonly queue: string
  readonly prefix: string
  readonly tls: TlsOptions | undefined
}

export interface Settings extends ConnectionSettings {
  readonly name: string
  readonly outageMillis: number
  readonly graceMillis: number
}

/** How often a task is begun before the deaths of its worker processes fail it. */
export const MAX_TRIES = 3

/** How long a cancelled call, a closing pool or a stopping worker waits for Redis or the other side to answer. */
export const CLEANUP_MILLIS = 2000

/** How long to wait before a command that failed is sent again. */
export const RETRY_MILLIS = 250

/** How long a Sentinel or a node of a Cluster may take to say where the primary is, before the next is asked. */
export const LOOKUP_MILLIS = 3000

/** The most jobs to add or poll in one round trip. */
export const BATCH_JOBS = 250

export interface NameRule {
  readonly pattern: RegExp
  readonly description: string
}

export const QUEUE_NAME: NameRule = {
  pattern: /^[\w.-]{1,100}$/,
  description: "1 to 100 letters, digits, dots, hyphens and underscores"
}

/** A part in braces is a Cluster's hash tag. */
export const PREFIX: NameRule = {
  pattern: /^(?=.{1,100}$)[\w.:-]*(\{[\w.:-]+\}[\w.:-]*)?$/,
  description: "1 to 100 letters, digits, dots, colons, hyphens and underscores, with at most one part in braces"
}

export const DEFAULT_PREFIX = "bull"

const checkName = (where: string, option: string, value: unknown, rule: NameRule): string => {
  if (typeof value === "string" && rule.pattern.test(value)) return value
  throw badArgument(
    where,
    option,
    rule.description,
    typeof value === "string" ? Synchronizer.quote(value) : ofType(value)
  )
}

export const remoteSettings = (where: string, options: Options): Settings => {
  const queue = checkName(where, "queue", options.queue, QUEUE_NAME)
  return {
    redis: options.redis,
    queue,
    prefix: checkName(where, "prefix", options.prefix ?? DEFAULT_PREFIX, PREFIX),
    tls: options.tls,
    name: options.name ?? queue,
    outageMillis: Synchronizer.checkDuration(where, "outageTimeout", options.outageTimeout ?? 60_000),
    graceMillis: Synchronizer.checkDuration(where, "grace", options.grace ?? 0)
  }
}
