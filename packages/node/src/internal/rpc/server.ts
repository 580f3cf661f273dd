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
import type * as Schema from "effect/Schema"
import * as Stream from "effect/Stream"
import * as Tracer from "effect/Tracer"
import type { RunningTask } from "../worker/runningTask.ts"
import type { Codec, Procedure, ProcedureInput } from "./procedure.ts"

type AnyEffect = Effect.Effect<unknown, unknown>

let requestIds = 0

/** Data that does not fit is no failure that the procedure declares, so the caller gets it as a `TaskError`. */
const orMisfit = <A>(coded: Effect.Effect<A, Schema.SchemaError>, { what }: Codec): Effect.Effect<A> =>
  Effect.catchEager(coded, ({ message }) => Effect.die(new TypeError(`${what} does not fit its Schema: ${message}`)))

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
  return Effect.flatMap(orMisfit(error.encode(failure.error), error), (encoded) =>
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

export const taskFor =
  (procedure: Procedure) =>
  (input: ProcedureInput, task: RunningTask): AnyEffect => {
    task.sendsOwnItems = procedure.isStream
    return Effect.contextWith((context: Context.Context<never>) => {
      const entry = context.mapUnsafe.get(procedure.rpc.key) as Rpc.Handler<string> | undefined
      if (entry?.handler === undefined) return Effect.die(new TypeError("the procedure has no handler"))
      const work = Effect.catchCause(
        Effect.suspend(() => handle(procedure, entry, context, input, task)),
        (cause) => Effect.andThen(ErrorReporter.report(cause), encodeFailure(procedure, cause))
      )
      return Effect.updateContext(work, () => Context.merge(entry.context, context))
    })
  }
