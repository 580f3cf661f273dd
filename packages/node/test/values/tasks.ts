// Imports nothing of Effect at once, so that a worker has to load it when one of its values comes.
import type { Task } from "@heddle/node"
import { runInNewContext } from "node:vm"

export const echo = <A>(input: A) => input

export const throwValue = (value: unknown): void => {
  throw value
}

export function* yieldEach(values: ReadonlyArray<unknown>) {
  yield* values
}

/** Says what the input is like inside the worker, where a `Buffer` is still one. */
export const echoAndDescribe = async (input: { value: unknown }) => {
  const { describeValue } = await import("./describe.ts")
  return { value: input.value, seen: describeValue(input.value) }
}

export const failWith = async (error: unknown) => (await import("effect/Effect")).fail(error)

let data: unknown
export const setUp = (given: unknown) => void (data = given)
export const readData = () => ({ data })

export const logValue = (value: unknown, task: Task) => task.log(value)

export const makeSecret = async (how: "return" | "throw") => {
  const secret = (await import("effect/Redacted")).make("made in a worker", { label: "token" })
  if (how === "throw") throw Object.assign(new Error("refused"), { secret })
  return secret
}

export async function* yieldSecret() {
  yield await makeSecret("return")
}

export const throwAwkward = (): void => {
  const foreign: Error = runInNewContext("new (class Foreign extends RangeError { code = 'E_FAR' })('far')")
  const response = { status: 404, json: () => ({}), url: new URL("file:///rows.csv"), body: new WeakMap() }
  throw Object.assign(new TypeError("not found", { cause: foreign }), { response, memory: new SharedArrayBuffer(4) })
}

const smallView = () => {
  const { buffer, byteOffset, length } = Buffer.from("own")
  return new DataView(buffer, byteOffset, length)
}

export const giveSmallView = (how: "log and return" | "throw", task: Task) => {
  if (how === "throw") throw new Error("no", { cause: smallView() })
  task.log(smallView())
  return smallView()
}

export function* yieldSmallView() {
  yield smallView()
}
