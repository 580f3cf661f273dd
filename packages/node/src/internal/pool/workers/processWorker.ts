/** A worker in a child process. `worker/childProcess.ts` is its other side. */
import * as Probe from "@heddle/core/Probe"
import { type ChildProcess, spawn } from "node:child_process"
import type { Socket } from "node:net"
import { fileURLToPath } from "node:url"
import type { FromChild, ToChild } from "../../protocol/callMessages.ts"
import { CONTROL_FD, EVENTS_FD, frameReader, toFrame } from "../../protocol/frames.ts"
import { CHILD_PROTOCOL } from "../../protocol/messages.ts"
import { killSession } from "../../protocol/session.ts"
import { detach, type TransferList } from "../../protocol/transfer.ts"
import { findEntry, findModule } from "../paths/locate.ts"
import { after } from "../timer.ts"
import { OUT_OF_MEMORY, type WorkerExit } from "./exitDiagnosis.ts"
import { MessageMailbox } from "./messageMailbox.ts"
import { childEnv, childFlags, warnOfHeapLimit } from "./nodeOptions.ts"
import { whenDrained } from "./outputPacer.ts"
import { type Isolation, noSample, type StartOptions, type WorkerHandle, type WorkerListener } from "./workerHandle.ts"

/** What Node and V8 print before they abort for lack of memory. The signal alone is that of any other abort. */
const FATAL_ALLOCATION = /(?:FATAL ERROR:|# Fatal) [^\n]*(?:out of memory|Allocation failed|OOM|invalid size)[^\n]*/i
/** How long to wait for the end of a dead child's `stderr`, which a process that the child started may keep open. */
const STDERR_WAIT_MILLIS = 100
/** How long a child may take to exit by itself. Leftover work can hold it up, in JavaScript or in Node's thread pool. */
const EXIT_WAIT_MILLIS = 1000
/** A child with one of these options writes a file as it exits, which can take long. */
const WRITES_AT_EXIT = /--(cpu|heap)[-_]prof/

/** The children that have not been seen to end. One that is dead, or in its exit, cannot notice the end of its host. */
const live = new Set<ProcessWorker>()
const killLive = (): void => live.forEach((worker) => worker.terminate())

const closed = (socket: Socket): Promise<void> => new Promise((resolve) => socket.once("close", () => resolve()))

class ProcessWorker implements WorkerHandle {
  readonly mailbox: MessageMailbox<ToChild>
  readonly probe: Probe.Worker
  private readonly child: ChildProcess
  private readonly control: Socket
  private isDying = false
  private readonly exitWaitMillis: number
  private fatalAllocation: string | undefined = undefined

  constructor(listener: WorkerListener, { context, settings, source }: StartOptions) {
    if (process.versions.bun !== undefined || process.versions.deno !== undefined) {
      throw new Error('isolation "process" needs Node; on Bun and Deno use "thread"')
    }
    const module = findModule(settings.module)
    const [flags, env] = [childFlags(settings), childEnv(settings)]
    const writesAtExit = Boolean(env.NODE_V8_COVERAGE) || WRITES_AT_EXIT.test(`${flags.join()} ${env.NODE_OPTIONS}`)
    this.exitWaitMillis = writesAtExit ? settings.startMillis : EXIT_WAIT_MILLIS
    this.child = spawn(process.execPath, [...flags, fileURLToPath(findEntry()), CHILD_PROTOCOL], {
      env,
      stdio: ["ignore", "inherit", "pipe", "pipe", "pipe"],
      // A session of its own keeps the terminal's Ctrl-C from the child, so that the pool can close it in order.
      // It also tells which programs the child has started.
      detached: true,
      windowsHide: true
    })
    const { child } = this
    if (child.pid === undefined) {
      child.on("error", () => {})
      throw new Error(`the system refused to start ${process.execPath}; it may be out of processes, files or memory`)
    }
    const [stderr, control, events] = [2, CONTROL_FD, EVENTS_FD].map((fd) => child.stdio[fd] as Socket)
    this.control = control
    this.mailbox = new MessageMailbox(listener, true, (message, transfer) => this.prepare(message, transfer))
    const receive = (message: FromChild): void => {
      if (message.is === "dying") this.isDying = true
      else if (message.is === "heapLimit") warnOfHeapLimit(settings, context, message.megabytes)
      else this.mailbox.receive(message)
    }
    const fault = (error: unknown): void => this.mailbox.fault(error)
    for (const socket of [control, events]) socket.on("data", frameReader(receive, fault))
    this.forwardNativeErrors(stderr)
    // An error of a socket means that the child has died, which `exit` reports.
    for (const socket of [stderr, control, events]) socket.on("error", () => {}).unref()
    const [eventsClosed, stderrClosed] = [closed(events), closed(stderr)]
    child.on("error", () => {}).unref()
    if (live.add(this).size === 1) process.on("exit", killLive)
    child.on("exit", (code, signal) => {
      if (live.delete(this) && live.size === 0) process.off("exit", killLive)
      killSession(child.pid!)
      const stderrRead = Promise.race([
        stderrClosed,
        new Promise<void>((resolve) => after(STDERR_WAIT_MILLIS, resolve))
      ])
      void Promise.all([eventsClosed, stderrRead]).then(() => {
        this.mailbox.close()
        listener.onExit({ code: code ?? 1, signal: signal ?? undefined, crash: this.crash(code) })
      })
    })
    this.probe = Probe.addWorkerUnsafe({ ...source, sample: () => noSample })
    this.mailbox.post({ is: "load", module })
  }

  acknowledge(checkpoints: number): void {
    this.mailbox.post({ is: "acknowledge", checkpoints })
  }

  /** Node writes profiles and coverage at an exit, and not at a kill. */
  exit(): void {
    this.mailbox.post({ is: "exit" })
    after(this.exitWaitMillis, () => this.terminate())
  }

  terminate(): void {
    // That fails for a child which has ended, and whose id may be another's by now.
    if (this.child.kill("SIGKILL")) killSession(this.child.pid!)
  }

  close(): void {
    this.control.destroy()
  }

  private prepare(message: ToChild, transfer: TransferList | undefined): () => void {
    const frame = toFrame(message)
    detach(transfer)
    return () => void (this.control.writable && this.control.write(frame))
  }

  /** What a task writes through `process.stderr` comes as an event. This is what Node, V8 and addons write. */
  private forwardNativeErrors(stderr: Socket): void {
    let tail = ""
    stderr.on("data", (chunk: Buffer) => {
      const text = tail + chunk.toString("latin1")
      this.fatalAllocation ??= FATAL_ALLOCATION.exec(text)?.[0]
      tail = text.slice(-200)
      if (process.stderr.write(chunk)) return
      stderr.pause()
      whenDrained(() => stderr.resume())
    })
  }

  private crash(code: number | null): WorkerExit["crash"] {
    if (this.isDying) return { error: undefined }
    // 134 is the code of an abort on Windows, which has no signals.
    if (this.fatalAllocation === undefined || (code !== null && code !== 134)) return undefined
    return { error: Object.assign(new Error(this.fatalAllocation), { code: OUT_OF_MEMORY }) }
  }
}

export const processes: Isolation = {
  waitKind: "WorkerPool",
  runsApart: true,
  sendsAhead: false,
  diesPromptly: true,
  start: (listener, options) => new ProcessWorker(listener, options)
}
