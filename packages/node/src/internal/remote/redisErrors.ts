/** Sorts the errors of Redis and ioredis by what to do about them, and puts them into words. */
import { printable, quote } from "@heddle/core/Synchronizer"
import type { Address } from "./address.ts"

/** Inside a script, some versions of Redis put other words before an error's code, so no pattern is anchored. */
const FULL = /\bOOM\b/
const WRONG_SERVER = /\b(READONLY|UNBLOCKED|MASTERDOWN|NOREPLICAS|MOVED|CLUSTERDOWN|NOAUTH)\b/
const DENIED = /\b(NOPERM|ACL failure|The user executing the script)\b/
const UNAVAILABLE = /\b(LOADING|BUSY|TRYAGAIN|ASK|MISCONF|WRONGPASS)\b/

/** Whether Redis answered a command with an error. Any other error comes from the connection or the client. */
export const isReplyError = (error: unknown): error is Error => (error as Error | undefined)?.name === "ReplyError"

export const isFull = (error: unknown): boolean => isReplyError(error) && FULL.test(error.message)

/** Whether a new connection may reach a server that can do what this one refused, as after a fail-over. */
export const isWrongServer = (error: unknown): boolean => isReplyError(error) && WRONG_SERVER.test(error.message)

/** Whether the state of Redis or of the connection is at fault, so that the same command may succeed later. */
export const isOutage = (error: unknown): boolean =>
  !isReplyError(error) || [FULL, WRONG_SERVER, DENIED, UNAVAILABLE].some((pattern) => pattern.test(error.message))

/** Whether ioredis gave a command up because its socket closed. The socket itself reports why it closed. */
export const isAbandoned = (error: unknown): boolean => {
  const { message, name } = error as Error
  return name === "MaxRetriesPerRequestError" || name === "AbortError" || message === "Connection is closed."
}

export const CLOSED_BY_REDIS = "it closed the connection"

const explainReply = (text: string, { topology }: Address): string => {
  if (FULL.test(text)) return "it is full (OOM): its memory has reached maxmemory"
  if (/\b(READONLY|UNBLOCKED)\b/.test(text)) return "it is a read-only replica (READONLY)"
  if (topology !== "cluster" && /\b(MOVED|CROSSSLOT|CLUSTERDOWN)\b/.test(text)) {
    return "it is a node of a Cluster, which needs a redis+cluster:// URL"
  }
  // The script's hash and line would make each repetition of one error look like a new one.
  const brief = text.replace(/ script: \w+, on @user_script.*/s, "")
  return DENIED.test(text) ? `its ACL denies what Heddle needs: ${brief}` : brief
}

/** ioredis calls the Sentinels unreachable whatever they answered. */
const explainLookup = (text: string, { primaryName }: Address): string =>
  text.includes("No such master")
    ? `the Sentinels know no primary named ${quote(primaryName)}`
    : text.replace(/^All sentinels are unreachable.*?ms\.( Last error)?/, "no Sentinel named the primary")

/** An error of ioredis can hold the refused command, password included, so only its message is passed on. */
export const describeError = (error: unknown, address: Address): string => {
  if (isAbandoned(error)) return CLOSED_BY_REDIS
  const { code, message } = error as NodeJS.ErrnoException
  let text = message || code || String(error)
  const passwords = [address.credentials.password, address.sentinelCredentials.password]
  for (const password of passwords.sort((a, b) => b.length - a.length)) {
    if (password !== "") text = text.replaceAll(password, "***")
  }
  return printable(isReplyError(error) ? explainReply(text, address) : explainLookup(text, address))
}
