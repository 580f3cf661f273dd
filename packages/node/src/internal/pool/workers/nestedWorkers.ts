/**
 * Frees the shared memory of nested workers: those of a pool that a task has made.
 *
 * A host frees what its worker held when that worker dies. A host that is itself a worker may be killed, and Node then
 * ends its workers with it. So each nested worker also reports what it uses to the outermost host, on a port of its own,
 * since the threads between them may be too busy to pass anything on.
 */
import { type MessagePort, receiveMessageOnPort, workerData } from "node:worker_threads"
import { type NestingReport, PROTOCOL, type ThreadData } from "../../protocol/messages.ts"
import { Attachments } from "./sharedMemoryTracker.ts"

/** Set if this thread is itself a worker of a pool. */
export const outermostHost: MessagePort | undefined =
  workerData?.heddle === PROTOCOL ? (workerData as ThreadData).outermostHost : undefined

/** The outermost host's record of one worker, at any depth, and of the workers that it has started. */
export class WorkerTree {
  private readonly attachments: Attachments
  private readonly reports: MessagePort
  private readonly children = new Set<WorkerTree>()
  /** Every report has then been delivered, and reading a port that is being closed crashes Node. */
  private isClosed = false

  constructor(ownerId: number, reports: MessagePort, parent?: WorkerTree) {
    this.attachments = new Attachments(ownerId)
    this.reports = reports
    reports.on("message", (report: NestingReport) => this.receive(report))
    reports.on("close", () => {
      this.isClosed = true
      this.recoverChildren()
      // A worker that died holding something is kept, in case its own host dies before it has freed that.
      if (this.attachments.list.length === 0) parent?.children.delete(this)
    })
    reports.unref()
  }

  /** Call it only when the worker has ended. Node ends a worker's own workers before it. */
  recoverChildren(): void {
    for (let next; !this.isClosed && (next = receiveMessageOnPort(this.reports));) this.receive(next.message)
    for (const child of this.children) {
      child.recoverChildren()
      child.attachments.recover()
    }
    this.children.clear()
  }

  private receive(report: NestingReport): void {
    if (report.is === "child") this.children.add(new WorkerTree(report.ownerId, report.reports, this))
    else this.attachments.onEvent(report)
  }
}
