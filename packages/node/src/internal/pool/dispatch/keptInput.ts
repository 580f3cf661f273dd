import { toPacked, unpack, withEncoded } from "../../protocol/packing.ts"
import type { LostClass } from "../../values/writer.ts"

/**
 * Copies an input that the pool keeps for later workers, so that all get the same whatever its owner changes. One that
 * cannot cross is kept as it is: the call that sends it fails, and says why.
 */
export const keepInput = (input: unknown, onLostClasses?: (lost: ReadonlyArray<LostClass>) => void): unknown => {
  if (Object(input) !== input) return input
  try {
    const packed = withEncoded(input, { keepsBuffers: true }, (encoded) => {
      onLostClasses?.(encoded.lostClasses ?? [])
      return toPacked(encoded)
    })
    return unpack(structuredClone(packed))
  } catch {
    return input
  }
}
