/** The explorer's view of the real event loop: what a run has started there, and ways to let that go on. */
import { builtinModule, hostProcess } from "../effect/host.ts"

interface Hook {
  enable(): void
  disable(): void
}

/** A timer, an immediate, a tick or a file request. The fields are those of Node's timers. */
interface Resource {
  readonly _destroyed?: boolean
  readonly _repeat?: number | null
  readonly _idleTimeout?: number
  hasRef?(): boolean
}

interface AsyncHooks {
  createHook(hooks: {
    init(id: number, type: string, trigger: number, resource: Resource): void
    before(id: number): void
  }): Hook
  executionAsyncId(): number
}

// Taken now, before a test can put fake timers in their place.
const { clearTimeout, setTimeout } = globalThis
const afterMicrotasks = hostProcess?.nextTick ?? setTimeout
export const realNow: () => number = performance.now.bind(performance)

/** The types of resource that call back once, and always. A socket or a synchronous crypto job may never. */
const TRACKED = /^(?:Timeout|Immediate|TickObject|FSREQCALLBACK|FSREQPROMISE|FILEHANDLECLOSEREQ)$/

/** Settles once no microtask is left. On Node, no timer or I/O callback runs before that. */
export const drainMicrotasks = (): Promise<void> =>
  new Promise((resolve) => void Promise.resolve().then(() => afterMicrotasks(resolve)))

/** A timer that is cleared sends no event, so whoever sleeps looks again this often. */
const LONGEST_SLEEP_MILLIS = 10

/** Short sleeps in real time, which can be ended early. */
export class RealSleep {
  /** The time slept. What a sleep overran does not count: other code held up the event loop, and so the work too. */
  total = 0
  wake: () => void = () => {}

  async for(millis: number): Promise<void> {
    const [start, length] = [realNow(), Math.min(millis, LONGEST_SLEEP_MILLIS)]
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, Math.ceil(length))
      this.wake = () => (clearTimeout(timer), resolve())
    })
    this.total += Math.min(realNow() - start, Math.ceil(length))
  }
}

/** Follows the timers and file requests that one run starts. Without Node's `async_hooks` it sees none. */
export class HostWork {
  /** Whether the run's fibers have the CPU, so that whatever is started belongs to the run. */
  isStepping = true
  /** Whether what the event loop runs now follows from a step, through nothing but microtasks and tracked resources. */
  isCausedByStep = true
  private hook: Hook | undefined = undefined
  /** Promises and other resources of the run. What their callbacks start belongs to it too. */
  private readonly owned = new Set<number>()
  private readonly pending = new Map<number, { readonly resource: Resource; readonly isCausedByStep: boolean }>()
  private readonly longestMillis: number
  private readonly onCallback: () => void

  constructor(longestMillis: number, onCallback: () => void) {
    this.longestMillis = longestMillis
    this.onCallback = onCallback
  }

  /** Whether something will call back within `longestMillis`. Intervals and unreferenced timers are housekeeping. */
  get isBusy(): boolean {
    for (const [id, { resource }] of this.pending) {
      const { _destroyed, _idleTimeout = 0, _repeat } = resource
      if (!_destroyed && !_repeat && _idleTimeout <= this.longestMillis && resource.hasRef?.() !== false) return true
      this.pending.delete(id)
    }
    return false
  }

  start(): void {
    if (this.hook !== undefined) return
    const hooks = builtinModule("async_hooks") as AsyncHooks | undefined
    if (hooks === undefined) return
    this.hook = hooks.createHook({
      init: (id, type, _, resource) => {
        if (!this.isStepping && !this.owned.has(hooks.executionAsyncId())) return
        this.owned.add(id)
        if (TRACKED.test(type)) this.pending.set(id, { resource, isCausedByStep: this.isCausedByStep })
      },
      before: (id) => {
        const started = this.pending.get(id)
        if (started === undefined) return
        this.pending.delete(id)
        this.isCausedByStep = started.isCausedByStep
        this.onCallback()
      }
    })
    this.hook.enable()
  }

  /** Stops counting what is pending now as a reason to wait. */
  forget(): void {
    this.pending.clear()
  }

  stop(): void {
    this.hook?.disable()
    this.owned.clear()
    this.forget()
  }
}
