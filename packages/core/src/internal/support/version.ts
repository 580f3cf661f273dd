const VERSION = "0.1.0"

/** Throws unless the package `name`, which is at `version`, can work with this copy of core. */
export const checkVersion = (name: string, version: string): void => {
  if (version === VERSION) return
  throw new Error(`${name} ${version} needs @heddle/core ${version}, but got ${VERSION}. Install both at one version`)
}
