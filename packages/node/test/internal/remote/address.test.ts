import { expect, it } from "@effect/vitest"
import { parseAddress } from "../../../src/internal/remote/address.ts"

it("reads each form of URL, and leaves users and passwords out of what it shows", () => {
  expect(parseAddress("rediss://me:p%2Fw@[::1]/2\r\n")).toMatchObject({
    topology: "single",
    endpoints: [{ host: "::1", port: 6379 }],
    usesTls: true,
    credentials: { username: "me", password: "p/w" },
    db: 2,
    safeUrl: "rediss://[::1]/2"
  })
  expect(parseAddress("redis+sentinel://:a,b@one,two:7/my%20main/3?sentinelUsername=u&sentinelPassword=c+d=")).toEqual({
    topology: "sentinel",
    endpoints: [
      { host: "one", port: 26_379 },
      { host: "two", port: 7 }
    ],
    usesTls: false,
    credentials: { username: "", password: "a,b" },
    db: 3,
    primaryName: "my main",
    sentinelCredentials: { username: "u", password: "c+d=" },
    safeUrl: "redis+sentinel://one,two:7/my%20main/3"
  })
  expect(parseAddress("rediss+cluster://:a@b@one:1,[::1]:2/")).toMatchObject({
    topology: "cluster",
    endpoints: [{ port: 1 }, { host: "::1", port: 2 }],
    usesTls: true,
    credentials: { password: "a@b" },
    safeUrl: "rediss+cluster://one:1,[::1]:2/"
  })
})

it.each([
  ["redis://one,two", "redis://["],
  ["redis://one?sentinelPassword=s3cret", "redis://["],
  ["redis+replicas://one", "redis://["],
  ["redis+sentinel://:s3cret@one:1", "redis+sentinel://["],
  ["redis+sentinel://me:12/s3cret@one:1", "redis+sentinel://["],
  ["redis+sentinel://one:1/main?password=s3cret", "redis+sentinel://["],
  ["redis+sentinel://one:1/main?sentinelPassword=s3cret%", "redis+sentinel://["],
  ["redis+sentinel://one:1/main?sentinelPassword=s3#cret", "redis+sentinel://["],
  ["redis+cluster://:s3cret@one:1,", "redis+cluster://["],
  ["redis+cluster://one:1,two:99999", "redis+cluster://["],
  ["redis+cluster://one:1/2", "redis+cluster://["]
])("refuses %s, and shows the right form", (url, form) => {
  expect(() => parseAddress(url)).toThrow(`The URL of Redis must be ${form}`)
  expect(() => parseAddress(url)).not.toThrow(/s3|one/)
})
