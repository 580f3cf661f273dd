/** How this process's options for Node and a pool's `resourceLimits` apply to its workers. */
import type * as Context from "effect/Context"
import { warn } from "../common/failures.ts"
import type { WorkerSettings } from "../common/settings.ts"

/** V8's flags belong to the whole process, and win over the limits of any of its threads. */
const OVERRIDES = [
  ["maxOldGenerationSizeMb", /^--max[-_]old[-_]space[-_]size(?!=0$)/],
  ["maxYoungGenerationSizeMb", /^--max[-_]semi[-_]space[-_]size(?!=0$)/]
] as const

const checked = new WeakSet<WorkerSettings>()

/** Warns once for each pool or `WorkerThread.module`. */
export const warnOfOverriddenLimits = (settings: WorkerSettings, context: Context.Context<never>): void => {
  if (settings.resourceLimits === undefined || checked.has(settings)) return
  checked.add(settings)
  const flags = [...process.execArgv, ...(process.env.NODE_OPTIONS ?? "").split(/["\s]+/)]
  for (const [limit, pattern] of OVERRIDES) {
    const flag = flags.find((given) => pattern.test(given))
    if (flag === undefined || settings.resourceLimits[limit] === undefined) continue
    warn(
      context,
      `resourceLimits.${limit} has no effect, because this process was started with ${flag}, which holds for all ` +
        `its threads. Remove that flag, or use a WorkerPool with isolation: "process"`
    )
  }
}

/** These would make a child run the host's program or tests, or contend for its debugger's port. */
const HOST_ONLY = /^(-e|-p|-pe|-i|--(eval|print|interactive|input-type|inspect|debug-port|test|watch)(-.*)?)(=|$)/s

const inheritedFlags = (): Array<string> =>
  process.execArgv.filter((flag, index, all) => {
    const isValue = !flag.startsWith("-") && index > 0
    return !HOST_ONLY.test(isValue ? all[index - 1] : flag)
  })

/** A child process's options for Node. Its limits come last, and so win over inherited ones. */
export const childFlags = ({ execArgv, resourceLimits }: WorkerSettings): Array<string> => {
  const { maxOldGenerationSizeMb: old, maxYoungGenerationSizeMb: young } = resourceLimits ?? {}
  return [
    ...(execArgv ?? inheritedFlags()),
    ...(old === undefined ? [] : [`--max-old-space-size=${Math.ceil(old)}`]),
    // V8's young generation is three semi-spaces.
    ...(young === undefined ? [] : [`--max-semi-space-size=${Math.ceil(young / 3)}`])
  ]
}
