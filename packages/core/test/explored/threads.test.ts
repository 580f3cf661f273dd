import { it } from "@effect/vitest"
import { Executor, type Explore, Future, Supervision, Thread, ThreadGroup, Timer } from "@heddle/core"
import { type Cause, Effect, Exit, Option, Schedule } from "effect"
import assert from "node:assert"
import { assertAllEnded, exhaustively, explored, oneOf, perform, scriptsOf, tagOf, withDraw } from "./scenario.ts"

type Work = Effect.Effect<unknown, unknown, any>

/** Swallows what a call may rightly fail with, and leaves an interrupt to the scenario. */
const allowing = (work: Work, ...tags: Array<string>): Work =>
  Effect.catchIf(
    work,
    (error) => tags.includes((error as { _tag?: string })._tag ?? String(error)),
    () => Effect.void
  )

it.effect(
  "a thread's failure reaches a joiner, or else its handler once",
  explored(
    withDraw(
      Effect.fnUntraced(function* (draw) {
        let handled = 0
        let returned = 0
        let isFinalized = false
        const failing = yield* Thread.spawn(
          Effect.ensuring(
            Effect.andThen(Effect.sleep(5), Effect.fail("boom")),
            Effect.sync(() => (isFinalized = true))
          ),
          { onUncaught: () => Effect.sync(() => handled++) }
        )
        const joins: Array<Work> = [Thread.join(failing), Thread.joinTimeout(failing, 5), Thread.joinAll([failing])]
        const use = () =>
          Effect.onExitPrimitive(oneOf(draw, joins), (exit) => {
            if (Exit.isSuccess(exit) || tagOf(exit.cause) !== undefined || Exit.hasInterrupts(exit)) return undefined
            assert(isFinalized && !failing.isAlive, "join returned before the end")
            returned++
            return undefined
          })
        const scripts = Array.from({ length: 1 + draw(3) }, () => [allowing(use(), "boom")])
        assertAllEnded(yield* perform(draw, scripts))
        assert(handled <= 1 && handled + returned > 0, `handled ${handled} times, and returned ${returned} times`)
      })
    )
  )
)

const failures: Record<string, (body: Work, options: Thread.Options) => Work> = {
  join: (body, options) => Effect.flatMap(Thread.spawn(body, options), Thread.join),
  joinTimeout: (body, options) => Effect.flatMap(Thread.spawn(body, options), Thread.joinTimeout(Infinity)),
  joinAll: (body, options) => Effect.flatMap(Thread.spawn(body, options), (thread) => Thread.joinAll([thread])),
  run: (body, options) => Thread.run(body, options)
}

it.effect.each(Object.keys(failures))("a stop at any step of %s loses no failure", (form) => {
  const program = Effect.gen(function* () {
    let [hasFailed, told] = [false, 0]
    const body = Effect.onExitPrimitive(Effect.fail("boom"), (exit) => void (hasFailed = Exit.hasFails(exit)))
    const onUncaught = () => Effect.sync(() => void told++)
    const group = yield* ThreadGroup.make()
    yield* Thread.stop(yield* Thread.spawn(failures[form](body, { group, onUncaught }), { onUncaught }))
    yield* ThreadGroup.join(group)
    assert.equal(told > 0, hasFailed)
  }) as Explore.Program
  return exhaustively(program)
})

it.effect(
  "an unpark is never lost",
  explored(
    withDraw(
      Effect.fnUntraced(function* (draw) {
        let isReady = false
        const parker = yield* Thread.spawn(
          Effect.gen(function* () {
            while (!isReady) yield* Effect.ignore(draw(2) === 0 ? Thread.park() : Thread.parkTimeout(10))
          })
        )
        const release = Effect.suspend(() => ((isReady = true), Thread.unpark(parker)))
        const noise = [Thread.unpark(parker), Thread.interrupt(parker), Thread.sleep(10)]
        const scripts = [[oneOf(draw, noise), release], [oneOf(draw, noise)]]
        yield* perform(draw, scripts, { disturbances: [] })
        assert(!parker.isAlive, "it is still parked")
      })
    )
  )
)

it.effect(
  "no thread outlives its block, its group or its supervisor",
  explored(
    withDraw(
      Effect.fnUntraced(function* (draw) {
        const use = (): Work => {
          let alive = 0
          const child = (): Work =>
            Effect.acquireUseRelease(
              Effect.sync(() => alive++),
              () => oneOf<Work>(draw, [Effect.void, Thread.sleep(10), Effect.sleep(10), Effect.fail("boom")]),
              () => Effect.map(Effect.yieldNow, () => alive--)
            )
          const onUncaught = () => Effect.void
          const spawnTwo = (group?: ThreadGroup.ThreadGroup) =>
            Effect.andThen(Thread.spawn(child(), { group }), Thread.spawn(child(), { group, daemon: true }))
          const strategy = oneOf(draw, ["oneForOne", "oneForAll", "restForOne"] as const)
          const block = oneOf<Work>(draw, [
            ThreadGroup.structured(spawnTwo(), { onUncaught }),
            Effect.scoped(Effect.flatMap(ThreadGroup.make({ onUncaught, grace: 5 * draw(2) }), spawnTwo)),
            ThreadGroup.structured(
              Supervision.run({ a: child(), b: child() }, { strategy, restart: Schedule.recurs(1) }),
              { onUncaught }
            )
          ])
          const checked = Effect.ensuring(
            block,
            Effect.sync(() => assert.equal(alive, 0))
          )
          return allowing(checked, "ThreadFailedError")
        }
        assertAllEnded(yield* perform(draw, [[use()], [use()]]))
      })
    )
  )
)

it.effect(
  "a shutdown of nested blocks, groups, joins and executors ends them all, and loses no failure",
  explored(
    withDraw(
      Effect.fnUntraced(function* (draw) {
        let alive = 0
        const untold = new Set<unknown>()
        const onUncaught = (_: unknown, cause: Cause.Cause<unknown>) =>
          Effect.sync(() => {
            for (const reason of cause.reasons) {
              if (reason._tag !== "Interrupt") untold.delete(reason._tag === "Fail" ? reason.error : reason.defect)
            }
          })
        const boom = (error = {}) =>
          Effect.onExitPrimitive(Effect.fail(error), (exit) => void (Exit.hasFails(exit) && untold.add(error)))
        const leaf = (): Work =>
          Effect.acquireUseRelease(
            Effect.sync(() => alive++),
            () => {
              const failsLast = Effect.ensuring(Thread.sleep(50), Effect.orDie(boom()))
              return oneOf<Work>(draw, [Effect.void, Thread.sleep(10), Effect.never, boom(), failsLast])
            },
            () => Effect.map(Effect.yieldNow, () => alive--)
          )
        const nest = (depth: number): Work => {
          if (depth === 0) return leaf()
          const [inner, beside, grace] = [nest(depth - 1), nest(draw(depth)), 5 * draw(2)]
          const spawning = (options: Thread.Options) => Effect.andThen(Thread.spawn(inner, options), beside)
          const using = (executor: Executor.Executor) =>
            Effect.andThen(Executor.submit(executor, inner), Executor.invoke(executor, beside))
          return oneOf<Work>(draw, [
            ThreadGroup.structured(spawning({ daemon: draw(2) === 0 }), { grace, onUncaught }),
            Effect.scoped(Effect.flatMap(ThreadGroup.make({ grace }), (group) => spawning({ group }))),
            Effect.scoped(Effect.flatMap(Executor.make({ threads: 1 + draw(2), grace }), using)),
            Thread.run(inner),
            Effect.flatMap(Effect.all([Thread.spawn(inner), Thread.spawn(beside)]), Thread.joinAll),
            Effect.flatMap(Thread.spawn(inner), Thread.joinTimeout(20))
          ])
        }
        const group = yield* ThreadGroup.make({ onUncaught })
        yield* Thread.spawn(nest(2) as Effect.Effect<unknown, unknown>, { group })
        yield* Effect.sleep(oneOf(draw, [0, 1, 10, 100]))
        yield* ThreadGroup.shutdown(group, 8 * draw(2))
        assert.deepEqual([alive, group.activeCount, group.groups.length, untold.size], [0, 0, 0, 0])
      })
    )
  )
)

it.effect(
  "an executor runs each task at most once, within its bounds, and settles every future",
  explored(
    withDraw(
      Effect.fnUntraced(function* (draw) {
        const threads = 1 + draw(2)
        const idleTimeout = oneOf(draw, [5, undefined])
        const executor = yield* Executor.make({ threads, queueCapacity: 1 + draw(2), idleTimeout })
        const futures: Array<Future.Future<unknown, unknown>> = []
        let running = 0
        const use = (): Work => {
          let runs = 0
          const task = Effect.acquireUseRelease(
            Effect.sync(() => assert(++running <= threads && ++runs === 1, `${running} run, this one ${runs} times`)),
            () => Effect.as(Effect.yieldNow, "done"),
            () => Effect.sync(() => running--)
          )
          const submit = Effect.map(Executor.submit(executor, task), (future) => (futures.push(future), future))
          const isDone = (result: unknown) => assert.deepEqual([result, runs], ["done", 1])
          const ifRunning = oneOf(draw, ["stop", "interrupt", "finish"] as const)
          const work = oneOf<Work>(draw, [
            submit,
            Effect.map(Effect.flatMap(submit, Future.get), isDone),
            Effect.map(Effect.flatMap(submit, Future.getTimeout(10)), Option.map(isDone)),
            Effect.flatMap(submit, (future) => Future.cancel(future, { ifRunning })),
            Effect.map(Executor.invoke(executor, task), isDone),
            Effect.map(
              Executor.submitTimeout(executor, task, 10),
              Option.map((future) => futures.push(future))
            ),
            oneOf<Work>(draw, [Executor.shutdown(executor), Executor.shutdownNow(executor), submit])
          ])
          return allowing(work, "RejectedError", "CancelledError")
        }
        assertAllEnded(yield* perform(draw, scriptsOf(draw, use)))
        assert.deepEqual([executor.queued, executor.running, running], [0, 0, 0])
        for (const future of futures) yield* allowing(Future.get(future), "CancelledError") as Effect.Effect<void>
        yield* Executor.shutdown(executor)
        yield* Executor.awaitTermination(executor)
      })
    )
  )
)

it.effect(
  "a timer runs each task once and not before its time, unless it was cancelled",
  explored(
    withDraw(
      Effect.fnUntraced(function* (draw) {
        const timer = yield* Timer.make({ threads: 1 + draw(2) })
        const now = Effect.clockWith((clock) => clock.currentTimeMillis)
        const expected: Array<{ runs: number }> = []
        const use = () =>
          Effect.gen(function* () {
            const delay = 5 * draw(3)
            const due = (yield* now) + delay
            const tally = { runs: 0 }
            const task = Effect.map(now, (time) =>
              assert(time >= due && ++tally.runs === 1, `ran at ${time}, due at ${due}`)
            )
            const future = yield* Timer.schedule(timer, task, delay)
            if (draw(3) === 0) return yield* Future.cancel(future)
            expected.push(tally)
            return draw(2) === 0 || (yield* Future.get(future))
          })
        assertAllEnded(yield* perform(draw, scriptsOf(draw, use)))
        for (const { runs } of expected) assert.equal(runs, 1)
        assert.deepEqual([timer.scheduled, timer.running], [0, 0])
      })
    )
  )
)

it.effect(
  "a resized executor starts no task beyond its bound, loses none, and ends its surplus threads",
  explored(
    withDraw(
      Effect.fnUntraced(function* (draw) {
        const executor = yield* Executor.make({
          threads: 1 + draw(3),
          queueCapacity: 1,
          idleTimeout: oneOf(draw, [5, undefined])
        })
        const futures: Array<Future.Future<void>> = []
        const submit = Effect.map(Executor.submit(executor, Effect.yieldNow), (future) => futures.push(future))
        const invoke = Executor.invoke(executor, Effect.sleep(3))
        const use = () => oneOf<Work>(draw, [submit, invoke, Executor.resize(executor, 1 + draw(3))])
        assertAllEnded(yield* perform(draw, scriptsOf(draw, use)))
        assert(futures.every((future) => future.state === "succeeded") && executor.threadCount <= executor.maxThreads)
        yield* Effect.replicateEffect(Executor.submit(executor, Effect.never), executor.maxThreads + 1)
        assert.deepEqual([executor.running, executor.queued], [executor.maxThreads, 1])
      })
    ),
    200
  )
)

it.effect(
  "a run begins after every runNow that succeeds, never beside another, and a timer that is shut down terminates",
  explored(
    withDraw(
      Effect.fnUntraced(function* (draw) {
        const timer = yield* Timer.make({ threads: 1 + draw(2) })
        const tally = { running: 0, isOwed: true }
        const begin = Effect.sync(() => ((tally.isOwed = false), assert.equal(++tally.running, 1)))
        const once = yield* Timer.schedule(
          timer,
          Effect.andThen(
            begin,
            Effect.sync(() => tally.running--)
          ),
          5 * draw(3)
        )
        const periodic = yield* Timer.scheduleWithFixedDelay(timer, Effect.yieldNow, 20)
        const runNow = Effect.map(Timer.runNow(once), (willRun) => (tally.isOwed ||= willRun))
        const calls = [
          runNow,
          runNow,
          Timer.runNow(periodic),
          Timer.shutdown(timer),
          Timer.awaitTerminationTimeout(timer, 10)
        ]
        yield* Thread.spawn(Effect.andThen(Effect.sleep(30), Timer.shutdown(timer)))
        assertAllEnded(
          yield* perform(
            draw,
            scriptsOf(draw, () => oneOf<Work>(draw, calls))
          )
        )
        assert.deepEqual([tally.isOwed, once.state, periodic.state], [false, "succeeded", "cancelled"])
        assert.deepEqual([timer.isTerminated, timer.group.activeCount], [true, 0])
      })
    ),
    200
  )
)
