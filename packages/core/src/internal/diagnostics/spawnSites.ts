/** Where threads are spawned. The place has to be taken when the Effect is made, before its runtime is known. */

/** The runtimes that have asked for it. */
export const wantingSpawnSites: Set<object> = new Set()

/** The stack of whoever called `api`, if any runtime wants it. Only V8 can leave Heddle's own frames out. */
export const captureSite = (api: (...args: Array<never>) => unknown): { stack?: string } | undefined => {
  if (wantingSpawnSites.size === 0) return undefined
  const site = {}
  ;(Error as { captureStackTrace?(target: object, above: unknown): void }).captureStackTrace?.(site, api)
  return site
}
