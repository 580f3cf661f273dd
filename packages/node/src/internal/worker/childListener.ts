/** The thread of a child process that reads the host's messages. It runs no task, so it is never held up. */
import { Socket } from "node:net"
import { parentPort } from "node:worker_threads"
import type { FromChild, ListenerData, ToChild } from "../protocol/callMessages.ts"
import { CONTROL_FD, frameReader, toFrame } from "../protocol/frames.ts"
import { acknowledge } from "../protocol/messages.ts"
import { killOwnSession } from "../protocol/session.ts"
import { CellStates } from "./cellStates.ts"

export const listenToParent = ({ acknowledged, cells: words }: ListenerData): void => {
  const cells = new CellStates(words)
  const host = new Socket({ fd: CONTROL_FD })
  const tell = (message: FromChild): void => void host.write(toFrame(message))
  const receive = (message: ToChild): void => {
    if (message.is === "acknowledge") return acknowledge(acknowledged, message.checkpoints)
    if (message.is === "load" || message.is === "exit" || !cells.apply(message)) return parentPort!.postMessage(message)
    tell({ is: "withdrawn", id: message.id })
  }
  const fault = (error: unknown): void => tell({ is: "fault", error: String(error) })
  host.on("data", frameReader(receive, fault))
  // The system closes the socket however the host ends. No other signal ends a main thread that never yields.
  host.on("error", killOwnSession).on("close", killOwnSession)
}
