/**
 * Turns each procedure into a task that decodes its payload, runs its middleware and handler, and encodes what comes out.
 * The pool already gives each call a fiber, a scope and back-pressure, so Effect's `RpcServer` would only add to its time.
 */
import * as Cause from "effect/Cause"
import * as Context from "effect/Context"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as ErrorReporter from "effect/ErrorReporter"
import * as Headers from "effect/http/Headers"
import type * as Queue from "effect/Queue"
import * as Rpc from "effect/rpc/Rpc"
import type { RequestId } from "effect/rpc/RpcMessage"
import * as Stream from "effect/Stream"
import * as Tracer from "effect/Tracer"
import type { RunningTask } from "../worker/runningTask.ts"
import type { Codec, Coded, Procedure, ProcedureInput } from "./procedure.ts"

type AnyEffect = Effect.Effect<unknown, unknown>

let requestIds = 0

/** Data that does not fit is no failure that the procedure declares, so the caller gets it as a `TaskError`. */
const orMisfit = (coded: Coded, codec: Codec, cause?: unknown): Effect.Effect<unknown> =>
  Effect.catchEager(coded, (error) => Effect.die(codec.misfit(error, cause)))

const encodeResult = ({ result }: Procedure, value: unknown, task: RunningTask): Effect.Effect<unknown> =>
  orMisfit(
    result.encode(value, (items) => task.transfer(...items)),
    result
  )

/** Encodes the first failure, which is the one that the caller gets. */
const encodeFailure = ({ error }: Procedure, cause: Cause.Cause<unknown>): AnyEffect => {
  const failure = cause.reasons.find(Cause.isFailReason)
  if (failure === undefined) return Effect.failCause(cause)
  const others = Cause.fromReasons(cause.reasons.filter((reason) => reason !== failure))
  return Effect.flatMap(orMisfit(error.encode(failure.error), error, failure.error), (encoded) =>
    Effect.failCause(Cause.combine(Cause.fail(encoded), others))
  )
}

/** The handler of a stream gives a `Stream`, or an Effect that makes a queue. */
const sendChunks = (procedure: Procedure, source: unknown, task: RunningTask): AnyEffect => {
  const stream = Effect.isEffect(source)
    ? Stream.unwrap(Effect.map(source as Effect.Effect<Queue.Dequeue<unknown, unknown>>, Stream.fromQueue))
    : (source as Stream.Stream<unknown, unknown>)
  return Stream.runForEachArray(stream, (chunk) =>
    Effect.flatMap(encodeResult(procedure, chunk, task), (encoded) => Effect.promise(() => task.sendItem(encoded)))
  )
}

const handle = (
  procedure: Procedure,
  { handler }: Rpc.Handler<string>,
  context: Context.Context<never>,
  [encoded, headers]: ProcedureInput,
  task: RunningTask
): AnyEffect =>
  Effect.flatMapEager(orMisfit(procedure.payload.decode(encoded), procedure.payload), (payload) => {
    const { isStream, rpc } = procedure
    const parent = task.trace?.parent
    const metadata = {
      rpc,
      payload,
      headers: Headers.fromInput(headers),
      client: new Rpc.ServerClient(0),
      requestId: requestIds++ as RequestId,
      remoteParentSpan: parent === undefined ? undefined : Tracer.externalSpan(parent)
    }
    // The handler is called only if the middleware lets the request through.
    let effect: AnyEffect = Effect.suspend(() => {
      const returned = handler(payload, metadata)
      const work = isStream ? sendChunks(procedure, Rpc.unwrap(returned), task) : (Rpc.unwrap(returned) as AnyEffect)
      return Rpc.isWrapper(returned) && returned.uninterruptible ? Effect.uninterruptible(work) : work
    })
    for (const middleware of rpc.middlewares) {
      effect = Context.getUnsafe(context, middleware)(effect as never, metadata) as AnyEffect
    }
    if (isStream) return Effect.asVoid(effect)
    return Effect.flatMap(effect, (value) =>
      Deferred.isDeferred(value)
        ? Effect.flatMap(Deferred.await(value), (value) => encodeResult(procedure, value, task))
        : encodeResult(procedure, value, task)
    )
  })

export const taskFor = (procedure: Procedure): ((input: ProcedureInput, task: RunningTask) => AnyEffect) => {
  const key = Context.Service<Rpc.Handler<string>>(procedure.rpc.key)
  const ownServices = (worker: Context.Context<never>) => Context.getOrUndefined(worker, key)?.context ?? worker
  const onFailure = (cause: Cause.Cause<unknown>) =>
    Effect.andThen(ErrorReporter.report(cause), encodeFailure(procedure, cause))
  return (input, task) => {
    task.sendsOwnItems = procedure.isStream
    task.ownServices = ownServices
    const work = Effect.withFiber(({ context }) => {
      const entry = Context.getOrUndefined(context, key)
      if (entry?.handler === undefined) return Effect.die(new TypeError("the procedure has no handler"))
      return handle(procedure, entry, context, input, task)
    })
    return Effect.catchCause(work, onFailure)
  }
}
