/** What only a whole process shows: when it exits, what it prints, and how it finds its files. */
import { afterAll, describe, expect, it } from "@effect/vitest"
import { build, type BuildOptions } from "esbuild"
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { dirname, join } from "node:path"
import { fileURLToPath } from "node:url"
import { runNode } from "./workers/kit.ts"

const own = fileURLToPath(new URL("..", import.meta.url))
const scratch = mkdtempSync(join(tmpdir(), "heddle pool é-"))
const SOURCE = "--conditions=@heddle/source"
afterAll(() => rmSync(scratch, { recursive: true }))

const write = (path: string, text: string) => {
  mkdirSync(dirname(join(scratch, path)), { recursive: true })
  writeFileSync(join(scratch, path), text)
  return join(scratch, path)
}

const install = (folder: string, name: string, target: string) => {
  const path = join(scratch, folder, "node_modules", name)
  mkdirSync(dirname(path), { recursive: true })
  symlinkSync(target, path)
}

const program = (body: string) => `
  import * as WorkerPool from "@heddle/node/WorkerPool"
  import * as Effect from "effect/Effect"
  import * as Scope from "effect/Scope"
  const here = (name) => new URL(name, import.meta.url)
  await Effect.runPromise(Effect.gen(function* () { ${body} }).pipe(
    Effect.catch((error) => Effect.sync(() => console.log(error.message))),
    Scope.provide(Scope.makeUnsafe())
  ))`

write("package.json", '{ "type": "module" }')
install("app", "@heddle/node", own)
install("app", "@heddle/core", join(own, "../core"))
install("app", "effect", join(own, "node_modules/effect"))
const tasks = write(
  "app/tasks.ts",
  `
  import * as Effect from "effect/Effect"
  export const greet = (name: string) => Effect.succeed("hello " + name)`
)
const app = write(
  "app/app.ts",
  program(`
  const pool = yield* WorkerPool.make(here("./tasks.ts"), { size: 1, startTimeout: 50000, isolation: process.argv[2] })
  console.log(yield* WorkerPool.run(pool, "greet", "you"))`)
)
const greeted = { code: 0, stdout: "hello you\n", stderr: "" }

const bundle = (folder: string, entryPoints: Record<string, string>, options?: BuildOptions) =>
  build({
    entryPoints,
    outdir: join(scratch, folder),
    bundle: true,
    platform: "node",
    format: "esm",
    ...options
  })

describe("finding its files", () => {
  it("works from source, and an idle pool that is never closed lets the process exit", async () => {
    expect(await runNode(SOURCE, app)).toEqual(greeted)
  })

  it("works from a program that is given on the command line", async () => {
    const text = readFileSync(app, "utf8").replace('here("./tasks.ts")', JSON.stringify(tasks))
    const imports = text.replace(/from "(.*)"/g, (_, name) => `from "${import.meta.resolve(name)}"`)
    expect(await runNode(SOURCE, "--input-type=module", "--eval", imports)).toEqual(greeted)
  })

  it("works from compiled output", async () => {
    await build({ entryPoints: [app, tasks], outdir: join(scratch, "app/compiled") })
    expect(await runNode(join(scratch, "app/compiled/app.js"))).toEqual(greeted)
  })

  it("works from a bundle, with the package installed or with its entry bundled too", async () => {
    await bundle("app/out", { app, tasks })
    expect(await runNode(join(scratch, "app/out/app.js"))).toEqual(greeted)
    await bundle("alone", { app, tasks, "heddle-worker": join(own, "dist/worker.js") }, { minify: true })
    expect(await runNode(join(scratch, "alone/app.js"))).toEqual(greeted)
    expect(await runNode(join(scratch, "alone/app.js"), "process")).toEqual(greeted)
  })

  it("works from a CommonJS bundle that is started through a link", async () => {
    const main = write(
      "app/main.cjs",
      `
      const WorkerPool = require("@heddle/node/WorkerPool")
      const Effect = require("effect/Effect")
      const pool = WorkerPool.make(__dirname + "/tasks.cjs", { size: 1, startTimeout: 50000 })
      Effect.runPromise(Effect.scoped(Effect.flatMap(pool, WorkerPool.run("greet", "you")))).then(console.log)`
    )
    const entries = { main, tasks, "heddle-worker": join(own, "dist/worker.js") }
    await bundle("common", entries, { format: "cjs", outExtension: { ".js": ".cjs" }, logLevel: "error" })
    symlinkSync(join(scratch, "common/main.cjs"), join(scratch, "command"))
    expect(await runNode(join(scratch, "command"))).toEqual(greeted)
  })

  it("names the file that a bundle lacks", async () => {
    await bundle("lacking", { app })
    expect((await runNode(join(scratch, "lacking/app.js"))).stdout).toMatch(/lacking\/tasks\.ts" does not exist/)
    await bundle("lacking", { tasks })
    expect((await runNode(join(scratch, "lacking/app.js"))).stdout).toMatch(
      /lacking\/heddle-worker\.js" does not exist/
    )
  })
})

it("loads CommonJS, no Effect unless a task does, and prints all that a task wrote", async () => {
  write(
    "app/plain.cjs",
    `
    Object.assign(module.exports, {
      shout() { for (let n = 0; n < 100; n++) console.log(n) },
      loadsEffect() {
        const session = new (require("node:inspector").Session)()
        let found = false
        session.connect()
        session.on("Debugger.scriptParsed", ({ params }) => (found ||= params.url.includes("/node_modules/effect/")))
        session.post("Debugger.enable")
        session.disconnect()
        return found
      }
    })`
  )
  const main = write(
    "app/common.js",
    program(`
    const pool = yield* WorkerPool.make(here("./plain.cjs"), { size: 1, startTimeout: 50000 })
    console.log(yield* WorkerPool.run(pool, "loadsEffect"))
    yield* WorkerPool.run(pool, "shout")
    process.exit(0)`)
  )
  const lines = ["false", ...Array.from({ length: 100 }, (_, n) => n)]
  expect(await runNode(main)).toEqual({ code: 0, stdout: `${lines.join("\n")}\n`, stderr: "" })
})

it("stays alive while its only work is a wait on shared memory", async () => {
  write(
    "app/late.js",
    "export const releaseLater = (semaphore, task) => void setTimeout(() => task.open(semaphore).release(1), 200)"
  )
  const main = write(
    "app/wait.js",
    `import * as SharedSemaphore from "@heddle/node/SharedSemaphore"` +
      program(`
    const pool = yield* WorkerPool.make(here("./late.js"), { size: 1, startTimeout: 50000 })
    const semaphore = yield* SharedSemaphore.make(0)
    yield* WorkerPool.run(pool, "releaseLater", semaphore)
    yield* SharedSemaphore.acquire(semaphore, 1)
    console.log("hello you")`)
  )
  expect(await runNode(main)).toEqual(greeted)
})

describe("the stacks of a task", () => {
  // A path that could be taken for one of Heddle's own.
  const worker = write(
    "app/node/src/worker.ts",
    `export function spin(begun: Int32Array) {
      for (;;) begun[0] = 1
    }
    export async function refuse() {
      await undefined
      throw new Error("no")
    }`
  )
  const main = write(
    "app/node/src/dump.js",
    `import { Diagnostics, ThreadRuntime } from "@heddle/core"` +
      program(`
      const pool = yield* WorkerPool.make(here("./worker.ts"), { size: 1, startTimeout: 50000 })
      const { cause } = yield* Effect.flip(WorkerPool.run(pool, "refuse"))
      const begun = new Int32Array(new SharedArrayBuffer(4))
      yield* Effect.forkChild(WorkerPool.run(pool, "spin", begun))
      while (Atomics.load(begun, 0) === 0) yield* Effect.sleep(1)
      const { threads } = yield* ThreadRuntime.run(Diagnostics.dumpWith({ plainFibers: false }))
      const { stack } = threads.find(({ kind }) => kind === "worker")
      console.error(JSON.stringify([...stack, ...cause.stack.split("\\n").slice(1)]))
      process.exit(0)`)
  )
  const frames = [/worker\.ts:2:\d+\)$/, /worker\.ts:6:\d+\)$/].map((place) => expect.stringMatching(place))

  it("have none of Heddle's frames", async () => {
    expect(JSON.parse((await runNode(main)).stderr)).toEqual(frames)
  })

  it("go through the source maps of a bundle", async () => {
    // A copy, since a bundle's maps would follow a link out of node_modules.
    const installed = join(scratch, "app/node/node_modules/@heddle/node")
    for (const part of ["package.json", "dist"]) cpSync(join(own, part), join(installed, part), { recursive: true })
    const entries = { main, worker, "heddle-worker": join(installed, "dist/worker.js") }
    await bundle("mapped", entries, { minify: true, splitting: true, sourcemap: true })
    const { stderr } = await runNode("--enable-source-maps", join(scratch, "mapped/main.js"))
    expect(JSON.parse(stderr)).toEqual(frames)
  })
})
