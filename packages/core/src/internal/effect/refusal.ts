/** The errors with which Heddle refuses to run where it would go wrong in silence. */
import { getCurrentVersion } from "effect/Version"
import { IllegalThreadStateError } from "../errors.ts"

/** The version of this package, and the versions of Effect that its tests have run on. */
export const CORE_VERSION = "0.1.0"
export const TESTED_EFFECT_VERSIONS: ReadonlyArray<string> = ["4.2.1"]

export const unsupportedEffect = (what: string): IllegalThreadStateError =>
  new IllegalThreadStateError({
    message:
      `@heddle/core ${CORE_VERSION} cannot run on effect ${getCurrentVersion()}, whose internals have changed (${what}). ` +
      `It is tested with effect ${TESTED_EFFECT_VERSIONS.join(", ")}: install that version, or upgrade Heddle`
  })

/** `other` is an object that the other copy made. */
export const secondCopy = (other: object): IllegalThreadStateError =>
  new IllegalThreadStateError({
    message:
      `Two copies of @heddle/core, ${CORE_VERSION} and ${(other as { coreVersion?: string }).coreVersion ?? "0.1.0"}, ` +
      'are in use together, and cannot share threads or locks. Install only one: "npm ls @heddle/core" shows who brings ' +
      'each, and "npm dedupe" may merge them'
  })
