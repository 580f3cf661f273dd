/** Real threads, as diagnostics see them. */
import { nextThreadId, type ThreadImpl } from "../threads/thread.ts"
import { type Worker, type WorkerSource, WorkerTypeId } from "../model/waiting.ts"

export const workers: Set<WorkerImpl> = new Set()

export class WorkerImpl implements Worker {
  readonly [WorkerTypeId] = WorkerTypeId
  readonly id: number
  readonly source: WorkerSource
  readonly thread: ThreadImpl | undefined

  constructor(source: WorkerSource) {
    this.source = source
    this.thread = source.thread as ThreadImpl | undefined
    this.id = this.thread?.id ?? nextThreadId()
  }

  get name(): string {
    return this.thread?.name ?? this.source.name
  }
}
