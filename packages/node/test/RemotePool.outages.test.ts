/** A Redis that fails over, falls silent, or answers and cannot serve. Each test has servers of its own. */
import { describe, expect, it } from "@effect/vitest"
import { Diagnostics, Thread, ThreadRuntime } from "@heddle/core"
import { WorkerPool } from "@heddle/node"
import { Effect, Fiber } from "effect"
import { type LogLine, outcomeOf, withLogs } from "../../core/test/kit.ts"
import { COMMANDS } from "../src/internal/remote/access.ts"
import { errorOf, eventually, jobKeys, makeClient, makeGate, makePool, serve } from "./remote/kit.ts"
import { type Fault, faults, runLoad } from "./remote/load.ts"
import { skipsWithoutRedis } from "./remote/redis.ts"
import { makeClusterNode, makeNode, makeProxy, makeReplica, makeSentinel, type Node } from "./remote/topologies.ts"

const { run } = WorkerPool
const range = (length: number) => Array.from({ length }, (_, index) => index)

const test = (name: string, body: (logs: Array<LogLine>) => Generator<Effect.Effect<any, any, any>, void, never>) =>
  it.live(name, () => withLogs((logs) => ThreadRuntime.run(Effect.gen(() => body(logs)))) as Effect.Effect<void>)

const call = (node: Node, ...command: [string, ...Array<string | number>]) =>
  Effect.promise(() => node.call(...command))

const asUser = (node: Node, user: string, ...rules: Array<string>) =>
  Effect.as(
    call(node, "ACL", "SETUSER", user, "reset", "on", ">s3cret", ...rules),
    `redis://${user}:s3cret@127.0.0.1:${node.port}`
  )

const untilHealth = (ok: boolean) =>
  Effect.repeat(Effect.delay(Diagnostics.health, 20), { until: (health) => health.ok === ok })

/** The field of the only job in which BullMQ counts its lost tries. */
const stallsOf = async (node: Node): Promise<number> => {
  const [id] = await node.call("LRANGE", "bull:tasks:active", 0, 0)
  return Number(await node.call("HGET", `bull:tasks:${id}`, "stc"))
}

describe.skipIf(skipsWithoutRedis("remote pools in outages")).concurrent("a remote pool", () => {
  // RemotePool.faults.test.ts kills a worker under load.
  for (const fault of (Object.keys(faults) as Array<Fault>).filter((fault) => fault !== "a killed worker")) {
    test(`gives each of 300 calls its result through ${fault}`, function* () {
      expect(yield* runLoad(fault, 300, 0)).toMatchObject({ completed: 301, lostWorkers: 0 })
    })
  }

  for (const [socket, commands] of Object.entries({
    events: /xread/i,
    jobs: /bzpopmin/i,
    cancellations: /\nsubscribe\r/i
  })) {
    test(`replaces a silent socket that only waits for ${socket}`, function* (logs) {
      const proxy = yield* makeProxy((yield* makeNode()).port)
      yield* serve(proxy.url, { concurrency: 2 })
      const [pool, { entered, gate, lines }] = [yield* makePool(proxy.url, "tasks"), yield* makeGate]
      const held = yield* Effect.forkScoped(run(pool, "hold", gate))
      yield* entered()
      yield* eventually(() => proxy.silence(commands) === 1)
      yield* Fiber.interrupt(held)
      yield* eventually(() => logs.some(({ text }) => text.includes("the connection has been silent for 3 s")))
      yield* eventually(() => lines().includes("cancelled"))
      expect(yield* run(pool, "double", 1)).toBe(2)
    })
  }

  test("refuses to start, as a caller and as a worker, on a Redis that cannot serve, and says why", function* () {
    const [primary, full, clustered] = yield* Effect.all([
      makeNode(),
      makeNode(["--maxmemory", "1"]),
      makeClusterNode()
    ])
    const sentinel = yield* makeSentinel(primary)
    const reasons: Array<[string, RegExp]> = [
      [full.url, /it is full/],
      [(yield* makeReplica(primary)).url, /it is a read-only replica/],
      [sentinel.url, /it is a Sentinel, which needs a redis\+sentinel:/],
      [clustered.url, /it is a node of a Cluster, which needs a redis\+cluster:/],
      [`redis+sentinel://127.0.0.1:${sentinel.port}/other`, /the Sentinels know no primary named "other"/],
      [`redis+cluster://127.0.0.1:${primary.port}`, /cluster support disabled/],
      [`redis+cluster://127.0.0.1:${clustered.port}`, /no node of the Cluster serves/],
      [yield* asUser(primary, "keys", "~app:*", "&*", "+@all"), /ACL denies .* the keys bull:tasks:\*/],
      [yield* asUser(primary, "channels", "~*", "+@all"), /ACL denies .* the channel heddle:0:tasks:cancel/],
      [yield* asUser(primary, "inner", "~*", "&*", "+@all", "-xadd"), /ACL denies .* XADD/],
      [yield* asUser(primary, "scripts", "~*", "&*", "+@all", "-@scripting"), /ACL denies .*'eval'/]
    ]
    for (const [url, reason] of reasons) {
      for (const start of [Effect.asVoid(makePool(url, "tasks")), serve(url)]) {
        const error = yield* errorOf(Effect.scoped(start))
        expect(error).toMatchObject({ _tag: "WorkerError", reason: "start", message: expect.stringMatching(reason) })
        expect(error.message).not.toContain("s3cret")
      }
    }
  })

  test("needs no command that its check at the start does not ask about", function* () {
    const node = yield* makeNode()
    const user = (role: "caller" | "worker") => {
      const commands = ["EVAL", "INFO", ...COMMANDS[role].split(",").map((line) => line.split(" ")[0])].map(
        (command) => `+${command}`
      )
      return asUser(node, role, "~app:*", "&app:*", ...commands)
    }
    const pool = yield* makePool(yield* user("caller"), "tasks", { prefix: "app" })
    const { entered, gate } = yield* makeGate
    const held = yield* Thread.spawn(run(pool, "hold", gate))
    yield* Effect.scoped(Effect.andThen(serve(yield* user("worker"), { prefix: "app" }), entered()))
    yield* serve(yield* user("worker"), { prefix: "app", leaseMillis: 1500 })
    yield* entered(2)
    const queued = yield* Thread.spawn(run(pool, "hold", gate))
    yield* eventually(async () => (await node.call("ZCARD", "app:tasks:prioritized")) === 1)
    yield* Thread.setPriority(queued, 1)
    yield* eventually(async () => (await node.call("ZCOUNT", "app:tasks:prioritized", 10 * 2 ** 32, "+inf")) === 1)
    for (const thread of [queued, held]) yield* Effect.andThen(Thread.stop(thread), outcomeOf(Thread.join(thread)))
    expect(yield* run(pool, "text", 5000)).toHaveLength(5000)
    // ioredis tries CLIENT on each connection, and does without it.
    const denied = (yield* call(node, "ACL", "LOG")).map((entry: Array<string>) => entry[entry.indexOf("object") + 1])
    expect(denied.filter((command: string) => !command.startsWith("client"))).toEqual([])
  })

  type Change = (node: Node) => Effect.Effect<unknown>
  const refusals: Record<string, [begin: Change, end: Change, cause: RegExp]> = {
    full: [
      (node) => call(node, "CONFIG", "SET", "maxmemory", 1),
      (node) => call(node, "CONFIG", "SET", "maxmemory", 0),
      /it is full/
    ],
    "read-only": [
      (node) => call(node, "REPLICAOF", "127.0.0.1", node.port),
      (node) => call(node, "REPLICAOF", "NO", "ONE"),
      /read-only replica/
    ],
    // This cuts the script that adds a job short, after it has stored the job and before it has queued it.
    "denied a command inside a script": [
      (node) => call(node, "ACL", "SETUSER", "default", "-xadd"),
      (node) => call(node, "ACL", "SETUSER", "default", "+@all"),
      /ACL denies/
    ],
    "denied the reading of events": [
      (node) => call(node, "ACL", "SETUSER", "default", "-xread", "-bzpopmin"),
      (node) => call(node, "ACL", "SETUSER", "default", "+@all"),
      /ACL denies .*(xread|bzpopmin)/i
    ]
  }
  for (const [what, [begin, end, cause]] of Object.entries(refusals)) {
    test(`treats a Redis that becomes ${what} as an outage, and logs it once`, function* (logs) {
      const node = yield* makeNode()
      const [patient, hasty] = [
        yield* makePool(node.url, "tasks"),
        yield* makePool(node.url, "idle", { outageTimeout: 1000 })
      ]
      yield* begin(node)
      const waiting = yield* Thread.spawn(run(patient, "double", 1))
      expect(yield* errorOf(run(hasty, "double", 1))).toMatchObject({
        reason: "remote",
        message: expect.stringMatching(cause)
      })
      const { problems } = yield* untilHealth(false)
      expect(problems[0]).toEqual({ kind: "remote pool", message: expect.stringMatching(cause) })
      yield* end(node)
      yield* untilHealth(true)
      const lines = logs.filter(({ annotations, text }) => annotations.queue === "tasks" && text.includes("Redis at"))
      expect(lines[0].text).toMatch(cause)
      expect(lines.filter(({ text }) => text === lines[0].text)).toHaveLength(1)
      expect(lines.filter(({ text }) => /is back, after \d+ s and \d+ errors/.test(text))).toHaveLength(1)
      yield* serve(node.url)
      expect(yield* Thread.join(waiting)).toBe(2)
    })
  }

  test("stops counting a worker that its own ACL keeps from serving, which costs no try", function* () {
    const node = yield* makeNode()
    yield* serve(yield* asUser(node, "worker", "~*", "&*", "+@all"), { leaseMillis: 1500 })
    const pool = yield* makePool(node.url, "tasks")
    yield* call(node, "ACL", "SETUSER", "worker", "-hincrby")
    const waiting = yield* Thread.spawn(run(pool, "double", 1))
    yield* eventually(() => pool.workers === 0)
    yield* call(node, "ACL", "SETUSER", "worker", "+@all")
    expect([yield* Thread.join(waiting), pool.stats.lostWorkers]).toEqual([2, 0])
    yield* eventually(() => pool.workers === 1)
  })

  test("drains a backlog that has filled Redis, with large results too, and then has room again", function* () {
    // The jobs take 3 MB, and so do their results in the stream of events. An empty Redis takes about half of this.
    const node = yield* makeNode(["--maxmemory", "3mb", "--latency-tracking", "no"])
    const pool = yield* makePool(node.url, "tasks")
    const inputs = range(1000).map((n) => String(n).padEnd(n % 10 === 0 ? 6000 : 2500))
    const calls = yield* Effect.forkScoped(
      Effect.forEach(inputs, (input) => run(pool, "echo", input), { concurrency: 1000 })
    )
    expect((yield* untilHealth(false)).problems[0].message).toMatch(/it is full/)
    yield* serve(node.url, { concurrency: 8 })
    expect(yield* Fiber.join(calls)).toEqual(inputs)
    yield* untilHealth(true)
  })

  test("keeps a running task's lock while Redis is full", function* () {
    const node = yield* makeNode()
    yield* serve(node.url, { leaseMillis: 2000 })
    const [pool, { entered, gate, open }] = [yield* makePool(node.url, "tasks"), yield* makeGate]
    const held = yield* Thread.spawn(run(pool, "hold", gate))
    yield* entered()
    yield* call(node, "CONFIG", "SET", "maxmemory", 1)
    const [lock] = yield* call(node, "KEYS", "*:lock")
    const expiry = yield* call(node, "PEXPIRETIME", lock)
    yield* eventually(async () => (await node.call("PEXPIRETIME", lock)) > expiry)
    yield* Effect.andThen(open, Thread.join(held))
  })

  test("loses no try and no work in three outages that outlast the lease", function* () {
    const node = yield* makeNode()
    const proxy = yield* makeProxy(node.port)
    yield* Effect.replicateEffect(serve(proxy.url, { leaseMillis: 500 }), 2)
    const [pool, { entered, gate, lines, open }] = [yield* makePool(proxy.url, "tasks"), yield* makeGate]
    const held = yield* Thread.spawn(run(pool, "hold", gate))
    yield* entered()
    const untilLocks = (count: number) => eventually(async () => (await node.call("KEYS", "*:lock")).length === count)
    for (const isLast of [false, false, true]) {
      proxy.isRefusing = true
      proxy.closeAll()
      yield* untilLocks(0)
      // The last time, the task ends while it has no lock.
      if (isLast) yield* open
      proxy.isRefusing = false
      if (!isLast) yield* untilLocks(1)
    }
    expect([yield* Thread.join(held), lines().length, pool.stats.lostWorkers]).toEqual([process.pid, 1, 0])
  })

  test("gets back the try of a task whose worker was only cut off", function* (logs) {
    const node = yield* makeNode()
    const proxy = yield* makeProxy(node.port)
    yield* serve(proxy.url, { leaseMillis: 1500 })
    const [pool, { entered, gate, lines, open }] = [yield* makePool(node.url, "tasks"), yield* makeGate]
    const held = yield* Thread.spawn(run(pool, "hold", gate))
    yield* entered()
    yield* serve(node.url, { leaseMillis: 1500 })
    proxy.isRefusing = true
    proxy.closeAll()
    yield* entered(2)
    expect(yield* Effect.promise(() => stallsOf(node))).toBe(1)
    proxy.isRefusing = false
    yield* eventually(async () => (await stallsOf(node)) === 0 && lines().includes("cancelled"))
    yield* Effect.andThen(open, Thread.join(held))
    yield* eventually(() => logs.some(({ text }) => text.includes("lost the worker process of 1 task")))
  })

  test("puts back at once a job whose taking was answered on a socket that died", function* () {
    const node = yield* makeNode()
    const proxy = yield* makeProxy(node.port)
    yield* serve(proxy.url, { leaseMillis: 600_000 })
    const [pool, { entered, gate, open }] = [yield* makePool(node.url, "tasks"), yield* makeGate]
    const held = yield* Thread.spawn(run(pool, "hold", gate))
    yield* entered()
    const next = yield* Thread.spawn(run(pool, "double", 1))
    yield* eventually(async () => (await node.call("ZCARD", "bull:tasks:prioritized")) === 1)
    // The command that finishes the first job also takes the second.
    proxy.dropAnswers()
    yield* Effect.andThen(open, Thread.join(held))
    proxy.closeAll()
    expect([yield* Thread.join(next), pool.stats.lostWorkers]).toEqual([2, 0])
  })

  test("sends a task afresh if outages used up its tries on a worker of an earlier release", function* (logs) {
    const node = yield* makeNode()
    const [proxy, client] = [yield* makeProxy(node.port), yield* makeClient(node.url)]
    const pool = yield* makePool(proxy.url, "tasks")
    const caller = yield* Thread.spawn(run(pool, "double", 1))
    yield* eventually(async () => (await jobKeys(client, "tasks")).length === 1)
    const [id] = yield* call(node, "ZRANGE", "bull:tasks:prioritized", 0, 0)
    yield* call(node, "XADD", "bull:tasks:events", "*", "event", "active", "jobId", id)
    yield* eventually(() => pool.running === 1)
    proxy.closeAll()
    yield* call(node, "HSET", `bull:tasks:${id}`, "defa", "job stalled more than allowable limit")
    yield* eventually(async () => logs.length > 0 && /cmd=xread/.test(await node.call("CLIENT", "LIST")))
    yield* serve(node.url)
    expect(yield* Thread.join(caller)).toBe(2)
  })
})
