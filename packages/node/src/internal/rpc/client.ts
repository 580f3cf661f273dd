/**
 * The calling side of a procedure. A call waits in the pool on its caller's own fiber, as `WorkerPool.run` does, so it has
 * that caller's priority and interrupt flag. Effect's `RpcClient` would fork a fiber for it, and not wait for it to stop.
 */
import { InterruptedError, RejectedError } from "@heddle/core/errors"
import { quote } from "@heddle/core/Synchronizer"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Headers from "effect/http/Headers"
import * as Queue from "effect/Queue"
import type * as Rpc from "effect/rpc/Rpc"
import type { Request, RequestId } from "effect/rpc/RpcMessage"
import type { RpcMiddlewareClient } from "effect/rpc/RpcMiddleware"
import * as Schema from "effect/Schema"
import * as Stream from "effect/Stream"
import type { Transferable } from "node:worker_threads"
import { TaskError, WorkerError } from "../errors.ts"
import type { Backend, TaskRequest } from "../pool/model/backend.ts"
import { taskError } from "../pool/failures/result.ts"
import { type RunOptions, toRequest } from "../pool/model/request.ts"
import { type Codec, type Coded, isMisfit, type Procedure, type ProcedureInput } from "./procedure.ts"

type AnyEffect = Effect.Effect<unknown, unknown>
type Middleware = RpcMiddlewareClient<unknown, unknown, never>

/** What is sent, once any middleware has had its say. */
type Message = Pick<Request<Rpc.Any>, "headers"> & { readonly payload: unknown }

/** Those of Effect's own client. */
interface CallOptions {
  readonly headers?: Headers.Input | undefined
  readonly discard?: boolean | undefined
  readonly asQueue?: boolean | undefined
  readonly streamBufferSize?: number | undefined
}

/** `RpcClient.CurrentHeaders`. Importing it would load an HTTP client and sockets into every worker. */
const CurrentHeaders = Context.Reference("effect/rpc/RpcClient/CurrentHeaders", { defaultValue: () => Headers.empty })

const DEFAULT_BUFFER_SIZE = 16

let requestIds = 0

/** What a worker fails with has crossed as data, so it is never of one of these classes. */
const isPoolError = (error: unknown): boolean =>
  [TaskError, WorkerError, RejectedError, InterruptedError].some((type) => error instanceof type)

export class ProcedureClient {
  private readonly procedure: Procedure
  private readonly pool: Backend
  private readonly optionsFor: ((payload: unknown) => RunOptions) | undefined
  /** Innermost first. */
  private readonly middleware: ReadonlyArray<Middleware>
  private isClosed = false

  constructor(
    procedure: Procedure,
    pool: Backend,
    optionsFor: ProcedureClient["optionsFor"],
    context: Context.Context<never>
  ) {
    this.procedure = procedure
    this.pool = pool
    this.optionsFor = optionsFor
    // This is the key under which `RpcMiddleware.layerClient` provides the client's side of a middleware.
    this.middleware = [...procedure.rpc.middlewares].flatMap(({ key }) => context.mapUnsafe.get(`${key}/Client`) ?? [])
  }

  readonly invoke = (input: unknown, options?: CallOptions): unknown => {
    if (!this.procedure.isStream) return this.send(input, options, options?.discard ? this.start : this.call)
    if (options?.asQueue) return this.openQueue(input, options)
    if (this.middleware.length > 0) return Stream.unwrap(Effect.map(this.openQueue(input, options), Stream.fromQueue))
    return Stream.unwrap(this.send(input, options, (request) => Effect.succeed(this.stream(request))))
  }

  close(): void {
    this.isClosed = true
  }

  /** Builds the payload, passes it through the middleware, encodes it, and gives the pool's request to `submit`. */
  private send<A>(
    input: unknown,
    options: CallOptions | undefined,
    submit: (request: TaskRequest) => Effect.Effect<A, unknown>
  ): Effect.Effect<A, unknown> {
    const { payload: codec, rpc } = this.procedure
    return Effect.withFiber((fiber) => {
      if (this.isClosed) {
        return Effect.fail(new RejectedError({ message: `The client of procedure ${quote(rpc._tag)} is closed` }))
      }
      let headers = fiber.getRef(CurrentHeaders)
      if (options?.headers !== undefined) headers = Headers.merge(headers, Headers.fromInput(options.headers))
      const made = Effect.mapErrorEager(rpc.payloadSchema.makeEffect(input), (issue) => new Schema.SchemaError(issue))
      return Effect.flatMapEager(this.orMisfit(made, codec), (payload) => {
        const last = (message: Message) => Effect.flatMapEager(this.encode(message), submit)
        if (this.middleware.length === 0) return last({ payload, headers })
        const request = { _tag: "Request", id: requestIds++ as RequestId, tag: rpc._tag, payload, headers }
        const first = this.middleware.reduce(
          (next, middleware) => (request) => middleware({ rpc, request, next } as never) as never,
          (message: Message) => Effect.suspend(() => last(message))
        )
        return first(request)
      })
    })
  }

  private encode({ headers, payload }: Message): Effect.Effect<TaskRequest, TaskError> {
    const { payload: codec, task } = this.procedure
    const options = this.optionsFor?.(payload)
    let transfer = options?.transfer
    const onTransfer = (items: Array<Transferable>): void => {
      // A remote pool has nothing to move them to, and copies them.
      if (this.pool.kind !== "RemotePool") transfer = [...new Set([...(transfer ?? []), ...items])]
    }
    return Effect.mapEager(this.orMisfit(codec.encode(payload, onTransfer), codec), (encoded) => {
      const entries = Object.entries(headers)
      const input: ProcedureInput = entries.length === 0 ? [encoded] : [encoded, entries]
      return toRequest("WorkerRpc.client", task, input, transfer === undefined ? options : { ...options, transfer })
    })
  }

  private readonly call = (request: TaskRequest): AnyEffect =>
    Effect.matchEffect(this.pool.run(request), { onSuccess: this.decodeResult, onFailure: this.decodeFailure })

  /** Leaves the call to the pool, which finishes or cancels it like any other when it closes. */
  private readonly start = (request: TaskRequest): AnyEffect => {
    if (this.pool.isClosed) return Effect.asVoid(this.call(request))
    const logged = Effect.catchCause(this.call({ ...request, ignoresFlag: true }), (cause) =>
      Effect.logWarning(`A discarded call of procedure ${quote(this.procedure.rpc._tag)} failed`, cause)
    )
    return Effect.asVoid(Effect.forkDetach(logged, { startImmediately: true }))
  }

  private stream(request: TaskRequest): Stream.Stream<unknown, unknown> {
    return this.pool.stream(request).pipe(
      Stream.catch((error) => Stream.fromEffect(this.decodeFailure(error))),
      Stream.mapEffect((chunk) => this.decodeResult(chunk) as Effect.Effect<Array<unknown>, TaskError>),
      Stream.flattenIterable
    )
  }

  /** Middleware wraps an Effect, so here the whole stream is one that fills a queue. */
  private openQueue(input: unknown, options: CallOptions | undefined) {
    return Effect.tap(Queue.bounded<unknown, unknown>(options?.streamBufferSize ?? DEFAULT_BUFFER_SIZE), (queue) =>
      this.send(input, options, (request) =>
        Stream.runForEachArray(this.stream(request), (items) => Queue.offerAll(queue, items))
      ).pipe(Queue.into(queue), Effect.forkScoped({ startImmediately: true }))
    )
  }

  private readonly decodeResult = (encoded: unknown): Effect.Effect<unknown, TaskError> => {
    const { result } = this.procedure
    return this.orMisfit(result.decode(encoded), result)
  }

  private readonly decodeFailure = (failure: unknown): Effect.Effect<never, unknown> => {
    if (failure instanceof TaskError && isMisfit(failure.cause)) return Effect.fail(this.misfitError(failure.cause))
    if (isPoolError(failure)) return Effect.fail(failure)
    const { error } = this.procedure
    return Effect.flatMap(this.orMisfit(error.decode(failure), error), Effect.fail)
  }

  private orMisfit(coded: Coded, codec: Codec): Effect.Effect<unknown, TaskError> {
    return Effect.mapErrorEager(coded, (error) => this.misfitError(codec.misfit(error)))
  }

  private misfitError(cause: Error): TaskError {
    return taskError(this.procedure.task, "clone", cause.message, cause)
  }
}
