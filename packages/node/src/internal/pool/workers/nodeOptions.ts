/** How this process's options for Node and a pool's `resourceLimits` apply to its workers. */
import type * as Context from "effect/Context"
import { warn } from "../failures/warnings.ts"
import type { WorkerSettings } from "../model/settings.ts"

/** V8's flags belong to the whole process, and win over the limits of any of its threads. */
const OVERRIDES = [
  ["maxOldGenerationSizeMb", /^--max[-_](old[-_]space|heap)[-_]size(?!=0$)/],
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

/** Node ranks this above `--max-old-space-size` wherever it stands, and has no value that switches it off. */
const PERCENTAGE = /--max[-_]old[-_]space[-_]size[-_]percentage/

/** Leaves out each flag that matches, with its value. */
const without = (flags: ReadonlyArray<string>, pattern: RegExp): Array<string> =>
  flags.filter((flag, index) => !pattern.test(/^"?-/.test(flag) || index === 0 ? flag : flags[index - 1]))

/** A child process's options for Node. Its limits come last, and so win over inherited ones. */
export const childFlags = ({ execArgv, resourceLimits }: WorkerSettings): Array<string> => {
  const { maxOldGenerationSizeMb: old, maxYoungGenerationSizeMb: young } = resourceLimits ?? {}
  const flags = execArgv ?? without(process.execArgv, HOST_ONLY)
  return [
    ...(old === undefined
      ? flags
      : [...without(flags, PERCENTAGE), "--max-heap-size=0", `--max-old-space-size=${Math.ceil(old)}`]),
    // V8's young generation is three semi-spaces.
    ...(young === undefined ? [] : [`--max-semi-space-size=${Math.ceil(young / 3)}`])
  ]
}

export const childEnv = ({ env: given, resourceLimits }: WorkerSettings): NodeJS.ProcessEnv => {
  const env = typeof given === "object" ? given : process.env
  if (resourceLimits?.maxOldGenerationSizeMb === undefined || !PERCENTAGE.test(env.NODE_OPTIONS ?? "")) return env
  const flags = env.NODE_OPTIONS!.match(/(?:"(?:\\.|[^"])*"|\S)+/g)!
  return { ...env, NODE_OPTIONS: without(flags, PERCENTAGE).join(" ") }
}

/** Above V8's default for the young generation, which is 48 to 192 MB by version. */
const YOUNG_MB = 200

/** Warns once for each pool whose children report a heap limit, in `megabytes`, that a flag has raised all the same. */
export const warnOfHeapLimit = (settings: WorkerSettings, context: Context.Context<never>, megabytes: number): void => {
  const { maxOldGenerationSizeMb: old, maxYoungGenerationSizeMb: young } = settings.resourceLimits ?? {}
  // V8 rounds a semi-space up to a power of two, and takes zero for no limit.
  if (!old || megabytes <= old + (young ? 2 * young + 4 : YOUNG_MB) || checked.has(settings)) return
  checked.add(settings)
  warn(
    context,
    `A worker process may use ${Math.round(megabytes)} MB of heap, although resourceLimits.maxOldGenerationSizeMb is ` +
      `${old}. Remove the heap flag that it gets from execArgv, NODE_OPTIONS or a file, or set maxYoungGenerationSizeMb too`
  )
}
