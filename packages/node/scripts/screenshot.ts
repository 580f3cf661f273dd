/**
 * Makes docs/viewer.png from a made-up shop that deadlocks. It takes a minute, to fill the timeline.
 *
 *     node --conditions=@heddle/source packages/node/scripts/screenshot.ts
 */
import { Executor, Monitor, Thread, ThreadGroup, ThreadRuntime } from "@heddle/core"
import { ThreadViewer } from "@heddle/node"
import { Effect, Random, References } from "effect"
import { fileURLToPath } from "node:url"
import { launch } from "../test/viewer/chromium.ts"

const { synchronized } = Monitor

const pause = (seconds: number) => Effect.flatMap(Random.nextIntBetween(seconds * 250, seconds * 1000), Thread.sleep)

const compute = (times: number) =>
  Effect.repeat(
    Effect.sync(() => JSON.stringify(process.versions)),
    { times }
  )

const loop = <E, R>(name: string, body: Effect.Effect<unknown, E, R>, options: Thread.Options) =>
  Thread.spawn(Effect.forever(body), { name, ...options })

const lockBoth = Effect.fn("lockBoth")(function* (first: Monitor.Monitor, second: Monitor.Monitor) {
  yield* synchronized(first, Effect.andThen(Thread.sleep("2 seconds"), synchronized(second, Effect.void)))
})

const settle = Effect.fn("settle")(function* (first: Monitor.Monitor, second: Monitor.Monitor) {
  yield* Thread.sleep("36 seconds")
  yield* lockBoth(first, second)
})

const shop = Effect.gen(function* () {
  const [orders, payments, search] = yield* Effect.forEach(["orders", "payments", "search"], (name) =>
    ThreadGroup.make({ name })
  )
  const [stock, ledger, cards, index] = ["stock", "ledger", "cards", "index"].map((name) =>
    Monitor.makeUnsafe({ name })
  )
  yield* Thread.spawn(settle(stock, cards), { name: "checkout", group: orders, priority: 7 })
  yield* Thread.spawn(settle(cards, ledger), { name: "charge", group: payments })
  yield* Thread.spawn(settle(ledger, stock), { name: "refund", group: payments })
  for (const n of [1, 2, 3]) {
    yield* loop(`cart-${n}`, Effect.andThen(pause(16), synchronized(stock, compute(5000))), { group: orders })
  }
  yield* loop("ranker", Effect.andThen(compute(1_500_000), pause(2)), { group: search, priority: 2 })
  for (const n of [1, 2]) {
    yield* loop(`indexer-${n}`, Effect.andThen(pause(6), synchronized(index, pause(6))), { group: search })
  }
  const mail = yield* Executor.make({ name: "mail", threads: 2 })
  const send = Executor.submit(mail, pause(3), { name: "receipt" })
  yield* loop("notifier", Effect.andThen(send, pause(1.3)), { daemon: true })
})

const photograph = async (url: string): Promise<void> => {
  const browser = await launch()
  try {
    const page = await browser.newPage({ viewport: { width: 1440, height: 900 }, deviceScaleFactor: 1.5 })
    await page.goto(url)
    await page.locator("#chart g").nth(59).waitFor({ timeout: 180_000 })
    await page.locator("#rows").getByRole("button", { name: "checkout" }).click()
    await page.locator("#detail .stack").waitFor()
    await page.mouse.move(0, 0)
    await page.screenshot({ path: fileURLToPath(new URL("../../../docs/viewer.png", import.meta.url)) })
  } finally {
    await browser.close()
  }
}

await shop.pipe(
  Effect.andThen(ThreadViewer.url),
  Effect.flatMap((url) => Effect.promise(() => photograph(url))),
  Effect.scoped,
  Effect.provide(ThreadViewer.layer({ control: true })),
  ThreadRuntime.run(),
  Effect.provideService(References.MinimumLogLevel, "None"),
  Effect.runPromise
)
