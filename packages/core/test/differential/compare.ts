/** Runs the program of a seed with Effect alone and with Heddle, and says how the runs differ. */
import { Effect, Logger, Scheduler } from "effect"
import { type Host, lockKinds, plainFibers, reference, threads } from "./host.ts"
import { allKinds, generate, type Kind, type Program, show } from "./programs.ts"

/** No program waits for a timer, so one that has not ended after this many turns of the event loop never will. */
const MAX_TURNS = 20_000

/** The generator mulberry32. */
export const drawFrom = (seed: number) => (bound: number) => {
  seed = (seed + 0x6d2b79f5) | 0
  let bits = Math.imul(seed ^ (seed >>> 15), seed | 1)
  bits ^= bits + Math.imul(bits ^ (bits >>> 7), bits | 61)
  return ((bits ^ (bits >>> 14)) >>> 0) % bound
}

/** The program's result, the finalizers that ran, and the errors that were logged. */
const observe = async (program: Program, host: Host, budget: number): Promise<string> => {
  const events: Array<string> = []
  const note = (event: string) => void events.push(event)
  const logger = Logger.make(({ logLevel, message }) => {
    if (logLevel === "Error") note(`logged: ${String(message).split("\n")[0]}`)
  })
  const fiber = host
    .run(Effect.map(Effect.exit(program.build({ ...host, note })), show))
    .pipe(
      Effect.provideService(Scheduler.MaxOpsBeforeYield, budget),
      Effect.provide(Logger.layer([logger])),
      Effect.runFork
    )
  for (let turn = 0; turn < MAX_TURNS && fiber.pollUnsafe() === undefined; turn++) await new Promise(setImmediate)
  const exit = fiber.pollUnsafe()
  if (exit === undefined) fiber.interruptUnsafe()
  else if (host.isLocked()) note("the lock is still held")
  return [exit === undefined ? "hangs" : show(exit), ...events.toSorted()].join("\n    ")
}

/** A description of the first difference, or nothing if all runs agree. */
export const compare = async (seed: number, kinds: ReadonlyArray<Kind> = allKinds): Promise<string | undefined> => {
  const draw = drawFrom(seed)
  const lock = lockKinds[draw(lockKinds.length)]
  const budget = [8, 16, 64, 2048][draw(4)]
  let ids = 0
  const generated = generate({ draw, nextId: () => ++ids, kinds, depth: 1 + draw(4), lock: "free" })
  const expected = await observe(generated, reference, budget)
  const heading = `seed ${seed}, ${lock}, yield budget ${budget}: ${generated.text}\n  with Effect alone: ${expected}`
  if (expected.startsWith("hangs")) return heading
  for (const [name, host] of Object.entries({ "on plain fibers": plainFibers, "in threads": threads })) {
    const actual = await observe(generated, host(lock), budget)
    if (actual !== expected) return `${heading}\n  ${name}: ${actual}`
  }
  return undefined
}
