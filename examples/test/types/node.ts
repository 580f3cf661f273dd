/** The result, error and service channels of workers and shared memory. `npm run check` fails if a line is wrong. */
import {
  type CancelledError,
  type InterruptedError,
  type QueueClosedError,
  type RejectedError,
  Thread,
  type ThreadRuntime
} from "@heddle/core"
import {
  SharedCounter,
  SharedLock,
  SharedQueue,
  SharedSemaphore,
  type Task,
  type TaskError,
  type WorkerError,
  WorkerPool,
  WorkerThread
} from "@heddle/node"
import { Context, Data, Effect, type Layer, type Option, type Scope, type Stream } from "effect"
import { expectTypeOf } from "vitest"

class NotFound extends Data.TaggedError("NotFound")<{ readonly id: number }> {}
type Database = { readonly database: true }
type Json = null | number | string | Array<Json> | { [key: string]: Json }

interface Tasks {
  double(n: number): number
  later(text: string, task: Task): Promise<Array<string>>
  find(id: number): Effect.Effect<string, NotFound>
  query(id: number): Effect.Effect<string, never, Database>
  count(to: number): Generator<number>
  lines(path: string): Promise<AsyncGenerator<string>>
  rich(input: void): { at: Date; bytes: Buffer; pair: [number, string]; index: Map<string, Json>; method(): void }
  version: string
}

type Errors = TaskError | WorkerError | RejectedError | InterruptedError
type Pool = WorkerPool.WorkerPool<Tasks>
declare const pool: Pool
declare const inputs: Stream.Stream<number, "boom", Database>

expectTypeOf(WorkerPool.make<Tasks>("tasks.ts", { setup: "double" })).toEqualTypeOf<
  Effect.Effect<Pool, WorkerError, Scope.Scope>
>()
class Workers extends Context.Service<Workers, Pool>()("Workers") {}
expectTypeOf(WorkerPool.layer(Workers, "tasks.ts", { teardown: "later" })).toEqualTypeOf<
  Layer.Layer<Workers, WorkerError>
>()

expectTypeOf(WorkerPool.run(pool, "double", 1)).toEqualTypeOf<Effect.Effect<number, Errors>>()
expectTypeOf(pool.pipe(WorkerPool.run("double", 1, { key: 1 }))).toEqualTypeOf<Effect.Effect<number, Errors>>()
expectTypeOf(pool.pipe(WorkerPool.tryRun("later", ""))).toEqualTypeOf<Effect.Effect<Array<string>, Errors>>()
expectTypeOf(pool.pipe(WorkerPool.broadcast("double", 1))).toEqualTypeOf<Effect.Effect<Array<number>, Errors>>()
expectTypeOf(pool.pipe(WorkerPool.stream("count", 1))).toEqualTypeOf<Stream.Stream<number, Errors>>()
expectTypeOf(WorkerPool.stream(pool, "lines", "")).toEqualTypeOf<Stream.Stream<string, Errors>>()
expectTypeOf(WorkerPool.map(pool, "double", [1])).toEqualTypeOf<Stream.Stream<number, Errors>>()
expectTypeOf(pool.pipe(WorkerPool.map("double", inputs))).toEqualTypeOf<
  Stream.Stream<number, Errors | "boom", Database>
>()

// A failure keeps its tag and fields, and a result its data.
const found = WorkerPool.run(pool, "find", 1)
expectTypeOf(Effect.catchTag(found, "NotFound", (error) => Effect.succeed(error.id))).toEqualTypeOf<
  Effect.Effect<string | number, Errors>
>()
expectTypeOf<WorkerPool.Failure<Tasks["find"]>>().not.toHaveProperty("pipe")
type Rich = WorkerPool.Output<Tasks["rich"]>
expectTypeOf<keyof Rich>().toEqualTypeOf<"at" | "bytes" | "pair" | "index">()
expectTypeOf<[Rich["at"], Rich["bytes"], Rich["pair"]]>().toEqualTypeOf<[Date, Uint8Array, [number, string]]>()
expectTypeOf<Rich["index"]>().toExtend<Map<string, Json>>()

// @ts-expect-error: a task that does not exist
WorkerPool.run(pool, "triple", 1)
// @ts-expect-error: an export that is no function
WorkerPool.run(pool, "version", undefined)
// @ts-expect-error: the wrong input
WorkerPool.run(pool, "double", "1")
// @ts-expect-error: the wrong input, when piped
pool.pipe(WorkerPool.run("double", "1"))
// @ts-expect-error: a task's Effect cannot need services
WorkerPool.run(pool, "query", 1)
// @ts-expect-error: a generator is streamed
WorkerPool.run(pool, "count", 1)
// @ts-expect-error: and only a generator is
WorkerPool.stream(pool, "double", 1)
// @ts-expect-error: a set-up that does not exist
WorkerPool.make<Tasks>("tasks.ts", { setup: "init" })

const tasks = WorkerThread.module<Tasks>("tasks.ts")
type Spawned = Effect.Effect<Thread.Thread<number, TaskError | WorkerError>, never, ThreadRuntime.ThreadRuntime>
expectTypeOf(WorkerThread.spawn(tasks, "double", 1, { name: "t" })).toEqualTypeOf<Spawned>()
expectTypeOf(tasks.pipe(WorkerThread.make("double", 1))).toEqualTypeOf<Spawned>()
expectTypeOf(Effect.flatMap(WorkerThread.spawn(tasks, "double", 1), Thread.join)).toEqualTypeOf<
  Effect.Effect<number, TaskError | WorkerError | InterruptedError | CancelledError, ThreadRuntime.ThreadRuntime>
>()

declare const section: Effect.Effect<number, "boom", Database>
declare const lock: SharedLock.SharedLock
declare const condition: SharedLock.Condition
declare const semaphore: SharedSemaphore.SharedSemaphore
declare const queue: SharedQueue.SharedQueue
declare const counter: SharedCounter.SharedCounter
declare const task: Task

type Waited<A> = Effect.Effect<A, "boom" | InterruptedError, Database>
expectTypeOf(section.pipe(SharedLock.withLock(lock))).toEqualTypeOf(section)
expectTypeOf(section.pipe(SharedLock.withLockInterruptibly(lock))).toEqualTypeOf<Waited<number>>()
expectTypeOf(section.pipe(SharedLock.withLockTimeout(lock, 5))).toEqualTypeOf<Waited<Option.Option<number>>>()
expectTypeOf(section.pipe(SharedSemaphore.withPermits(semaphore, 1))).toEqualTypeOf<Waited<number>>()
expectTypeOf(condition.pipe(SharedLock.awaitTimeout(5))).toEqualTypeOf<Effect.Effect<boolean, InterruptedError>>()
expectTypeOf(SharedQueue.take(queue)).toEqualTypeOf<Effect.Effect<Uint8Array, InterruptedError | QueueClosedError>>()
expectTypeOf(queue.pipe(SharedQueue.offer(Uint8Array.of(1)))).toEqualTypeOf<Effect.Effect<boolean>>()
expectTypeOf(counter.pipe(SharedCounter.add(1))).toEqualTypeOf<Effect.Effect<number>>()

expectTypeOf(task.open(lock).withLock((damaged) => [damaged])).toEqualTypeOf<Array<boolean>>()
expectTypeOf(task.open(condition)).toEqualTypeOf<SharedLock.BlockingCondition>()
expectTypeOf(task.open(queue).take()).toEqualTypeOf<Uint8Array | undefined>()
// @ts-expect-error: only things in shared memory are opened
task.open(pool)

declare const detached: Task["checkInterrupted"]
// @ts-expect-error: the methods of a task are called on it
detached()
