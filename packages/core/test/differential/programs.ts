/**
 * Seeded random programs whose results do not depend on who runs first. No program uses a timer that fires: a fiber is
 * interrupted only after it has said that it has reached its last wait.
 */
import {
  Cache,
  Cause,
  Deferred,
  Effect,
  Exit,
  Fiber,
  FiberSet,
  Latch,
  Layer,
  Pool,
  PubSub,
  Queue,
  RcRef,
  Scope,
  Semaphore,
  Stream
} from "effect"
import { isTagged } from "effect/Predicate"
import type { Host, Task, Work } from "./host.ts"

/** One run of a program. */
export interface Run extends Host {
  readonly note: (event: string) => void
}

/** A program, and how to print it. */
export interface Program {
  readonly text: string
  readonly build: (run: Run) => Work
}

/** Where in a program a part is generated. */
export interface Place {
  /** Gives a random integer below its argument. */
  readonly draw: (bound: number) => number
  readonly nextId: () => number
  readonly kinds: ReadonlyArray<Kind>
  readonly depth: number
  /** `"forbidden"` in a fork that the lock's holder waits for, where entering would be a real deadlock. */
  readonly lock: "free" | "held" | "forbidden"
}

/** An exit, without what may differ: fiber ids, and which of the two kinds of interruption it was. */
export const show = (exit: Exit.Exit<unknown, unknown>): string => {
  if (Exit.isSuccess(exit)) return JSON.stringify(exit.value)?.replaceAll('"', "") ?? "void"
  const reasons = exit.cause.reasons.flatMap((reason) => {
    // Beside a defect, Effect turns a typed failure into one too.
    if (Cause.isDieReason(reason))
      return isTagged(reason.defect, "InterruptedError") ? [] : `die ${String(reason.defect)}`
    return Cause.isFailReason(reason) && typeof reason.error === "string" ? `fail ${reason.error}` : []
  })
  return reasons.length === 0 ? "cancelled" : [...new Set(reasons)].toSorted().join(" & ")
}

const shown = (work: Work): Work<string> => Effect.map(Effect.exit(work), show)
/** Makes `work` interruptible. `Effect.interruptible` would end it at once in the finalizer of a stopped fiber. */
const inBranch = (work: Work): Work => Effect.raceFirst(work, Effect.never)
const resultOf = (task: Task): Work<string> => Effect.map(task.await, show)
const pick = <A>(place: Place, items: ReadonlyArray<A>): A => items[place.draw(items.length)]
const priorityAt = (place: Place): number => 3 + place.draw(5)
const inFork = (place: Place): Place => (place.lock === "held" ? { ...place, lock: "forbidden" } : place)
const inSection = (place: Place): Place => (place.lock === "free" ? { ...place, lock: "held" } : place)
const lockedAt = (place: Place, run: Run, work: Work): Work => (place.lock === "forbidden" ? work : run.locked(work))
const several = (place: Place): Array<Program> => Array.from({ length: 2 + place.draw(2) }, () => generate(place))

const node = (label: string, parts: ReadonlyArray<Program>, build: Program["build"]): Program => ({
  text: parts.length === 0 ? label : `${label}(${parts.map((part) => part.text).join(", ")})`,
  build: (run) => Effect.suspend(() => build(run))
})

const leaf = (place: Place): Program => {
  const id = place.nextId()
  const [label, work] = pick<[string, (run: Run) => Work]>(place, [
    ["succeed", () => Effect.succeed(id)],
    ["yield", () => Effect.as(Effect.yieldNow, id)],
    ["promise", () => Effect.promise(() => Promise.resolve(id))],
    ["callback", () => Effect.callback((resume) => void setImmediate(() => resume(Effect.succeed(id))))],
    ["busy", () => Effect.as(Effect.replicateEffect(Effect.sync(Math.random), 40), id)],
    ["enter", (run) => lockedAt(place, run, Effect.succeed(id))],
    ["fail", () => Effect.fail(`#${id}`)],
    ["die", () => Effect.die(`#${id}`)]
  ])
  return node(label, [], work)
}

/** Notes how the guarded work ended, and then runs a program of its own, which may die. */
const finalizerAt = (place: Place) => {
  const id = place.nextId()
  const part = generate(place)
  const dies = place.draw(5) === 0
  const finalize = (run: Run) => (exit: Exit.Exit<unknown, unknown>) =>
    Effect.flatMap(shown(part.build(run)), (result) => {
      run.note(`finalizer ${id} after ${show(exit)}: ${result}`)
      return dies ? Effect.die(`finalizer ${id}`) : Effect.void
    }) as Effect.Effect<void>
  return { part: node(dies ? "dyingFinalizer" : "finalizer", [part], part.build), finalize }
}

/** Work that opens `ready` and then waits until it is interrupted, inside finalizers, scopes and sections. */
const victimAt = (place: Place): { part: Program; build: (run: Run, ready: Latch.Latch) => Work } => {
  const wrapper = place.depth <= 0 ? "block" : pick(place, ["block", "onExit", "onExit", "scoped", "lock", "flag"])
  const below = { ...place, depth: place.depth - 1 }
  const named = (...parts: Array<Program>) => node(wrapper, parts, () => Effect.void)
  if (wrapper === "block") return { part: named(), build: (run, ready) => Effect.andThen(ready.open, run.block) }
  const inner = victimAt(wrapper === "lock" ? inSection(below) : below)
  if (wrapper === "lock") {
    return { part: named(inner.part), build: (run, ready) => lockedAt(place, run, inner.build(run, ready)) }
  }
  if (wrapper === "flag") {
    return { part: named(inner.part), build: (run, ready) => run.interruptible(inner.build(run, ready)) }
  }
  const { finalize, part } = finalizerAt(below)
  return {
    part: named(inner.part, part),
    build: (run, ready) =>
      wrapper === "onExit"
        ? Effect.onExit(inner.build(run, ready), finalize(run))
        : Effect.scoped(Effect.andThen(Effect.addFinalizer(finalize(run)), inner.build(run, ready)))
  }
}

/** Starts a victim as a task, ends it with `end`, and gives its result. */
const ending = (place: Place, end: "stop" | "interrupt"): Program => {
  const victim = victimAt(inFork(place))
  const priority = priorityAt(place)
  return node(end, [victim.part], (run) =>
    Effect.gen(function* () {
      const ready = Latch.makeUnsafe()
      const task = yield* run.spawn(victim.build(run, ready), priority)
      yield* ready.await
      yield* task[end]
      return yield* resultOf(task)
    })
  )
}

/** Starts a task, and returns once `body` has reached its first wait. */
const spawnWaiting = Effect.fnUntraced(function* (run: Run, body: Work, priority: number) {
  const ready = Latch.makeUnsafe()
  const task = yield* run.spawn(Effect.andThen(Effect.forkChild(Effect.andThen(turns, ready.open)), body), priority)
  yield* ready.await
  return task
})

/** Enough turns for a sibling fiber to take a few steps at the smallest yield budget. */
const turns = Effect.replicateEffect(Effect.yieldNow, 12)

/** Two tasks ask for one shared lookup, and something happens to the one that started it. */
const sharing = (place: Place, disturbance: "stop" | "interrupt" | "suspend"): Program => {
  const cacheKind = pick(place, ["cached", "Cache"])
  const part = generate({ ...place, lock: "forbidden" })
  const priorities = [priorityAt(place), priorityAt(place)]
  return node(`${disturbance}FirstCallerOf_${cacheKind}`, [part], (run) =>
    Effect.gen(function* () {
      const gate = run.makeGate()
      const value = yield* shown(part.build(run))
      const lookup = Effect.as(Effect.andThen(gate.wait, Effect.yieldNow), value)
      const get =
        cacheKind === "cached"
          ? yield* Effect.cached(lookup)
          : Cache.get(yield* Cache.make<string, string, unknown>({ capacity: 1, lookup: () => lookup }), "key")
      const first = yield* spawnWaiting(run, get, priorities[0])
      const second = yield* spawnWaiting(run, get, priorities[1])
      const served = Effect.andThen(gate.open, resultOf(second))
      const result = yield* disturbance === "suspend"
        ? first.whileSuspended(served)
        : Effect.andThen(Effect.andThen(first[disturbance], first.await), served)
      return [result, yield* resultOf(first), yield* shown(get)]
    })
  )
}

/** A sibling that ends in its first step interrupts a branch that has only just begun. */
const earlyLoser = (place: Place): Program => {
  const combinator = pick(place, ["race", "raceFirst", "all"] as const)
  const part = generate(place)
  const id = place.nextId()
  return node(`early_${combinator}`, [part], (run) =>
    Effect.gen(function* () {
      let hasBegun = false
      const finalizer = Effect.map(shown(part.build(run)), (result) => run.note(`loser ${id}: ${result}`))
      const entering = Effect.andThen(lockedAt(place, run, Effect.void), Effect.never)
      const begin = Effect.suspend(() => ((hasBegun = true), entering))
      const loser = Effect.ensuring(begin, Effect.suspend(() => (hasBegun ? finalizer : Effect.void)) as Work<never>)
      const result = yield* shown(
        combinator === "all"
          ? inBranch(Effect.all([loser, Effect.suspend(() => Effect.fail("early"))], { concurrency: 2 }))
          : (combinator === "race" ? Effect.race : Effect.raceFirst)(loser, Effect.succeed("early"))
      )
      // At a small yield budget the loser may never have begun.
      if (!hasBegun) yield* Effect.uninterruptible(finalizer)
      return result
    })
  )
}

const generators = {
  sequence: (place) => {
    const parts = several(place)
    return node("sequence", parts, (run) => Effect.forEach(parts, (part) => part.build(run)))
  },
  exit: (place) => {
    const part = generate(place)
    return node("exit", [part], (run) => shown(part.build(run)))
  },
  onExit: (place) => {
    const [body, { finalize, part }] = [generate(place), finalizerAt(place)]
    return node("onExit", [body, part], (run) => Effect.onExit(body.build(run), finalize(run)))
  },
  scope: (place) => {
    const strategy = pick(place, ["sequential", "parallel"] as const)
    const [body, finalizers] = [generate(place), [finalizerAt(place), finalizerAt(place)]]
    return node(`${strategy}Scope`, [body, ...finalizers.map(({ part }) => part)], (run) => {
      const scope = Scope.makeUnsafe(strategy)
      const adding = Effect.forEach(finalizers, ({ finalize }) => Scope.addFinalizerExit(scope, finalize(run)))
      return Scope.use(Effect.andThen(adding, body.build(run)), scope)
    })
  },
  layers: (place) => {
    const [body, acquire, finalizers] = [generate(place), generate(place), [finalizerAt(place), finalizerAt(place)]]
    return node("mergedLayers", [body, acquire, ...finalizers.map(({ part }) => part)], (run) => {
      const [left, right] = finalizers.map(({ finalize }) =>
        Layer.effectDiscard(Effect.acquireRelease(shown(acquire.build(run)), (_, exit) => finalize(run)(exit)))
      )
      return Effect.provide(body.build(run), Layer.merge(left, right))
    })
  },
  uninterruptible: (place) => {
    const part = generate(place)
    return node("uninterruptible", [part], (run) => Effect.uninterruptible(part.build(run)))
  },
  timeout: (place) => {
    const part = generate(place)
    return node("timeout", [part], (run) => Effect.timeout(part.build(run), "1 hour"))
  },
  forEach: (place) => {
    const [parts, concurrency] = [several(place), pick(place, [2, "unbounded"] as const)]
    return node("forEach", parts, (run) => Effect.forEach(parts, (part) => shown(part.build(run)), { concurrency }))
  },
  race: (place) => {
    const [victim, combinator] = [victimAt(place), pick(place, ["race", "all"] as const)]
    return node(`${combinator}Against`, [victim.part], (run) => {
      const ready = Latch.makeUnsafe()
      const loser = victim.build(run, ready)
      return combinator === "race"
        ? Effect.race(loser, Effect.as(ready.await, "won"))
        : inBranch(Effect.all([loser, Effect.andThen(ready.await, Effect.fail("all"))], { concurrency: 2 }))
    })
  },
  earlyLoser,
  lock: (place) => {
    const part = generate(inSection(place))
    return node("lock", [part], (run) => lockedAt(place, run, part.build(run)))
  },
  fork: (place) => {
    const [part, startImmediately] = [generate(inFork(place)), place.draw(2) === 0]
    return node("fork", [part], (run) =>
      Effect.flatMap(Effect.forkChild(part.build(run), { startImmediately }), Fiber.join)
    )
  },
  fiberSet: (place) => {
    const victim = victimAt(inFork(place))
    return node("clearFiberSet", [victim.part], (run) =>
      Effect.gen(function* () {
        const [set, ready] = [yield* FiberSet.make(), Latch.makeUnsafe()]
        const fiber = (yield* FiberSet.runtime(set)<never>())(victim.build(run, ready))
        yield* Effect.andThen(ready.await, FiberSet.clear(set))
        return show(yield* Fiber.await(fiber))
      }).pipe(Effect.scoped)
    )
  },
  spawn: (place) => {
    const [parts, priority] = [several(inFork(place)), priorityAt(place)]
    return node("spawn", parts, (run) =>
      Effect.flatMap(
        Effect.forEach(parts, (part, index) => run.spawn(part.build(run), priority + index)),
        Effect.forEach(resultOf)
      )
    )
  },
  stop: (place) => ending(place, "stop"),
  interrupt: (place) => ending(place, "interrupt"),
  /** The flag must reach the body, although a background fiber was the first to wait. */
  heartbeat: (place) => {
    const priority = priorityAt(place)
    return node("interruptBesideHeartbeat", [], (run) =>
      Effect.gen(function* () {
        const [ready, io] = [Latch.makeUnsafe(), Latch.makeUnsafe()]
        const body = Effect.all([Effect.forkChild(run.block), turns, ready.open, io.await, turns, run.block])
        const task = yield* run.spawn(body, priority)
        yield* Effect.all([ready.await, task.interrupt, io.open])
        return yield* resultOf(task)
      })
    )
  },
  stopSharer: (place) => sharing(place, "stop"),
  interruptSharer: (place) => sharing(place, "interrupt"),
  suspendSharer: (place) => sharing(place, "suspend"),
  queue: (place) => {
    const [parts, capacity, priority] = [several(inFork(place)), place.draw(3), priorityAt(place)]
    return node("queue", parts, (run) =>
      Effect.gen(function* () {
        const queue = yield* Queue.bounded<string>(capacity)
        const produce = (part: Program) => Effect.flatMap(shown(part.build(run)), (item) => Queue.offer(queue, item))
        const producer = yield* run.spawn(Effect.forEach(parts, produce), priority)
        return [yield* Effect.replicateEffect(Queue.take(queue), parts.length), yield* resultOf(producer)]
      })
    )
  },
  /** A thread that has woken a consumer and is then suspended must not hold that consumer up. */
  suspendProducer: (place) => {
    const priority = priorityAt(place)
    return node("suspendProducer", [], (run) =>
      Effect.gen(function* () {
        const [queue, ready, done] = [yield* Queue.unbounded<string>(), Latch.makeUnsafe(), Latch.makeUnsafe()]
        const consumer = yield* spawnWaiting(run, Queue.take(queue), priority)
        const producer = yield* run.spawn(Effect.all([Queue.offer(queue, "item"), ready.open, done.await]), priority)
        yield* ready.await
        return [
          yield* producer.whileSuspended(resultOf(consumer)),
          yield* Effect.andThen(done.open, resultOf(producer))
        ]
      })
    )
  },
  /** A message that was handed to a waiting reader is not lost if the reader is stopped straight afterwards. */
  handOver: (place) => {
    const [channel, priority] = [pick(place, ["PubSub", "Deferred"]), priorityAt(place)]
    return node(`stopAfter${channel}`, [], (run) =>
      Effect.gen(function* () {
        const [pubSub, deferred] = [yield* PubSub.unbounded<string>(), Deferred.makeUnsafe<string>()]
        const inbox = yield* PubSub.subscribe(pubSub)
        const received: Array<string> = []
        const take = channel === "PubSub" ? PubSub.take(inbox) : Deferred.await(deferred)
        const reader = yield* spawnWaiting(
          run,
          Effect.map(take, (item) => received.push(item)),
          priority
        )
        yield* Effect.all([PubSub.publish(pubSub, "message"), Deferred.succeed(deferred, "message"), reader.stop])
        return received
      }).pipe(Effect.scoped)
    )
  },
  startImmediately: (place) => {
    const id = place.nextId()
    return node("startImmediately", [], () => {
      let started: number | undefined
      const fork = Effect.forkChild(
        Effect.sync(() => (started = id)),
        { startImmediately: true }
      )
      return Effect.map(fork, () => started)
    })
  },
  stream: (place) => {
    const [parts, unordered] = [several(inFork(place)), place.draw(2) === 0]
    return node("stream", parts, (run) =>
      Stream.fromIterable(parts).pipe(
        Stream.mapEffect((part) => shown(part.build(run)), { concurrency: 2, unordered }),
        Stream.runCollect,
        Effect.map((results) => (unordered ? results.toSorted() : results))
      )
    )
  },
  /** Tasks take turns with one resource, behind each of Effect's ways to share one. */
  resource: (place) => {
    const via = pick(place, ["Semaphore", "Pool", "RcRef"])
    const [parts, priority] = [several({ ...place, lock: "forbidden" }), priorityAt(place)]
    return node(via, parts, (run) =>
      Effect.gen(function* () {
        const acquire = Effect.as(Effect.yieldNow, "resource")
        const semaphore = Semaphore.makeUnsafe(1)
        const get: Effect.Effect<unknown, unknown, Scope.Scope> =
          via === "Pool"
            ? Pool.get(yield* Pool.make({ acquire, size: 1 }))
            : via === "RcRef"
              ? RcRef.get(yield* RcRef.make({ acquire }))
              : Effect.acquireRelease(semaphore.take(1), () => semaphore.release(1))
        const use = (part: Program) => run.spawn(Effect.scoped(Effect.andThen(get, part.build(run))), priority)
        return yield* Effect.forEach(yield* Effect.forEach(parts, use), resultOf)
      }).pipe(Effect.scoped)
    )
  }
} satisfies Record<string, (place: Place) => Program>

export type Kind = keyof typeof generators

export const allKinds = Object.keys(generators) as Array<Kind>

export const generate = (place: Place): Program =>
  place.depth <= 0 || place.draw(8) === 0
    ? leaf(place)
    : generators[pick(place, place.kinds)]({ ...place, depth: place.depth - 1 })
