/** A private authority, client certificates, passwords and a prefix, on one server, with a Sentinel and in a Cluster. */
import { afterAll, beforeAll, describe, expect, it } from "@effect/vitest"
import { WorkerPool } from "@heddle/node"
import { Effect, Redacted } from "effect"
import { execFileSync, spawnSync } from "node:child_process"
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { inspect } from "node:util"
import { main } from "../../core/test/kit.ts"
import { heddle } from "./cli/kit.ts"
import { errorOf, makePool, makeWorker, serve, tasksUrl } from "./remote/kit.ts"
import { skipsWithoutRedis } from "./remote/redis.ts"
import { makeCluster, makeLoneNode, makeNode, makeSentinel, type Security } from "./remote/topologies.ts"

const PASSWORD = "s3cr+t/@,?"
const SECRET = encodeURIComponent(PASSWORD)

const skipsWithoutOpenSsl = (): boolean => {
  if (process.env.CI || spawnSync("openssl", ["version"]).status === 0) return false
  process.stderr.write("Skipped the tests of remote pools over TLS. There is no openssl on PATH.\n")
  return true
}

describe.skipIf(skipsWithoutRedis("remote pools over TLS") || skipsWithoutOpenSsl()).concurrent("over TLS", () => {
  let folder: string
  let tls: { ca: string; cert: string; key: string; servername: string }
  let security: Security
  const file = (name: string) => join(folder, name)
  const pem = (name: string) => readFileSync(file(name), "utf8")

  beforeAll(() => {
    folder = mkdtempSync(join(tmpdir(), "heddle-tls-"))
    const issue = (name: string, ...more: Array<string>) => {
      const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=${name}`
      execFileSync("openssl", [...request.split(" "), "-keyout", `${name}.key`, "-out", `${name}.pem`, ...more], {
        cwd: folder,
        stdio: "pipe"
      })
    }
    issue("ca")
    issue("leaf", "-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "subjectAltName=DNS:redis.test,DNS:localhost")
    tls = { ca: pem("ca.pem"), cert: pem("leaf.pem"), key: pem("leaf.key"), servername: "redis.test" }
    security = {
      client: { tls, password: PASSWORD },
      flags: (port) =>
        Object.entries({
          port: "0",
          "tls-port": String(port),
          "tls-ca-cert-file": file("ca.pem"),
          "tls-cert-file": file("leaf.pem"),
          "tls-key-file": file("leaf.key"),
          "tls-replication": "yes",
          "tls-cluster": "yes",
          requirepass: PASSWORD,
          masterauth: PASSWORD
        }).flatMap(([name, value]) => [`--${name}`, value])
    }
  })

  afterAll(() => rmSync(folder, { recursive: true }))

  it.live(
    "heddle worker reads its files as Windows saves them, and a prefix keeps two queues of one name apart",
    main(function* () {
      const node = yield* makeNode([], security)
      const url = `rediss://:${SECRET}@127.0.0.1:${node.port}`
      const asOnWindows = (text: string) => `\uFEFF${text.replaceAll("\n", "\r\n")}`
      writeFileSync(file("ca.txt"), asOnWindows(tls.ca), "utf16le")
      writeFileSync(file("cert.txt"), Buffer.from(asOnWindows(tls.cert), "utf16le").swap16())
      writeFileSync(file("key.txt"), asOnWindows(tls.key))
      const flags = ["ca", "cert", "key"].flatMap((name) => [`--tls-${name}`, file(`${name}.txt`)])
      const worker = yield* makeWorker(url, "tasks", "--prefix", "app:jobs", "--tls-servername", "redis.test", ...flags)
      const given = { ...tls, ca: asOnWindows(tls.ca), key: Redacted.make(tls.key) }
      const pool = yield* makePool(url, "tasks", { tls: given, prefix: "app:jobs" })
      expect(yield* WorkerPool.run(pool, "double", 1)).toBe(2)
      const keys: Array<string> = yield* Effect.promise(() => node.call("KEYS", "*"))
      expect(new Set(keys.map((key) => key.slice(0, 15)))).toEqual(new Set(["app:jobs:tasks:"]))
      expect([pool.workers, (yield* makePool(url, "tasks", { tls })).workers]).toEqual([1, 0])
      expect(worker.output() + inspect(pool, { depth: 9, customInspect: false })).not.toMatch(/s3cr|PRIVATE/)
      const missing = yield* heddle([
        "worker",
        tasksUrl.href,
        "--queue",
        "tasks",
        "--redis",
        url,
        "--tls-ca",
        file("absent")
      ])
      expect([missing.code, missing.stderr]).toEqual([1, expect.stringContaining("--tls-ca cannot be read: ENOENT")])
    })
  )

  it.live(
    "refuses a server that it cannot trust, and options that cannot be right",
    main(function* () {
      const at = `:${SECRET}@127.0.0.1:${(yield* makeNode([], security)).port}`
      const refusals: Array<[Partial<typeof tls>, RegExp]> = [
        [{ ca: undefined }, /certificate/],
        [{ servername: undefined }, /does not match certificate/],
        [{ cert: undefined, key: undefined }, /Cannot use Redis/],
        [{ ca: file("ca.pem") }, /"ca" must hold certificates in PEM form/],
        [{ key: tls.cert }, /"key" must hold a private key/],
        [{ key: pem("ca.key") }, /"key" is not the key of "cert"/],
        [{ key: undefined }, /"cert" and "key" go together/]
      ]
      for (const [change, why] of refusals) {
        const error = yield* errorOf(makePool(`rediss://${at}`, "tasks", { tls: { ...tls, ...change } }))
        expect(error).toMatchObject({ reason: "start", message: expect.stringMatching(why) })
      }
      expect((yield* errorOf(makePool(`redis://${at}`, "tasks", { tls }))).message).toMatch(/does not use TLS/)
    })
  )

  it.live(
    "finds the primary through a Sentinel that has a password, and uses the database",
    main(function* () {
      const primary = yield* makeNode([], security)
      const { port } = yield* makeSentinel(primary, security)
      const urlWith = (secret: string) =>
        `rediss+sentinel://:${SECRET}@127.0.0.1:${port}/main/3?sentinelPassword=${secret}`
      yield* serve(urlWith(SECRET), { tls })
      expect(yield* WorkerPool.run(yield* makePool(urlWith(SECRET), "tasks", { tls }), "double", 1)).toBe(2)
      expect(yield* Effect.promise(() => primary.call("INFO", "keyspace"))).toMatch(/Keyspace\s+db3:/)
      const { message } = yield* errorOf(makePool(urlWith("s3cr-wrong"), "tasks", { tls }))
      expect([/WRONGPASS/.test(message), message.includes("s3cr")]).toEqual([true, false])
    })
  )

  it.live(
    "finds the node of a Cluster from another, and puts the queue's name in braces unless the prefix has some",
    main(function* () {
      const { primary, replica } = yield* makeCluster(security)
      const url = `rediss+cluster://:${SECRET}@127.0.0.1:${replica.port}`
      for (const [prefix, keyPrefix] of [
        [undefined, "bull:{tasks}:"],
        ["{app}", "{app}:tasks:"]
      ]) {
        yield* serve(url, { tls, prefix })
        expect(yield* WorkerPool.run(yield* makePool(url, "tasks", { tls, prefix }), "double", 1)).toBe(2)
        expect(yield* Effect.promise(() => primary.call("EXISTS", `${keyPrefix}meta`))).toBe(1)
      }
      const { message } = yield* errorOf(makePool(url.replace(SECRET, "s3cr-wrong"), "tasks", { tls }))
      expect([/WRONGPASS/.test(message), message.includes("s3cr")]).toEqual([true, false])
    })
  )

  it.live(
    "checks the certificate of a Cluster's only node against the name in the URL",
    main(function* () {
      const { call, port } = yield* makeLoneNode(security)
      const options = { tls: { ...tls, servername: undefined } }
      const urlAt = (host: string) => `rediss+cluster://:${SECRET}@${host}:${port}`
      yield* serve(urlAt("localhost"), options)
      expect(yield* WorkerPool.run(yield* makePool(urlAt("localhost"), "tasks", options), "double", 1)).toBe(2)
      expect((yield* errorOf(makePool(urlAt("127.0.0.1"), "tasks", options))).message).toMatch(/does not match/)
      // A node whose host is "?" may be another machine, so the address that it gives beside that counts.
      const settings = ["cluster-preferred-endpoint-type", "hostname", "cluster-announce-ip", "127.0.0.1"]
      yield* Effect.promise(() => call("CONFIG", "SET", ...settings))
      expect((yield* errorOf(makePool(urlAt("localhost"), "tasks", options))).message).toMatch(/IP: 127.0.0.1 is not/)
    })
  )
})
