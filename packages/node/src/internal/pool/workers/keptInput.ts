/** Copies the inputs that a pool keeps for later workers, so that all get the same whatever their owner changes. */
import type * as Context from "effect/Context"
import { toPacked, unpack, withEncoded } from "../../protocol/packing.ts"
import type { Settings } from "../common/settings.ts"
import { warningsOf } from "../common/valueWarnings.ts"
import type { LostClass } from "../../values/writer.ts"

/** An input that cannot cross is kept as it is. The call that sends it fails, and says why. */
export const copyInput = (input: unknown): { readonly input: unknown; readonly lost?: ReadonlyArray<LostClass> } => {
  if (Object(input) !== input) return { input }
  try {
    const [packed, lost] = withEncoded(
      input,
      { keepsBuffers: true },
      (encoded) => [toPacked(encoded), encoded.lostClasses] as const
    )
    return { input: unpack(structuredClone(packed)), lost: lost ?? [] }
  } catch {
    return { input }
  }
}

export const withCopyOfData = (settings: Settings, context: Context.Context<never>): Settings => {
  const { input, lost = [] } = copyInput(settings.data)
  const [setup, teardown] = [settings.setup, settings.teardown].map((request) => request && { ...request, input })
  const own = { ...settings, data: input, setup, teardown }
  warningsOf(own, context).lostClasses((setup ?? teardown)?.task ?? "WorkerLayer", lost)
  return own
}
