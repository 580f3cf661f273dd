/** Connects a runtime to diagnostics. */
import type { Settings } from "../model/diagnostics.ts"
import type { Runtime } from "../threads/group.ts"
import { setContentionTiming } from "./contention.ts"
import { installDetector } from "./detector.ts"
import { addRuntime } from "./registry.ts"
import { wantingSpawnSites } from "./spawnSites.ts"

/** Finds the runtime's deadlocks and reports its metrics, until the returned function is called. */
export const observeRuntime = (runtime: Runtime): (() => void) => {
  installDetector()
  const remove = addRuntime(runtime)
  return () => {
    remove()
    setContentionTiming(runtime, false)
    wantingSpawnSites.delete(runtime)
  }
}

export const changeSettings = (runtime: Runtime, changes: Partial<Settings>): void => {
  const { contentionTiming, cpuTiming, spawnSites } = runtime.settings
  runtime.settings = {
    cpuTiming: changes.cpuTiming ?? cpuTiming,
    contentionTiming: changes.contentionTiming ?? contentionTiming,
    spawnSites: changes.spawnSites ?? spawnSites
  }
  setContentionTiming(runtime, runtime.settings.contentionTiming)
  if (runtime.settings.spawnSites) wantingSpawnSites.add(runtime)
  else wantingSpawnSites.delete(runtime)
}
