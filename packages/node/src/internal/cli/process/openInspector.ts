/** Opens the inspector of another Node process for a while. SIGUSR1 does that, and kills most other programs. */
import type { UserError } from "effect/cli/CliError"
import * as Effect from "effect/Effect"
import { createReadStream } from "node:fs"
import { constants } from "node:os"
import { failure } from "../failure.ts"
import { listenersOf, readProc, readProcLink, statusField } from "./proc.ts"

/** Part of a message of Node's inspector, which no other runtime has. A program's name proves nothing. */
const NODE_MARK = "Starting inspector on %s:%d failed"

/** An inspector that was open already brings no new port, and only then are the process's other ports asked. */
const NEW_PORT_MILLIS = 1500
const POLL_MILLIS = 50

const fileHas = async (path: string, text: string): Promise<boolean> => {
  let tail = Buffer.alloc(0)
  for await (const chunk of createReadStream(path, { highWaterMark: 1 << 20 })) {
    const bytes = Buffer.concat([tail, chunk as Buffer])
    if (bytes.includes(text)) return true
    tail = bytes.subarray(-text.length)
  }
  return false
}

/** Debian builds Node as a library with a small program around it. */
const isNode = async (pid: number): Promise<boolean> => {
  const library = /\/\S*\/libnode\.so\S*/.exec(readProc(pid, "maps") ?? "")?.[0]
  return fileHas(library === undefined ? `/proc/${pid}/exe` : `/proc/${pid}/root${library}`, NODE_MARK)
}

const checkSafeToSignal = Effect.fnUntraced(function* (pid: number) {
  const refuse = (reason: string): UserError =>
    failure(`Cannot attach to process ${pid}: ${reason}. No signal was sent`)
  if (process.platform !== "linux") return yield* refuse("--attach works only on Linux")
  if (readProcLink(pid, "exe") === undefined) return yield* refuse("it is another user's, or has ended")
  if (!(yield* Effect.promise(() => isNode(pid).catch(() => false)))) return yield* refuse("it is not Node")
  const caught = BigInt(`0x${statusField(pid, "SigCgt")?.[0] ?? 0}`)
  if (((caught >> BigInt(constants.signals.SIGUSR1 - 1)) & 1n) === 0n)
    return yield* refuse("it does not handle SIGUSR1")
  if (readProcLink(pid, "ns/net") !== readProcLink(process.pid, "ns/net")) {
    return yield* refuse("it has a network of its own, so run the command in its container")
  }
})

/** The WebSocket's URL, if an inspector listens at `address`. */
const inspectorAt = (address: string): Effect.Effect<string | undefined> =>
  Effect.tryPromise(async (signal) => {
    const response = await fetch(`http://${address}/json/list`, { redirect: "manual", signal })
    const [{ id, type }] = (await response.json()) as Array<{ id: string; type: string }>
    return type === "node" && /^[\w-]+$/.test(id) ? `ws://${address}/${id}` : undefined
  }).pipe(
    Effect.timeout("2 seconds"),
    Effect.orElseSucceed(() => undefined)
  )

export interface OpenInspector {
  readonly url: string
  readonly wasOpen: boolean
}

export const openInspector: (pid: number, timeout: number) => Effect.Effect<OpenInspector, UserError> =
  Effect.fnUntraced(function* (pid, timeout) {
    yield* checkSafeToSignal(pid)
    const before = new Set(listenersOf(pid))
    const asked = new Set<string>()
    yield* Effect.try({
      try: () => process.kill(pid, "SIGUSR1"),
      catch: (error) => failure(`Cannot signal process ${pid}: ${(error as Error).message}`, error)
    })
    for (let waited = 0; waited < Math.max(timeout * 1000, 2 * NEW_PORT_MILLIS); waited += POLL_MILLIS) {
      for (const address of listenersOf(pid)) {
        if (asked.has(address) || (before.has(address) && waited < NEW_PORT_MILLIS)) continue
        if (before.has(address)) asked.add(address)
        const url = yield* inspectorAt(address)
        if (url !== undefined) return { url, wasOpen: before.has(address) }
      }
      yield* Effect.sleep(POLL_MILLIS)
    }
    return yield* failure(
      `Process ${pid} opened no inspector. Its port may be taken, or it may handle SIGUSR1 itself. ` +
        "If it is in a native call, the inspector opens when that returns, and then stays open"
    )
  })
