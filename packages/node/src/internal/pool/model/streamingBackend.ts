/**
 * The streams of every kind of pool. `WorkerPool` reaches them through the pool, so that importing it does not import
 * `effect/Stream`, which takes as long as a thread takes to boot.
 */
import * as Synchronizer from "@heddle/core/Synchronizer"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { Backend } from "./backend.ts"
import { FailureCollector } from "../failures/warnings.ts"
import { type MapOptions, type RunOptions, toRequest } from "./request.ts"

export abstract class StreamingBackend extends Backend {
  streamTask(task: string, input: unknown, options: RunOptions | undefined): Stream.Stream<unknown, unknown> {
    return Stream.suspend(() => this.stream(toRequest("WorkerPool.stream", task, input, options)))
  }

  map(
    task: string,
    inputs: Iterable<unknown> | Stream.Stream<unknown>,
    options: MapOptions | undefined
  ): Stream.Stream<unknown, unknown> {
    return Stream.suspend(() => {
      const where = "WorkerPool.map"
      const request = toRequest(where, task, undefined, { priority: options?.priority, timeout: options?.timeout })
      const concurrency = Synchronizer.checkInteger(
        where,
        "concurrency",
        options?.concurrency ?? this.mapConcurrency,
        1
      )
      const source = Stream.isStream(inputs) ? inputs : Stream.fromIterable(inputs, { chunkSize: concurrency })
      const failures = new FailureCollector()
      const runOne = (input: unknown): Effect.Effect<unknown, unknown> =>
        Effect.tapError(this.run({ ...request, input }), failures.add)
      return Stream.mapEffect(source as Stream.Stream<unknown>, runOne, {
        concurrency,
        unordered: options?.unordered
      }).pipe(Stream.onExit((exit) => failures.logAllBut(exit, task)))
    })
  }
}
