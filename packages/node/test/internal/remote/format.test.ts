import { expect, it } from "@effect/vitest"
import { Effect, Exit } from "effect"
import { readFileSync } from "node:fs"
import { plainRequest } from "../../../src/internal/pool/model/backend.ts"
import {
  answersAnother,
  readReply,
  readRequest,
  writeReply,
  writeRequest
} from "../../../src/internal/remote/format.ts"
import { describeValue } from "../../values/describe.ts"
import { storedError, storedValue } from "../../values/stored.ts"

const stored = JSON.parse(
  readFileSync(new URL("../../fixtures/stored-jobs/format-1-types.json", import.meta.url), "utf8")
)

const valueOf = (reply: unknown) => Effect.runSync(readReply("echo", reply))
const errorOf = (reply: unknown) => Effect.runSync(Effect.flip(readReply("fails", reply)))

it("opens stored jobs with their types", () => {
  const losesSecrets = true
  expect(describeValue(readRequest(stored.request).input)).toBe(describeValue(storedValue, { losesSecrets }))
  expect(describeValue(valueOf(stored.value))).toBe(describeValue(storedValue, { losesSecrets, losesBuffers: true }))
  expect(describeValue(errorOf(stored.failed))).toBe(describeValue(storedError))
})

it("opens a stored job with an id, and takes a reply without one as any call's", () => {
  const { reply, request } = JSON.parse(
    readFileSync(new URL("../../fixtures/stored-jobs/format-1-id.json", import.meta.url), "utf8")
  )
  expect([readRequest(request).input, valueOf(reply)]).toEqual([21, 42])
  expect([request.id, "q3Zt0aLw9XbN-2"].map((id) => answersAnother(reply, id))).toEqual([false, true])
  expect(answersAnother(stored.value, request.id)).toBe(false)
})

it("gives a reader that ignores `types` the fields that structured cloning would", () => {
  const { bytes, durations, options, price, results, secret } = storedValue
  const value = { bytes, durations, options, price, results, secret, error: new TypeError("inside") }
  const request = { ...writeRequest(plainRequest("echo", value)), types: undefined }
  const reply = { ...writeReply("echo", Exit.succeed(value), 1), types: undefined }
  for (const got of [readRequest(request).input, valueOf(reply)]) {
    expect(describeValue(got)).toBe(describeValue(structuredClone(value)))
  }
  const failed = { ...writeReply("fails", Exit.fail(storedError), 1), types: undefined }
  expect(errorOf(failed)).toMatchObject({ name: "RangeError", message: "too many", limit: { value: 3n } })
  expect([request.format, reply.format]).toEqual([1, 1])
})

it("adds nothing to a job that needs no types", () => {
  for (const value of [1, { at: new Date(5) }]) {
    expect(Object.keys(writeRequest(plainRequest("echo", value)))).toEqual(["format", "input"])
  }
})
