/** Transfers between accounts. Every teller locks the two accounts in the order of their ids, so none can deadlock. */
import { Monitor, Thread, ThreadGroup, ThreadRuntime } from "@heddle/core"
import { Console, Effect } from "effect"

const accounts = [0, 1, 2].map((id) => ({ id, balance: 100 }))
type Account = (typeof accounts)[number]

const transfer = (from: Account, to: Account, amount: number) => {
  const [first, second] = from.id < to.id ? [from, to] : [to, from]
  return Effect.gen(function* () {
    const [source, target] = [from.balance, to.balance]
    // Stands for a call to a database. Without the locks, another teller would get in here.
    yield* Thread.yieldNow
    from.balance = source - amount
    to.balance = target + amount
  }).pipe(Monitor.synchronized(Monitor.of(second)), Monitor.synchronized(Monitor.of(first)))
}

const tellers = Effect.forEach(accounts, (from) =>
  Thread.spawn(Effect.replicateEffect(transfer(from, accounts[(from.id + 1) % 3], from.id + 1), 20))
)

const program = Effect.gen(function* () {
  yield* ThreadGroup.structured(tellers)
  yield* Console.log(`Balances: ${accounts.map(({ balance }) => balance).join(" ")}`)
})

await Effect.runPromise(ThreadRuntime.run(program))
