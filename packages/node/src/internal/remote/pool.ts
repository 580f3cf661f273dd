/** A pool whose workers are other processes, as its callers see it: its calls, its counts and its closing. */
import { IllegalArgumentError, RejectedError } from "@heddle/core/errors"
import * as Probe from "@heddle/core/Probe"
import { quote } from "@heddle/core/Synchronizer"
import * as WaitQueue from "@heddle/core/WaitQueue"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import { randomBytes } from "node:crypto"
import { WorkerError } from "../errors.ts"
import { Backend, type TaskRequest, type Stats } from "../pool/common/backend.ts"
import type { Result } from "../pool/common/result.ts"
import { PoolStats } from "../pool/common/poolStats.ts"
import { after } from "../pool/common/timer.ts"
import { now } from "../protocol/clock.ts"
import { connect, type Connection } from "./connection.ts"
import { Courier } from "./courier.ts"
import { cloneError, writeRequest } from "./format.ts"
import { type Desk, Order } from "./order.ts"
import { PARTING_MILLIS, type Settings } from "./settings.ts"

const LISTED_TASKS = 100
/** For how many patrols tasks wait with no worker before a warning says so. */
const UNSERVED_PATROLS = 3

const left: Result = Exit.interrupt()

const taskInfo = ({ call, waiter }: Order): Probe.TaskInfo => ({
  name: call.task,
  priority: waiter.priority,
  ...(waiter.thread !== undefined && { caller: waiter.thread.name })
})

export class RemotePool extends Backend {
  readonly kind = "RemotePool"
  readonly name: string
  // Private to the class, so that cloning or printing a pool reaches neither its tasks nor the password.
  readonly #settings: Settings
  readonly #context: Context.Context<never>
  readonly #connection: Connection
  readonly #courier: Courier
  readonly #stats: PoolStats
  readonly #callers: WaitQueue.WaitQueue<Order>
  /** For the one who closes it. */
  readonly #lifecycle: WaitQueue.WaitQueue
  readonly #unlist: () => void
  readonly #id = randomBytes(9).toString("base64url")
  readonly #desk: Desk = {
    arrive: (order) => this.#courier.send(order),
    leave: (order) => {
      if (this.#courier.open.has(order.id)) this.settle(order, left)
    }
  }
  #calls = 0
  #unserved = 0
  #isClosed = false

  constructor(settings: Settings, connection: Connection, context: Context.Context<never>) {
    super()
    const { kind } = this
    const { name } = settings
    this.name = name
    this.#settings = settings
    this.#context = context
    this.#connection = connection
    this.#stats = new PoolStats(name, context)
    this.#callers = WaitQueue.makeUnsafe({ kind, name })
    this.#lifecycle = WaitQueue.makeUnsafe({ kind, name })
    this.#courier = new Courier(connection, {
      settle: (order, result, runMillis) => this.settle(order, result, runMillis),
      onPatrol: () => this.onPatrol(),
      onGone: () => WaitQueue.signalUnsafe(this.#lifecycle)
    })
    this.#unlist = Probe.addPoolUnsafe(() => this.describe())
  }

  get workers(): number {
    return this.#courier.workers
  }

  get queued(): number {
    return this.#courier.open.size - this.running
  }

  get running(): number {
    return this.#courier.running.size
  }

  get isClosed(): boolean {
    return this.#isClosed
  }

  get stats(): Stats {
    return { ...this.#stats.snapshot(), lostWorkers: this.#courier.stalls }
  }

  /** Workers may come at any time, and each trip is long. */
  get mapConcurrency(): number {
    return Math.max(256, 16 * this.workers)
  }

  run(call: TaskRequest): Effect.Effect<unknown, unknown> {
    const submit = WaitQueue.step(() => this.submit(call))
    const attributes = { "heddle.pool": this.name, "heddle.task": call.task }
    return Effect.withFiber((fiber) =>
      fiber.cache.span === undefined ? submit : Effect.useSpan(`RemotePool ${call.task}`, { attributes }, () => submit)
    )
  }

  stream(): Stream.Stream<never> {
    return Stream.fromEffect(this.refuse("stream", "have the task return an array"))
  }

  broadcast(): Effect.Effect<never> {
    return this.refuse("broadcast", "give the workers a --setup task")
  }

  start(): Effect.Effect<void, WorkerError> {
    return this.#connection.starting(() => this.#courier.start())
  }

  /** Must run uninterruptibly. */
  close(): Effect.Effect<void> {
    const { leaving, open } = this.#courier
    this.#isClosed = true
    return Effect.gen({ self: this }, function* () {
      const isDrained = { ready: () => open.size === 0 }
      yield* Effect.orDie(WaitQueue.waitTimeout(this.#lifecycle, isDrained, this.#settings.graceMillis, Effect.void))
      const rejection = this.rejection("was closed before the task could finish")
      // The newest first, so that a worker which is freed finds none of the others.
      for (const order of [...open.values()].reverse()) this.settle(order, rejection)
      for (let before = Infinity; leaving.size > 0 && leaving.size < before;) {
        before = leaving.size
        yield* this.briefly(this.#lifecycle, () => leaving.size === 0)
      }
      yield* Effect.promise(() => this.#courier.close())
      this.#unlist()
    })
  }

  private submit(call: TaskRequest): Effect.Effect<unknown, unknown> {
    if (call.key !== undefined) return this.refuse("key", "use a queue for each key, or send the tasks in turn")
    if (call.transfer !== undefined) return this.refuse("transfer", "leave it out, and the input is copied")
    const refusal = this.#isClosed ? this.rejection("is closed") : this.outage()
    if (refusal !== undefined) return refusal
    let order: Order
    try {
      order = new Order(this.#desk, `${this.#id}-${++this.#calls}`, call, writeRequest(call))
    } catch (error) {
      this.#stats.failed++
      return cloneError(call.task, "has an input that cannot be sent", error)
    }
    return Effect.onExitPrimitive(WaitQueue.wait(this.#callers, order), () =>
      order.hasLeft && order.stage === "over" ? this.untilGone(order) : undefined
    )
  }

  private settle(order: Order, result: Result, runMillis?: number): void {
    const stats = this.#stats
    order.hasLeft = result === left
    this.#courier.withdraw(order)
    if (result === left) stats.cancelled++
    else if (result._tag === "Success") stats.completed++
    else stats.failed++
    if (typeof runMillis === "number") {
      // Two machines share no clock, so all that is not the run counts as waiting.
      const endedAt = now()
      stats.record(order.call.task, { calledAt: order.calledAt, beganAt: endedAt - runMillis, endedAt })
    }
    WaitQueue.grantUnsafe(order.waiter, result)
    WaitQueue.signalUnsafe(this.#lifecycle)
  }

  private untilGone(order: Order): Effect.Effect<void> {
    const line = WaitQueue.makeUnsafe({ kind: this.kind, name: this.name })
    order.onGone = () => WaitQueue.signalUnsafe(line)
    return this.briefly(line, () => order.stage === "gone")
  }

  /** Waits for something that a dead worker or an absent Redis would put off for long. */
  private briefly(line: WaitQueue.WaitQueue, isDone: () => boolean): Effect.Effect<void> {
    return Effect.suspend(() => {
      let isLate = false
      const stopTimer = after(PARTING_MILLIS, () => {
        isLate = true
        WaitQueue.signalUnsafe(line)
      })
      const wait = WaitQueue.waitUninterruptibly(line, { ready: () => isLate || isDone() })
      return Effect.ensuring(wait, Effect.sync(stopTimer))
    })
  }

  private onPatrol(): void {
    const { open, silentMillis } = this.#courier
    const outage = this.outage()
    if (outage !== undefined) for (const order of open.values()) this.settle(order, outage)
    this.#unserved = this.queued > 0 && this.workers === 0 && silentMillis === 0 ? this.#unserved + 1 : 0
    if (this.#unserved !== UNSERVED_PATROLS) return
    const command = `heddle worker MODULE --redis URL --queue ${this.#settings.queue}`
    const warning = `RemotePool ${quote(this.name)} has tasks and no worker. They wait for: ${command}`
    Effect.runSyncExitWith(this.#context)(Effect.logWarning(warning))
  }

  private outage(): Result | undefined {
    const { silentMillis } = this.#courier
    if (silentMillis === 0 || silentMillis < this.#settings.outageMillis) return undefined
    const what = `has had no answer from Redis at ${this.#connection.shown} for ${silentMillis / 1000} s`
    return Exit.fail(new WorkerError({ reason: "remote", message: `RemotePool ${quote(this.name)} ${what}` }))
  }

  private rejection(why: string): Result {
    return Exit.fail(new RejectedError({ message: `RemotePool ${quote(this.name)} ${why}` }))
  }

  private refuse(what: string, remedy: string): Effect.Effect<never> {
    const message = `RemotePool ${quote(this.name)}: ${what} needs a local WorkerPool; ${remedy}`
    return Effect.die(new IllegalArgumentError({ message }))
  }

  private describe(): Probe.PoolInfo {
    const { kind, name, queued, running, workers } = this
    const courier = this.#courier
    const waiting = WaitQueue.waitersUnsafe(this.#callers).filter(({ data }) => !courier.running.has(data))
    return {
      kind,
      name,
      workers,
      queued,
      running,
      completed: this.#stats.completed,
      queuedTasks: waiting.slice(0, LISTED_TASKS).map(({ data }) => taskInfo(data)),
      runningTasks: [...courier.running].slice(0, LISTED_TASKS).map(taskInfo)
    }
  }
}

export const makeRemote = Effect.fnUntraced(function* (
  check: () => Settings
): Effect.fn.Return<RemotePool, WorkerError, Scope.Scope> {
  const settings = check()
  const context = yield* Effect.context<never>()
  const scope = yield* Scope.fork(yield* Effect.scope)
  const open = Effect.gen(function* () {
    const connection = yield* connect(settings.redis, settings.queue)
    const pool = yield* Effect.acquireRelease(
      Effect.sync(() => new RemotePool(settings, connection, context)),
      (pool) => pool.close()
    )
    return yield* Effect.as(pool.start(), pool)
  })
  // A pool that did not start leaves no socket behind, however long its scope lasts.
  return yield* Effect.onError(Scope.provide(open, scope), (cause) => Scope.close(scope, Exit.failCause(cause)))
})
