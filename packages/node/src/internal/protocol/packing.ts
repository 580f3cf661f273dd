/** How every value crosses between a worker and its host, whatever carries it. `values/` has the encoding itself. */
import { type EffectTypes, EffectTypesNeeded } from "../values/effectParts.ts"
import { Reader } from "../values/reader.ts"
import { type Options, withWriter, type Writer } from "../values/writer.ts"

export type { Options as PackOptions } from "../values/writer.ts"

/** A value in a form that any message can carry. A primitive is its own. */
export type Packed = string | number | bigint | boolean | null | undefined | PackedObject

interface PackedObject {
  readonly bytes: Uint8Array
  readonly cloned: ReadonlyArray<unknown> | undefined
  readonly hasEffectData: boolean
}

let effectTypes: EffectTypes | undefined

/** For a host, which has Effect anyway and must not wait for an import. */
export const provideEffectTypes = (types: EffectTypes): void => {
  effectTypes = types
}

export const loadEffectTypes = async (): Promise<void> =>
  provideEffectTypes((await import("../values/effectTypes.ts")).effectTypes)

let isChildProcess = false

/** Makes `pack` refuse, from now on, what cannot leave this process. */
export const packForParentProcess = (): void => {
  isChildProcess = true
}

export const hasEffectTypes = (): boolean => effectTypes !== undefined

/** Whether `unpack` has to wait for `loadEffectTypes`. */
export const needsEffectTypes = (packed: Packed): boolean =>
  effectTypes === undefined && typeof packed === "object" && packed !== null && packed.hasEffectData

/**
 * Encodes `value`, and lends its bytes to `use`. Throws if the value cannot cross, and `EffectTypesNeeded` if it can once
 * `loadEffectTypes` is done.
 */
export const withEncoded = <A>(value: unknown, options: Options, use: (encoded: Writer) => A): A =>
  withWriter(value, options, effectTypes, use)

/** Copies what `withEncoded` lends. */
export const toPacked = ({ bytes, cloned, hasEffectData, length }: Writer): PackedObject => ({
  bytes: new Uint8Array(bytes.subarray(0, length)),
  cloned,
  hasEffectData
})

/** Throws as `withEncoded` does. So may the message, for a part that only structured cloning can copy. */
export const pack = (value: unknown, options: Options = {}): Packed =>
  Object(value) === value || typeof value === "symbol"
    ? withEncoded(value, isChildProcess ? { ...options, leavesProcess: true } : options, toPacked)
    : (value as Packed)

/** `pack`, after `loadEffectTypes` if the value needs that. */
export const packOnceAble = async (value: unknown, options: Options): Promise<Packed> => {
  try {
    return pack(value, options)
  } catch (error) {
    if (!(error instanceof EffectTypesNeeded)) throw error
    await loadEffectTypes()
    return pack(value, options)
  }
}

/**
 * Packs what must arrive somehow, such as a part of a log line. Rather than throw `EffectTypesNeeded`, it leaves out the
 * value of a `Redacted`, unless `hidesSecrets` is false.
 */
export const packLoosely = (value: unknown, options?: Options): Packed =>
  pack(value, { hidesSecrets: effectTypes === undefined, ...options, isLoose: true })

/** Decodes the value that begins at `at`. `bytes` and `view` cover the same memory. */
export const decodeAt = (bytes: Buffer, view: DataView, at: number, cloned?: ReadonlyArray<unknown>): unknown =>
  new Reader(bytes, view, at, cloned, effectTypes).value()

/** Throws if the value cannot be made on this thread, as when it is nested too deeply for the stack. */
export const unpack = (packed: Packed): unknown => {
  if (typeof packed !== "object" || packed === null) return packed
  const { buffer, byteOffset } = packed.bytes
  return decodeAt(Buffer.from(buffer), new DataView(buffer), byteOffset, packed.cloned)
}

/** For what `packLoosely` gave. It never throws. */
export const unpackLoosely = (packed: Packed): unknown => {
  try {
    return unpack(packed)
  } catch (error) {
    return `[a value that cannot be read on this thread: ${String(error)}]`
  }
}
