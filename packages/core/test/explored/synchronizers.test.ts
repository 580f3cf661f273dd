import { describe, it } from "@effect/vitest"
import { CountDownLatch, CountingSemaphore, CyclicBarrier, Exchanger, Phaser } from "@heddle/core"
import { Effect, Option } from "effect"
import assert from "node:assert"
import { assertAllEnded, explored, linearizable, oneOf, perform, scriptsOf, withDraw } from "./scenario.ts"

describe.each([false, true])("a semaphore with fair: %s", (fair) => {
  it.effect(
    "is linearizable",
    explored(
      linearizable<CountingSemaphore.CountingSemaphore, number>({
        make: CountingSemaphore.make(1, { fair }),
        initial: 1,
        isOrdered: true,
        queuesBehind: true,
        operations: (_, draw) => {
          const count = 1 + draw(2)
          const taking = (result: unknown) => (free: number) =>
            free < count ? undefined : ([result, free - count] as const)
          const release = {
            label: `release ${count}`,
            run: CountingSemaphore.release(count),
            model: (free: number) => [undefined, free + count] as const
          }
          const acquire = { label: `acquire ${count}`, run: CountingSemaphore.acquire(count), model: taking(undefined) }
          return [
            release,
            release,
            acquire,
            acquire,
            {
              label: `acquireTimeout ${count}`,
              run: CountingSemaphore.acquireTimeout(count, 10),
              model: taking(true),
              expired: false
            },
            {
              label: `acquireIfAvailable ${count}`,
              run: CountingSemaphore.acquireIfAvailable(count),
              model: taking(true),
              expired: false
            }
          ]
        },
        inspect: {
          label: "available",
          run: ({ available }) => Effect.succeed(available),
          model: (free) => [free, free]
        },
        atRest: (semaphore) => assert.equal(semaphore.queueLength, 0)
      }),
      1200
    )
  )

  it.effect(
    "never lends more than it has, and gets all back",
    explored(
      withDraw(
        Effect.fnUntraced(function* (draw) {
          const semaphore = yield* CountingSemaphore.make(2, { fair })
          let lent = 0
          const use = () => {
            const count = 1 + draw(2)
            const section = Effect.acquireUseRelease(
              Effect.sync(() => assert((lent += count) <= 2, `${lent} permits are in use`)),
              () => Effect.yieldNow,
              () => Effect.sync(() => (lent -= count))
            )
            return oneOf<Effect.Effect<unknown, unknown>>(draw, [
              CountingSemaphore.withPermits(semaphore, count, section),
              CountingSemaphore.withPermitsTimeout(semaphore, count, 10, section),
              CountingSemaphore.withPermitsIfAvailable(semaphore, count, section),
              Effect.timeoutOption(CountingSemaphore.asEffect(semaphore).withPermits(count)(section), 10)
            ])
          }
          assertAllEnded(yield* perform(draw, scriptsOf(draw, use)))
          assert.deepEqual([semaphore.available, semaphore.queueLength], [2, 0])
        })
      )
    )
  )
})

it.effect(
  "a latch is linearizable",
  explored(
    linearizable<CountDownLatch.CountDownLatch, number>({
      make: CountDownLatch.make(2),
      initial: 2,
      operations: () => [
        { label: "countDown", run: CountDownLatch.countDown, model: (count) => [undefined, Math.max(0, count - 1)] },
        { label: "await", run: CountDownLatch.await, model: (count) => (count > 0 ? undefined : [undefined, 0]) },
        {
          label: "awaitTimeout",
          run: CountDownLatch.awaitTimeout(10),
          model: (count) => (count > 0 ? undefined : [true, 0]),
          expired: false
        }
      ],
      inspect: { label: "count", run: ({ count }) => Effect.succeed(count), model: (count) => [count, count] },
      atRest: (latch) => assert.equal(latch.queueLength, 0)
    })
  )
)

it.effect(
  "an exchange happens for both sides or for neither",
  explored(
    withDraw(
      Effect.fnUntraced(function* (draw) {
        const exchanger = yield* Exchanger.make<number>()
        const received = new Map<number, number>()
        let items = 0
        const use = () => {
          const item = ++items
          const note = (other: number) => received.set(item, other)
          return draw(2) === 0
            ? Effect.map(Exchanger.exchange(exchanger, item), note)
            : Effect.map(Exchanger.exchangeTimeout(exchanger, item, 10), Option.map(note))
        }
        const running = yield* perform(draw, scriptsOf(draw, use))
        assert(running.threads.filter((thread) => thread.isAlive).length <= 1, "two threads wait for a partner")
        yield* running.stopAll
        for (const [item, other] of received) assert.equal(received.get(other), item)
        assert.equal(exchanger.queueLength, 0)
      })
    ),
    1200
  )
)

it.effect(
  "a barrier lets a whole generation through, or breaks for all of it",
  explored(
    withDraw(
      Effect.fnUntraced(function* (draw) {
        const parties = 2 + draw(2)
        let trips = 0
        const barrier = yield* CyclicBarrier.make(parties, { action: Effect.map(Effect.yieldNow, () => void trips++) })
        const passes = Array.from({ length: parties }, () => 0)
        const pass = (index: number) => assert(++passes[index] <= trips, `index ${index} passed before its action`)
        const uses = [
          Effect.map(CyclicBarrier.await(barrier), pass),
          Effect.map(CyclicBarrier.await(barrier), pass),
          Effect.map(CyclicBarrier.awaitTimeout(barrier, 10), Option.map(pass))
        ].map((use: Effect.Effect<unknown, { _tag: string }>) =>
          Effect.catchIf(
            use,
            (error) => error._tag === "BrokenBarrierError",
            () => (draw(2) === 0 ? CyclicBarrier.reset(barrier) : Effect.void)
          )
        )
        const isStopping = draw(2) === 0
        const scripts = scriptsOf(draw, () => oneOf(draw, uses))
        const running = yield* perform(draw, scripts, { disturbances: [isStopping ? "stop" : "interrupt", "suspend"] })
        const waiting = running.threads.filter((thread) => thread.isAlive).length
        assert.equal(barrier.waiting, waiting)
        assert(waiting < (barrier.isBroken ? 1 : parties), `${waiting} wait at ${barrier.toString()}`)
        if (!isStopping) assert.deepEqual(passes, Array.from(passes).fill(trips))
        yield* running.stopAll
        assert.equal(barrier.waiting, 0)
      })
    ),
    1200
  )
)

it.effect(
  "a phaser advances only when every party has arrived, and then wakes all",
  explored(
    withDraw(
      Effect.fnUntraced(function* (draw) {
        const isStopping = draw(3) === 0
        const advanced: Array<number> = []
        const phaser = yield* Phaser.make(3, {
          onAdvance: (phase, parties) => Effect.map(Effect.yieldNow, () => (advanced.push(phase), parties === 0))
        })
        /** The latest phase for which each party has set out to arrive. */
        const reached = [-1, -1, -1]
        const arrivals: Array<(phase: number) => Effect.Effect<unknown, unknown>> = [
          () => Phaser.arriveAndAwaitAdvance(phaser),
          (phase) => Effect.andThen(Phaser.arrive(phaser), Phaser.awaitAdvance(phaser, phase)),
          (phase) =>
            Phaser.arrive(phaser).pipe(
              Effect.andThen(Phaser.awaitAdvanceTimeout(phaser, phase, 10)),
              Effect.tapError(() => Phaser.awaitAdvance(phaser, phase)),
              Effect.andThen(Phaser.awaitAdvance(phaser, phase))
            )
        ]
        const scripts = [0, 1, 2].map((party) => [
          ...Array.from({ length: 1 + draw(2) }, (_, phase) =>
            Effect.gen(function* () {
              reached[party] = phase
              yield* oneOf(draw, arrivals)(phase)
              // A stop during `onAdvance` terminates the phaser, which lets everybody go.
              if (isStopping && phaser.isTerminated) return
              assert(Math.min(...reached) >= phase && advanced.includes(phase), `left phase ${phase} early`)
            })
          ),
          Effect.suspend(() => ((reached[party] = Infinity), Phaser.arriveAndDeregister(phaser)))
        ])
        const running = yield* perform(draw, scripts, { disturbances: [isStopping ? "stop" : "interrupt", "suspend"] })
        // A party that was stopped never arrives again, so the others rightly wait for it.
        if (isStopping) assert(phaser.isTerminated || phaser.unarrived > 0, `all have arrived: ${phaser.toString()}`)
        else assertAllEnded(running)
        assert(isStopping || phaser.isTerminated)
        assert.deepEqual(advanced, [...advanced.keys()])
        yield* running.stopAll
        assert.equal(phaser.queueLength, 0)
      })
    )
  )
)
