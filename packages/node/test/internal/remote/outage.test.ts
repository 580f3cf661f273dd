import { afterEach, beforeEach, expect, it, vi } from "@effect/vitest"
import { Effect, Logger } from "effect"
import { OutageMonitor } from "../../../src/internal/remote/outage.ts"

beforeEach(() => void vi.useFakeTimers())
afterEach(() => void vi.useRealTimers())

const start = () => {
  const lines: Array<string> = []
  const logger = Logger.layer([Logger.make(({ message }) => lines.push(String(message)))])
  const monitor = new OutageMonitor({
    safeUrl: "URL",
    describe: (error) => (error as Error).message,
    log: (line) => Effect.runSync(Effect.provide(line, logger))
  })
  const redis: { error?: Error } = {}
  monitor.start(async () => {
    if (redis.error === undefined) return
    monitor.report(redis.error)
    throw redis.error
  })
  return { lines, monitor, redis }
}

const seconds = (count: number) => vi.advanceTimersByTimeAsync(count * 1000 + 5)

it("logs an error once, then as a count at growing intervals, then once on recovery", async () => {
  const { lines, monitor, redis } = start()
  redis.error = new Error("refused")
  await seconds(60)
  expect(monitor.problem).toBe("has had no answer from Redis at URL for 59 s: refused")
  redis.error = undefined
  await seconds(5)
  expect([monitor.problem, monitor.unusableSeconds]).toEqual([undefined, 0])
  expect(lines).toEqual([
    "Lost Redis at URL: refused",
    ...[10, 20, 40].map((n) => `Still waiting for Redis at URL, after ${n} s and ${n} errors: refused`),
    "Redis at URL is back, after 61 s and 60 errors"
  ])
})

it("does not log each turn of a connection that keeps coming and going", async () => {
  const { lines, monitor } = start()
  for (let turn = 0; turn < 16; turn++) {
    monitor.report(new Error("reset"))
    monitor.onReconnected()
    await seconds(0.5)
  }
  await seconds(2)
  expect(lines.map((line) => line.split(/[:,]/)[0])).toEqual([
    "Lost Redis at URL",
    "Redis at URL is back",
    "Lost Redis at URL",
    "Redis at URL is back"
  ])
})
