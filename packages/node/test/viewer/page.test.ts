import { afterAll, beforeAll, describe, expect, it } from "@effect/vitest"
import { Diagnostics, FlightRecorder, Probe, Thread, ThreadGroup } from "@heddle/core"
import { Effect, Layer } from "effect"
import { build, type BuildOptions } from "esbuild"
import { spawn } from "node:child_process"
import { once } from "node:events"
import { tmpdir } from "node:os"
import { text } from "node:stream/consumers"
import { fileURLToPath } from "node:url"
import type { Browser, Page } from "playwright-core"
import { outcomeOf, spawnBlocked } from "../../../core/test/kit.ts"
import { chromiumPath, launch, NO_CHROMIUM } from "./chromium.ts"
import { deadlock, getView, TOKEN, withViewer } from "./kit.ts"

const isSkipped = chromiumPath === undefined && !process.env.CI
if (isSkipped) process.stderr.write(`The viewer's page is not tested. ${NO_CHROMIUM}.\n`)

const MARKUP = "<img src=x>"

/** Runs a bundle of the sample application, away from any file of Heddle's, and gives its viewer's URL. */
const startBundled = Effect.fnUntraced(function* (options: BuildOptions) {
  const entryPoints = [fileURLToPath(new URL("../fixtures/viewer/application.ts", import.meta.url))]
  const { outputFiles } = yield* Effect.promise(() =>
    build({
      ...options,
      entryPoints,
      bundle: true,
      write: false,
      platform: "node",
      format: "esm",
      conditions: ["@heddle/source"],
      external: ["bullmq", "ioredis"]
    })
  )
  const child = yield* Effect.acquireRelease(
    Effect.sync(() => spawn(process.execPath, ["--input-type=module"], { cwd: tmpdir(), stdio: ["pipe", "pipe", 2] })),
    (child) => Effect.sync(() => child.kill())
  )
  child.stdin!.end(outputFiles[0].text)
  return String(yield* Effect.promise(() => once(child.stdout!, "data"))).trim()
})

describe.skipIf(isSkipped)("the page, in Chromium", () => {
  let browser: Browser
  beforeAll(async () => {
    browser = await launch()
  }, 60_000)
  afterAll(() => browser?.close(), 60_000)

  /** A tab that, when it closes, has had no error and has asked for nothing but the viewer's own paths. */
  const open = (url: string) =>
    Effect.acquireRelease(
      Effect.promise(async () => {
        const page = await browser.newPage()
        const problems: Array<string> = []
        const own = new RegExp(`^${new URL(url).origin}/(viewer\\.js|viewer\\.css|api/.*)?$`)
        page.on("request", (request) => own.test(request.url()) || problems.push(request.url()))
        page.on("pageerror", (error) => problems.push(error.message))
        page.on("console", (line) => /status of 40[14]/.test(line.text()) || problems.push(line.text()))
        await page.goto(url)
        return { page, problems }
      }),
      ({ page, problems }) =>
        Effect.promise(async () => {
          await page.close()
          expect(problems).toEqual([])
        })
    ).pipe(Effect.map(({ page }) => page))

  const eventually = <A>(read: () => Promise<A>) => expect.poll(read, { timeout: 30_000, interval: 20 })
  const names = (page: Page) => eventually(() => page.locator("#rows .name bdi").allTextContents())
  const press = (page: Page, name: string | RegExp, within = "body") =>
    page.locator(within).getByRole("button", { name }).click()

  const live = (name: string, ...[options, body]: Parameters<typeof withViewer>) =>
    it.live(
      name,
      withViewer(options, function* (url, logs) {
        yield* Effect.scoped(Effect.gen(() => body(url, logs)))
      })
    )

  live("sees a deadlock appear, and keeps every name as text", {}, function* (url) {
    const page = yield* open(url)
    yield* Effect.promise(() => names(page).toEqual(["main"]))
    expect(yield* Effect.promise(() => page.locator("#deadlocks").isVisible())).toBe(false)

    const task = { name: MARKUP, priority: 5, caller: MARKUP }
    const counts = { workers: 1, queued: 1, running: 1, completed: 7 }
    const pool = { name: MARKUP, kind: "Executor", ...counts, queuedTasks: [task], runningTasks: [task] }
    yield* Effect.acquireRelease(
      Effect.sync(() => Probe.addPoolUnsafe(() => pool)),
      (remove) => Effect.sync(remove)
    )
    yield* ThreadGroup.make({ name: MARKUP })
    yield* deadlock(MARKUP, "other")
    yield* Effect.promise(async () => {
      await eventually(() => page.locator("#deadlocks .node text").allTextContents()).toSatisfy(
        (labels: Array<string>) => labels.toSorted().join() === `${MARKUP},other`
      )
      expect(await page.locator("#deadlocks .edge").count()).toBe(2)
      expect(await page.locator("#deadlocks li").allTextContents()).toContain(
        `other waits for Monitor lock of ${MARKUP}, held by ${MARKUP}`
      )
      expect(await page.title()).toMatch(/^Deadlock/)
      await names(page).toEqual(["main", MARKUP, "other"])
      await press(page, MARKUP, "#rows")
      await eventually(() => page.locator("#detail").textContent()).toMatch(/Holdslock of <img src=x>.*cross/)
      for (const part of ["#groups", "#pools"]) expect(await page.locator(part).textContent()).toContain(MARKUP)
      expect(await page.locator("#content img").count()).toBe(0)
      expect(await page.locator("#detail button[data-action]").allTextContents()).toEqual(["Close"])
    })
  })

  live("sorts, searches, filters and pages", {}, function* (url) {
    const group = yield* ThreadGroup.make({ name: "sleepers" })
    yield* spawnBlocked(Thread.sleep("1 hour"), { name: "urgent", priority: 9, group })
    for (let n = 1; n <= 120; n++) yield* spawnBlocked(Effect.never, { name: `idle-${n}` })
    const page = yield* open(url)
    yield* Effect.promise(async () => {
      await names(page).toHaveLength(100)
      await press(page, "Next")
      await eventually(() => page.locator("#range").textContent()).toBe("101–122 of 122")
      await press(page, "Priority")
      await eventually(() => page.locator("#rows .name").first().textContent()).toBe("urgent")
      await page.getByRole("searchbox").fill("idle-12")
      await names(page).toEqual(["idle-12", "idle-120"])
      await press(page, "Clear filters")
      await names(page).toHaveLength(100)
      for (const [filter, within] of [
        [/sleepers/, "#groups"],
        [/TIMED_WAITING/, "#legend"]
      ] as const) {
        await press(page, filter, within)
        await names(page).toEqual(["urgent"])
        await press(page, filter, within)
        await names(page).toHaveLength(100)
      }
    })
  })

  live("stays at one moment while paused, even when sorted", {}, function* (url) {
    yield* spawnBlocked(Effect.never, { name: "early" })
    const page = yield* open(url)
    yield* Effect.promise(async () => {
      await names(page).toEqual(["main", "early"])
      await Promise.all([page.waitForResponse(/sample=/), press(page, "Pause")])
    })
    yield* spawnBlocked(Effect.never, { name: "late" })
    yield* Effect.repeat(getView(url), { until: (view) => view.counts.live === 3 })
    yield* Effect.promise(async () => {
      await press(page, "Name")
      await names(page).toEqual(["early", "main"])
      await press(page, "Resume")
      await names(page).toEqual(["early", "late", "main"])
    })
  })

  live("interrupts and stops threads, if that is switched on", { control: true }, function* (url) {
    const parked = yield* spawnBlocked(outcomeOf(Thread.park()), { name: "parked" })
    const [victim] = yield* deadlock("victim", "survivor")
    const page = yield* open(url)
    yield* Effect.promise(async () => {
      await press(page, "parked", "#rows")
      await press(page, "Interrupt", "#detail")
      await page.locator("#detail").getByText("It has ended.").waitFor()
      await page.locator("#deadlocks .node", { hasText: "victim" }).click()
      page.once("dialog", (dialog) => void dialog.accept())
      await press(page, "Stop", "#detail")
      await page.locator("#deadlocks").waitFor({ state: "hidden" })
    })
    expect(yield* Thread.join(parked)).toBe("InterruptedError")
    expect(yield* outcomeOf(Thread.join(victim))).toBe("CancelledError")
  })

  live("asks for the token, or takes it from the fragment, and saves a dump", { token: TOKEN }, function* (url) {
    const [asking, linked] = [yield* open(url), yield* open(`${url}#token=${TOKEN}`)]
    yield* Effect.promise(async () => {
      await asking.getByLabel("Token").fill("wrong ü")
      await press(asking, "Open")
      await asking.getByText("The token is wrong.").waitFor()
      await asking.getByLabel("Token").fill(TOKEN)
      await press(asking, "Open")
      for (const page of [asking, linked]) await names(page).toEqual(["main"])
      expect(linked.url()).toBe(url)
      const [download] = await Promise.all([linked.waitForEvent("download"), press(linked, "Save dump")])
      expect(await text(await download.createReadStream())).toContain('"main" #')
    })
  })

  live("shows contention, and offers the trace once there is a recorder", {}, function* (url) {
    const page = yield* open(url)
    yield* Effect.promise(() => page.getByText("Switch on contentionTiming").waitFor())
    expect(yield* Effect.promise(() => page.getByText("Save trace").isVisible())).toBe(false)
    yield* Diagnostics.configure({ contentionTiming: true })
    yield* Layer.build(FlightRecorder.layer())
    yield* deadlock(MARKUP, "b")
    yield* Effect.promise(async () => {
      await page.locator("#contention").getByText(`lock of ${MARKUP}`).waitFor()
      const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Save trace")])
      const { traceEvents } = JSON.parse(await text(await download.createReadStream()))
      expect(traceEvents).toContainEqual(expect.objectContaining({ name: "hold: Monitor lock of b by b" }))
    })
  })

  live("says when the program does not answer, and recovers", {}, function* (url) {
    const page = yield* Effect.acquireRelease(
      Effect.promise(() => browser.newPage()),
      (page) => Effect.promise(() => page.close())
    )
    yield* Effect.promise(async () => {
      await page.route("**/api/**", (route) => route.abort())
      await page.goto(url)
      await page.getByText("The program does not answer.").waitFor()
      await page.unrouteAll()
      await names(page).toEqual(["main"])
    })
  })

  for (const options of [{}, { minify: true, keepNames: true }]) {
    it.live(`works from an application that esbuild bundled with ${JSON.stringify(options)}`, () =>
      Effect.gen(function* () {
        const page = yield* open(yield* startBundled(options))
        yield* Effect.promise(async () => {
          await press(page, "b", "#deadlocks li:first-child")
          await page.locator("#detail .stack").waitFor()
          expect(await page.locator("#content").evaluate((element) => getComputedStyle(element).display)).toBe("grid")
        })
      }).pipe(Effect.scoped)
    )
  }
})
