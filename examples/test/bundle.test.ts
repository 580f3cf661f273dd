import { build } from "esbuild"
import { expect, it } from "vitest"
import { chromiumPath, launch, NO_CHROMIUM } from "../../packages/node/test/viewer/chromium.ts"

const program = `
  import { BlockingQueue } from "@heddle/collections"
  import { Monitor, Thread, ThreadRuntime } from "@heddle/core"
  import { Effect } from "effect"

  const main = Effect.gen(function* () {
    const queue = yield* BlockingQueue.bounded(2)
    const monitor = yield* Monitor.make()
    let sum = 0
    yield* Thread.spawn(Effect.forever(Effect.void), { daemon: true, priority: 1 })
    const add = (item) => Monitor.synchronized(monitor, Effect.map(Thread.sleep(1), () => (sum += item)))
    const consumers = yield* Effect.replicateEffect(Thread.spawn(BlockingQueue.consume(queue, add)), 3)
    for (let item = 1; item <= 20; item++) yield* BlockingQueue.put(queue, item)
    yield* BlockingQueue.close(queue)
    yield* Thread.joinAll(consumers)
    return sum
  })
  globalThis.result = Effect.runPromise(ThreadRuntime.run(main))
`

const bundle = async (contents: string) => {
  const { metafile, outputFiles, warnings } = await build({
    stdin: { contents, resolveDir: import.meta.dirname },
    bundle: true,
    platform: "browser",
    metafile: true,
    write: false
  })
  expect(warnings).toEqual([])
  const inputs = Object.entries(Object.values(metafile.outputs)[0].inputs)
  return {
    code: outputFiles[0].text,
    files: inputs.filter(([, input]) => input.bytesInOutput > 0).map(([file]) => file)
  }
}

it("a bundle leaves out the modules that are not used", async () => {
  const { files } = await bundle(program)
  const modules = files.flatMap((file) => /packages\/\w+\/dist\/([A-Z]\w+)\.js$/.exec(file)?.[1] ?? [])
  expect(modules).toEqual(expect.arrayContaining(["BlockingQueue", "Monitor", "Thread"]))
  expect(modules.filter((name) => /Explore|Executor|Phaser|Diagnostics|Scanner|Properties|Vector/.test(name))).toEqual(
    []
  )
  expect(files.filter((file) => file.endsWith("effect/dist/Schema.js"))).toEqual([])
})

const isSkipped = chromiumPath === undefined && !process.env.CI
if (isSkipped) process.stderr.write(`Running in a browser is not tested. ${NO_CHROMIUM}.\n`)

it.skipIf(isSkipped)("core and collections, whole, run in Chromium", async () => {
  const everything = `
    import * as collections from "@heddle/collections"
    import * as core from "@heddle/core"
    globalThis.everything = [collections, core]`
  const { code } = await bundle(`${program};${everything}`)
  const browser = await launch()
  try {
    const page = await browser.newPage()
    await page.addScriptTag({ content: code })
    expect(await page.evaluate("result")).toBe(210)
  } finally {
    await browser.close()
  }
})
