/** Reads a stored dump. */
import * as Effect from "effect/Effect"
import { hasProperty } from "effect/Predicate"
import { DumpError } from "../errors.ts"
import { printable } from "../support/text.ts"
import type { Dump } from "../model/diagnostics.ts"
import { checkDump } from "./schema.ts"

/** JSON starts with an ASCII character, so a zero among its first two bytes, like a byte-order mark, means UTF-16. */
const decode = (bytes: Uint8Array): string => {
  const [first, second] = bytes
  if (first === 0xfe || first === 0) return new TextDecoder("utf-16be", { fatal: true }).decode(bytes)
  return new TextDecoder(first === 0xff || second === 0 ? "utf-16le" : "utf-8", { fatal: true }).decode(bytes)
}

const attempt = <A>(problem: string, body: () => A): Effect.Effect<A, DumpError> =>
  Effect.try({
    try: body,
    catch: (error) =>
      new DumpError({ message: `${problem}: ${printable((error as Error).message.replace(/\s+/g, " "))}` })
  })

export const parseDump: (source: string | Uint8Array) => Effect.Effect<Dump, DumpError> = Effect.fnUntraced(
  function* (source) {
    const text =
      typeof source === "string" ? source : yield* attempt("The dump is not UTF-8 or UTF-16", () => decode(source))
    const json: unknown = yield* attempt("The dump is not JSON", () => JSON.parse(text.replace(/^\uFEFF/, "")))
    if (hasProperty(json, "version") && typeof json.version === "number" && json.version > 1) {
      return yield* new DumpError({
        message: `The dump has format version ${json.version}; this Heddle reads version 1`
      })
    }
    yield* attempt("This is not a Heddle dump", () => checkDump(json))
    return json as Dump
  }
)
