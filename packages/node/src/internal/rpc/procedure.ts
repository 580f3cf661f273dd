/** One procedure as both sides see it: the name of its task, and the codecs of what crosses. */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { hasProperty } from "effect/Predicate"
import * as Rpc from "effect/rpc/Rpc"
import * as RpcSchema from "effect/rpc/RpcSchema"
import * as Schema from "effect/Schema"
import type * as SchemaAST from "effect/SchemaAST"
import * as Transferable from "effect/workers/Transferable"
import type { Transferable as NodeTransferable } from "node:worker_threads"
import { crossingSchema } from "./crossingSchema.ts"

/** The input of a procedure's task. Its result, its items and its failure are the encoded values themselves. */
export type ProcedureInput = readonly [payload: unknown, headers?: ReadonlyArray<readonly [string, string]>]

export type Coded = Effect.Effect<unknown, Schema.SchemaError>

const MISFIT = "HEDDLE_SCHEMA_MISFIT"

/** Whether `Codec.misfit` made `error`, on either side. */
export const isMisfit = (error: unknown): error is Error => hasProperty(error, "code") && error.code === MISFIT

export class Codec {
  /** How messages name the values: `"a payload"`. */
  private readonly what: string
  readonly decode: (encoded: unknown) => Coded
  private readonly encoder: (value: unknown) => Coded

  constructor(what: string, schema: Schema.Top, options: SchemaAST.ParseOptions) {
    const crossing = crossingSchema(schema) as Schema.Codec<unknown, unknown>
    this.what = what
    this.decode = Schema.decodeUnknownEffect(crossing, options)
    this.encoder = Schema.encodeUnknownEffect(crossing, options)
  }

  /** The error for a value that does not fit. Its message goes on from the name of the task. */
  misfit({ message }: Schema.SchemaError, cause?: unknown): Error {
    const error = new TypeError(`has ${this.what} that does not fit its Schema: ${message}`, cause ? { cause } : {})
    return Object.assign(error, { code: MISFIT })
  }

  /** `onTransfer` gets what the Schema marks as `Transferable`, if there is any. */
  encode(value: unknown, onTransfer?: (items: Array<NodeTransferable>) => void): Coded {
    const encoded = this.encoder(value)
    // A Schema that needs no service, and so no collector, has finished by now.
    if (onTransfer === undefined || Exit.isExit(encoded)) return encoded
    const collector = Transferable.makeCollectorUnsafe()
    return Effect.map(Effect.provideService(encoded, Transferable.Collector, collector), (result) => {
      const items = new Set(collector.readUnsafe() as Array<NodeTransferable>)
      if (items.size > 0) onTransfer([...items])
      return result
    })
  }
}

export interface Procedure {
  readonly rpc: Rpc.AnyWithProps
  /** Its prefix keeps it apart from the module's exports. That of a stream differs, so that two sides which disagree say so. */
  readonly task: string
  readonly isStream: boolean
  readonly payload: Codec
  /** For a stream, the codec of a chunk of items. */
  readonly result: Codec
  readonly error: Codec
}

export const procedureOf = (rpc: Rpc.AnyWithProps): Procedure => {
  const options = Context.get(rpc.annotations, Rpc.ParseOptions)
  const { successSchema } = rpc
  const isStream = RpcSchema.isStreamSchema(successSchema)
  return {
    rpc,
    task: `${isStream ? "rpc-stream" : "rpc"}:${rpc._tag}`,
    isStream,
    payload: new Codec("a payload", rpc.payloadSchema, options),
    result: isStream
      ? new Codec("an item", Schema.Array(successSchema.success), options)
      : new Codec("a result", successSchema, options),
    error: new Codec("an error", Rpc.exitSchema(rpc).error as Schema.Top, options)
  }
}
