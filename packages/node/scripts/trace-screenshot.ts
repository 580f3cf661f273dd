/**
 * Makes docs/trace.png: a made-up shop in which a report keeps the checkouts from a lock, in Chromium's DevTools.
 *
 *     node --conditions=@heddle/source packages/node/scripts/trace-screenshot.ts
 */
import { FlightRecorder, Monitor, Thread, ThreadRuntime } from "@heddle/core"
import { WorkerPool } from "@heddle/node"
import { Effect } from "effect"
import { fileURLToPath } from "node:url"
import { launch } from "../test/viewer/chromium.ts"

const TASKS = `data:text/javascript,
  const compute = (millis) => { for (const end = performance.now() + millis; performance.now() < end; ); };
  export { compute as renderInvoice, compute as renderReport }`

type Tasks = Record<"renderInvoice" | "renderReport", (millis: number) => void>

const compute = (millis: number) =>
  Effect.sync(() => {
    for (const end = performance.now() + millis; performance.now() < end;);
  })

const shop = Effect.gen(function* () {
  const pool = yield* WorkerPool.make<Tasks>(new URL(TASKS), { name: "pdf", size: 2 })
  const withStock = Monitor.synchronized(yield* Monitor.make({ name: "stock" }))
  const checkout = Effect.gen(function* () {
    yield* withStock(compute(6))
    yield* WorkerPool.run(pool, "renderInvoice", 25)
    yield* Thread.sleep("40 millis")
  })
  const report = Effect.andThen(Thread.sleep("120 millis"), withStock(WorkerPool.run(pool, "renderReport", 160)))
  yield* Effect.all([checkout, checkout], { concurrency: 2 })
  return yield* Effect.gen(function* () {
    const checkouts = [1, 2, 3].map((n) =>
      Thread.spawn(Effect.repeat(checkout, { times: 3 }), { name: `checkout-${n}` })
    )
    yield* Thread.joinAll(yield* Effect.all([...checkouts, Thread.spawn(report, { name: "report" })]))
    return yield* FlightRecorder.trace
  }).pipe(Effect.provide(FlightRecorder.layer()))
})

const trace = await Effect.runPromise(ThreadRuntime.run(shop))
const browser = await launch()
try {
  const page = await browser.newPage({ viewport: { width: 1300, height: 660 }, deviceScaleFactor: 1.5 })
  page.setDefaultTimeout(120_000)
  await page.route(/^https?:/, (route) => route.abort())
  await page.goto("devtools://devtools/bundled/devtools_app.html?panel=timeline")
  const file = { name: "trace.json", mimeType: "application/json", buffer: Buffer.from(JSON.stringify(trace)) }
  await page.locator("input[type=file]").setInputFiles(file)
  await page.getByRole("dialog").getByRole("button", { name: "Close" }).click()
  await page.getByRole("button", { name: "Hide sidebar" }).click()
  // The chart is a canvas. The keys open the process, and then each of its tracks.
  await page.getByRole("tree", { name: "Flame chart" }).focus()
  for (const key of ["ArrowDown", "ArrowRight", "ArrowRight"]) await page.keyboard.press(key)
  for (let track = 0; track < 12; track++) for (const key of ["ArrowRight", "ArrowDown"]) await page.keyboard.press(key)
  await page.waitForTimeout(2000)
  const clip = { x: 0, y: 0, width: 1300, height: 450 }
  await page.screenshot({ clip, path: fileURLToPath(new URL("../../../docs/trace.png", import.meta.url)) })
} finally {
  await browser.close()
}
