/** Runs `fixtures/tour.ts` on an Effect in which one private name has changed, and beside a second copy of core. */
import { expect, it } from "@effect/vitest"
import { Context, Effect } from "effect"
import { getCurrentVersion } from "effect/Version"
import { build, transform } from "esbuild"
import { readFileSync } from "node:fs"
import { createRequire } from "node:module"
import { join } from "node:path"
import { CORE_VERSION, TESTED_EFFECT_VERSIONS } from "../../src/internal/effect/refusal.ts"
import type * as Tour from "../fixtures/tour.ts"

const bundle = async (external: Array<string>): Promise<string> => {
  const { outputFiles } = await build({
    entryPoints: [join(import.meta.dirname, "../fixtures/tour.ts")],
    conditions: ["@heddle/source"],
    platform: "node",
    format: "cjs",
    bundle: true,
    write: false,
    external
  })
  return outputFiles[0].text
}

const load = (code: string): typeof Tour => {
  const module = { exports: {} }
  // oxlint-disable-next-line no-implied-eval
  new Function("module", "require", code)(module, createRequire(import.meta.url))
  return module.exports as typeof Tour
}

const whole = await bundle([])

/** The bundle with `name` changed in Effect's modules alone. esbuild begins each module with a comment of its path. */
const renamed = async (name: string): Promise<string> => {
  const modules = whole.split(/^(?=\/\/ \S+\.[jt]s$)/m).map(async (code) => {
    if (!/^\/\/ \S*node_modules\/effect\//.test(code) || !code.includes(name)) return code
    if (name.startsWith("/")) return code.replaceAll(`${name}\``, `${name}2\``)
    const options = { mangleProps: new RegExp(`^${name}$`), mangleCache: { [name]: `${name}2` }, mangleQuoted: true }
    return (await transform(code, options)).code
  })
  return (await Promise.all(modules)).join("")
}

const fiber = Effect.runFork(Effect.void)
const PUBLIC = /^(id|context|cache|current\w+|getRef|setContext|addObserver|\w+Unsafe|pipe|constructor|~effect\/Fiber)$/
const privateNames = [
  ...Object.keys(fiber),
  ...Object.getOwnPropertyNames(Object.getPrototypeOf(fiber)),
  ...Object.keys(Context.add(fiber.context, Context.Service<number>("some"), 1)),
  // The ends of keys that begin with "~effect/Effect".
  ...["evaluate", "ensureCont", "successCont", "identifier", "args"].map((key) => `/${key}`)
].filter((name) => !PUBLIC.test(name))

const expected = await load(whole).tour()

it("the tour sees what it should, and the versions in a refusal are the true ones", () => {
  expect(expected).toEqual({
    lock: "free after a branch borrowed it",
    stop: "cleaned up, free",
    request: "ann",
    cache: "value",
    commit: "exchanged",
    name: "tourist"
  })
  expect(privateNames).toEqual(expect.arrayContaining(["_stack", "supervisor", "yieldWith", "overlay"]))
  expect(TESTED_EFFECT_VERSIONS).toContain(getCurrentVersion())
  expect(CORE_VERSION).toBe(JSON.parse(readFileSync(join(import.meta.dirname, "../../package.json"), "utf8")).version)
})

it.each(privateNames)("with %s renamed, Heddle works or refuses", async (name) => {
  const code = await renamed(name)
  expect(code).not.toBe(whole)
  const { lockOnPlainFiber, tour } = load(code)
  const refusal = expect.stringMatching(/cannot run on effect \d+\.\d+\.\d+.* tested with effect 4\./)
  expect(await lockOnPlainFiber().catch(String)).toEqual(expect.toBeOneOf(["free", refusal]))
  expect(await tour().catch(String)).toEqual(expect.toBeOneOf([expected, refusal]))
})

it("two copies of core work apart, and say so where they would have to work together", async () => {
  const code = await bundle(["effect"])
  const [one, other] = [load(code), load(code)]
  const refusal = /Two copies of @heddle\/core, \d+\.\d+\.\d+ and \d+\.\d+\.\d+/
  const section = ({ Monitor }: typeof Tour, effect: Effect.Effect<void> = Effect.void) =>
    Monitor.synchronized(Monitor.makeUnsafe(), effect)

  expect(await Promise.all([one.tour(), other.tour()])).toEqual([expected, expected])
  await Effect.runPromise(Effect.all([section(one), section(other), section(one)]))
  for (const program of [
    section(one, section(other)),
    one.ThreadRuntime.run(other.Thread.sleep(1)),
    one.ThreadRuntime.run(other.ThreadRuntime.run(Effect.void)),
    Effect.provide(other.Thread.run(Effect.void), one.ThreadRuntime.layer()),
    Effect.provide(Effect.flatMap(one.Thread.spawn(Effect.void), other.Thread.join), one.ThreadRuntime.layer())
  ]) {
    await expect(Effect.runPromise(program)).rejects.toThrow(refusal)
  }
})
