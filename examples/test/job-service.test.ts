import { JavaRandom } from "@heddle/collections"
import { existsSync } from "node:fs"
import { join } from "node:path"
import { DatabaseSync } from "node:sqlite"
import { setTimeout } from "node:timers/promises"
import { expect, it, onTestFinished } from "vitest"
import { repository, startNode } from "./support/child.ts"
import { folderWith } from "./support/folder.ts"

const main = join(repository, "examples/src/job-service/main.ts")

const serve = async (database: string, capacity: number) => {
  const env = { PORT: "0", DATABASE: database, CAPACITY: String(capacity), LOG_LEVEL: "Debug" }
  const child = startNode([main], { env })
  onTestFinished(() => void child.process.kill("SIGKILL"))
  const [url] = await child.printed(/http:\/\/127\.0\.0\.1:\d+/)
  const call = async (path: string, body?: string) => {
    const response = await fetch(url + path, body === undefined ? {} : { method: "POST", body })
    return { status: response.status, body: (await response.json()) as Record<string, unknown> }
  }
  return { ...child, call, post: (job: object) => call("/jobs", JSON.stringify(job)) }
}

it("answers each route, refuses bad and surplus jobs, and keeps dead letters", async () => {
  const { call, post, printed, process, result } = await serve(join(folderWith({}), "jobs.db"), 2)
  expect(await call("/health")).toEqual({ status: 200, body: { ok: true, problems: [] } })
  expect(await post({ id: "a", customer: "acme", number: 1 })).toMatchObject({
    status: 400,
    body: { error: expect.stringContaining("number") }
  })
  expect([(await call("/jobs", "{")).status, (await call("/jobs/none")).status]).toEqual([400, 404])

  await post({ id: "a", customer: "acme", number: 360 })
  await post({ id: "b", customer: "acme", number: 97 })
  await printed(/"b" is dead/)
  expect((await post({ id: "a", customer: "acme", number: 4 })).status).toBe(202)
  expect((await call("/jobs/a")).body).toMatchObject({ state: "done", result: "2 × 2 × 2 × 3 × 3 × 5" })
  expect((await call("/dead")).body).toMatchObject([{ id: "b", result: "IsPrime: 97 is prime" }])

  // Each of these takes a worker far longer than a request takes.
  let accepted = 0
  while ((await post({ id: `slow-${accepted}`, customer: "acme", number: 2 ** 53 - 111 })).status === 202) accepted++
  expect((await call(`/jobs/slow-${accepted}`)).status).toBe(404)
  process.kill("SIGKILL")
  await result
})

it("ends each of 2,000 accepted jobs, in each customer's order, through SIGTERM and SIGKILL", async () => {
  // A killed process loses nothing that it has written, so the test need not wait for a disk.
  const database = join(folderWith({}, existsSync("/dev/shm") ? "/dev/shm" : undefined), "jobs.db")
  const random = JavaRandom.makeUnsafe(18)
  const below = (bound: number) => Math.floor(random.nextDoubleUnsafe() * bound)
  const customers = Array.from({ length: 8 }, (_, customer) =>
    Array.from({ length: 250 }, (_, n) => ({
      id: `${customer}-${n}`,
      customer: `c${customer}`,
      number: 2 + below(2e9)
    }))
  )
  const sent = customers.map(() => 0)
  const total = () => sent.reduce((sum, count) => sum + count)
  const stops = [
    [300 + below(200), "SIGTERM"],
    [800 + below(200), "SIGKILL"],
    [1400 + below(200), "SIGTERM"],
    [Infinity, "SIGTERM"]
  ] as const
  const endings: Array<string> = []

  for (const [stopAt, signal] of stops) {
    const { call, post, process, result } = await serve(database, 1000)
    let isSignalled = false
    // A job whose answer was lost is sent again to the next process.
    const send = async (jobs: (typeof customers)[number], customer: number) => {
      while (sent[customer] < jobs.length) {
        const answer = await post(jobs[sent[customer]]).catch((error) =>
          isSignalled ? undefined : Promise.reject(error)
        )
        if (answer?.status === 202) sent[customer]++
        else if (isSignalled) return
        else {
          expect(answer?.status).toBe(429)
          await setTimeout(200)
        }
        if (!isSignalled && total() >= stopAt) isSignalled = process.kill(signal)
      }
    }
    await Promise.all(customers.map(send))
    if (!isSignalled) {
      for (const jobs of customers) {
        while ((await call(`/jobs/${jobs.at(-1)!.id}`)).body.state === "pending") await setTimeout(100)
      }
      process.kill(signal)
    }
    const { code, stderr, stdout } = await result
    endings.push(...Array.from(stdout.matchAll(/Job "(.*)" is/g), ([, id]) => id))
    expect(stdout + stderr).not.toContain("ERROR")
    expect(code).toBe(signal === "SIGKILL" ? null : 130)
  }

  const db = new DatabaseSync(database)
  onTestFinished(() => db.close())
  const productOf = (result: unknown) =>
    String(result)
      .split(" × ")
      .reduce((product, factor) => product * Number(factor), 1)
  for (const jobs of customers) {
    const rows = db.prepare("SELECT * FROM jobs WHERE customer = ? ORDER BY ended").all(jobs[0].customer)
    const numbers = rows.map(({ result, state }) =>
      state === "done" ? productOf(result) : Number(/^IsPrime: (\d+)/.exec(String(result))?.[1])
    )
    expect([rows.map((row) => row.id), numbers]).toEqual([jobs.map((job) => job.id), jobs.map((job) => job.number)])
  }
  // The store ignores a second ending of a job, but would log it.
  expect(endings.length).toBe(new Set(endings).size)
  expect(endings.length).toBeGreaterThan(1900)
})
