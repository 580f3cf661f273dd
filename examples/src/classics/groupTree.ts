/** A tree of groups, printed and then shut down from its root. */
import { Thread, ThreadGroup, ThreadRuntime } from "@heddle/core"
import { Console, Effect } from "effect"

const program = Effect.gen(function* () {
  const server = yield* ThreadGroup.make({ name: "server" })
  const jobs = yield* ThreadGroup.make({ name: "jobs", parent: server, maxPriority: 3 })
  yield* Thread.spawn(Thread.sleep("1 hour"), { name: "listener", group: server, priority: 8 })
  yield* Thread.spawn(Thread.sleep("1 hour"), { name: "mailer", group: jobs })
  // Effect's own sleep does not see the interrupt, so this one outlasts the grace period.
  yield* Thread.spawn(Effect.sleep("1 hour"), { name: "backup", group: jobs })
  yield* Console.log(ThreadGroup.list(server))

  const { stopped } = yield* ThreadGroup.shutdown(server, "1 second")
  yield* Console.log(`Had to stop: ${stopped.map(({ name }) => name).join(", ")}`)
})

await Effect.runPromise(ThreadRuntime.run(program))
