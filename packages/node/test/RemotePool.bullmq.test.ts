/** Later versions of BullMQ, made by changing the scripts of the installed one. */
import { afterEach, describe, expect, it } from "@effect/vitest"
import { WorkerPool } from "@heddle/node"
import { RedisConnection, RedisQueueBackend } from "bullmq"
import { Effect } from "effect"
import { createRequire } from "node:module"
import { vi } from "vitest"
import { type LogLine, withLogs } from "../../core/test/kit.ts"
import { errorOf, makePool, makeRedis, serve } from "./remote/kit.ts"
import { skipsWithoutRedis } from "./remote/redis.ts"

const require = createRequire(import.meta.url)
const scripts: Record<string, { name: string; content: string }> = require("bullmq/dist/cjs/scripts")
const installed: string = require("bullmq/package.json").version
const REMEDY = `npm install --save-exact bullmq@${installed}`

type Methods = Record<string, (...args: Array<any>) => unknown>

/** Makes BullMQ call itself 6.99.0, and use another word for `word` in the names and the text of its scripts. */
const upgrade = (word: string): void => {
  const reword = (text: string) => text.replaceAll(word, "other")
  const changed = Object.values(scripts).map((script) => ({
    ...script,
    name: reword(script.name),
    content: reword(script.content)
  }))
  const [connection, backend] = [RedisConnection, RedisQueueBackend].map((each) => each.prototype as unknown as Methods)
  const { loadCommands } = connection
  vi.spyOn(connection, "loadCommands").mockImplementation(function (this: unknown) {
    loadCommands.call(this, "6.99.0", changed)
  })
  vi.spyOn(backend, "execCommand").mockImplementation((client, name, args) =>
    client.runCommand(`${reword(name)}:6.99.0`, args)
  )
}

const test = (name: string, body: (url: string, logs: Array<LogLine>) => Generator<Effect.Effect<any, any, any>>) =>
  it.live(name, () => {
    const program = Effect.flatMap(makeRedis(), ({ url }) =>
      withLogs((logs) => Effect.scoped(Effect.gen(() => body(url, logs))))
    )
    return program as Effect.Effect<void>
  })

const serveAndRun = Effect.fnUntraced(function* (url: string) {
  yield* serve(url, { inline: { double: (n: number) => 2 * n } })
  const pool = yield* makePool(url, "tasks")
  return yield* Effect.forEach([1, 2], (n) => WorkerPool.run(pool, "double", n))
})

afterEach(() => void vi.restoreAllMocks())

describe.skipIf(skipsWithoutRedis("other versions of BullMQ"))("with a later BullMQ", () => {
  test("nothing is said if it has all that Heddle needs", function* (url, logs) {
    upgrade("a word that no script has")
    expect(yield* serveAndRun(url)).toEqual([2, 4])
    expect(logs).toEqual([])
  })

  for (const script of ["moveToActive", "extendLocks", "moveStalledJobsToWait", "updateData"]) {
    test(`a worker warns once, and serves, if ${script} has another name`, function* (url, logs) {
      upgrade(script)
      expect(yield* serveAndRun(url)).toEqual([2, 4])
      expect(logs.map(({ text }) => text)).toEqual([expect.stringContaining(`BullMQ 6.99.0 has no script "${script}"`)])
      expect(logs[0].text).toContain(REMEDY)
    })
  }

  const sides = {
    worker: { start: serve, names: ["marker", ":lock", "pb", "stc", "defa", "finishedOn"] },
    caller: {
      start: (url: string) => Effect.asVoid(makePool(url, "tasks")),
      names: ["jobId", "returnvalue", "failedReason", "job stalled more than allowable limit"]
    }
  }
  for (const [side, { names, start }] of Object.entries(sides)) {
    test(`a ${side} refuses to start if a name that it uses in Redis is gone`, function* (url) {
      for (const name of names) {
        upgrade(name)
        const error = yield* errorOf(Effect.scoped(start(url)))
        expect(error).toMatchObject({ _tag: "WorkerError", reason: "start", message: expect.stringContaining(REMEDY) })
        expect(error.message).toContain(`Remote pools cannot use BullMQ 6.99.0, whose scripts lack "${name}"`)
        vi.restoreAllMocks()
      }
    })
  }
})
