/**
 * Dining philosophers who deadlock, are diagnosed, and are then fixed by lock order.
 *
 *     node --conditions=@heddle/source examples/src/philosophers/main.ts [--viewer]
 *
 * With `--viewer` the deadlock stays until you stop one of the philosophers from the page.
 */
import * as NodeRuntime from "@effect/platform-node/NodeRuntime"
import { Diagnostics, Thread, ThreadRuntime } from "@heddle/core"
import { ThreadViewer } from "@heddle/node"
import { Console, Deferred, Effect, Layer, Logger } from "effect"
import { leftFirst, lowestFirst, seat } from "./table.ts"

const MEALS = 20
const hasViewer = process.argv.includes("--viewer")

const deadlocked = Deferred.makeUnsafe<Diagnostics.Deadlock>()

const firstDinner = Effect.gen(function* () {
  yield* Console.log("First dinner: everyone takes the left fork first.\n")
  const philosophers = yield* seat(leftFirst, Infinity)
  const deadlock = yield* Deferred.await(deadlocked)
  yield* Console.log(Diagnostics.formatDeadlock(deadlock))
  if (hasViewer) {
    yield* Console.log("\nOpen the viewer, select a philosopher and press Stop.")
    yield* Effect.raceAll(philosophers.map(Thread.await))
  }
  // A wait for a monitor ignores Thread.interrupt, as in Java, but gives way to stop.
  yield* Effect.forEach(philosophers, Thread.stop, { concurrency: "unbounded" })
})

const secondDinner = Effect.gen(function* () {
  yield* Console.log("\nSecond dinner: everyone takes the fork with the lower number first.\n")
  const philosophers = yield* seat(lowestFirst, MEALS)
  for (const philosopher of philosophers) {
    yield* Console.log(`${philosopher.name} ate ${yield* Thread.join(philosopher)} meals.`)
  }
})

Effect.andThen(firstDinner, secondDinner).pipe(
  Effect.provide(hasViewer ? ThreadViewer.layer({ control: true }) : Layer.empty),
  ThreadRuntime.run({ onDeadlock: (deadlock) => Deferred.succeed(deadlocked, deadlock) }),
  // Heddle logs the deadlock by itself, too.
  Effect.provideService(Logger.LogToStderr, true),
  NodeRuntime.runMain
)
