/** What core uses of Node's `process`, where there is one. Core also runs in browsers, so it imports nothing of Node's. */
interface HostProcess {
  readonly pid?: number
  readonly nextTick?: (run: () => void) => void
  cwd?(): string
  getBuiltinModule?(id: string): unknown
  memoryUsage?(): { heapUsed: number }
  threadCpuUsage?(): { user: number; system: number }
}

export const hostProcess: HostProcess | undefined = (globalThis as { process?: HostProcess }).process

export const builtinModule = (id: string): unknown => hostProcess?.getBuiltinModule?.(id)

type Resource = new (type: string) => { runInAsyncScope<A>(run: () => A): A }

const asyncHooks = builtinModule("async_hooks") as { AsyncResource: Resource } | undefined
export const AsyncResource: Resource | undefined = asyncHooks?.AsyncResource
