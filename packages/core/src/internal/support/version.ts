import { CORE_VERSION } from "../effect/refusal.ts"

/** Throws unless the package `name`, which is at `version`, can work with this copy of core. */
export const checkVersion = (name: string, version: string): void => {
  if (version === CORE_VERSION) return
  throw new Error(
    `${name} ${version} needs @heddle/core ${version}, but got ${CORE_VERSION}. Install both at one version`
  )
}
