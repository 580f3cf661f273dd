/** Acknowledges a worker's output at the pace at which the host can take it. `OutputThrottle` is the worker's side. */
import { setImmediate } from "node:timers"
import { OUTPUT_WINDOW } from "../../protocol/messages.ts"

/** Who waits for each full stream. They share its listeners, since a pool may have many workers. */
const waiting = new Map<NodeJS.WriteStream, Array<() => void>>()

/** Calls `proceed` once neither `stdout` nor `stderr` is full. Loggers mostly write there too. */
export const whenDrained = (proceed: () => void): void => {
  const stream = [process.stdout, process.stderr].find(({ writableNeedDrain }) => writableNeedDrain)
  if (stream === undefined) return proceed()
  if (waiting.get(stream)?.push(proceed) !== undefined) return
  const waiters = [proceed]
  const release = (): void => {
    stream.off("drain", release).off("close", release)
    waiting.delete(stream)
    for (const waiter of waiters) waiter()
  }
  waiting.set(stream, waiters)
  stream.on("drain", release).on("close", release)
}

export class OutputPacer {
  private readonly acknowledge: (checkpoints: number) => void
  /** How many checkpoints were acknowledged before they came. */
  private advanced = 0

  constructor(acknowledge: (checkpoints: number) => void) {
    this.acknowledge = acknowledge
  }

  /** The answer waits for a later turn of the event loop, so that one turn handles at most a window of output. */
  onCheckpoint(): void {
    setImmediate(whenDrained, () => {
      if (this.advanced > 0) this.advanced--
      else this.acknowledge(1)
    })
  }

  /** Unblocks the worker for one window, so that a cancelled task can reach its flag before `killAfter`. */
  advance(): void {
    this.acknowledge(OUTPUT_WINDOW - this.advanced)
    this.advanced = OUTPUT_WINDOW
  }
}
