import { describe, expect, it } from "@effect/vitest"
import { Properties } from "@heddle/collections"
import { Config, ConfigProvider, Effect, Option, Schema } from "effect"
import { readFileSync } from "node:fs"
import { defectOf } from "../../core/test/kit.ts"
import { dice, encodings, recorded } from "./javaKit.ts"

type Entries = Array<[string, string]>

const read = (source: string | Uint8Array, options?: Properties.ParseOptions) =>
  Properties.toMap(Effect.runSync(Properties.parse(source, options)))
const errorOf = (source: string | Uint8Array) => Effect.runSync(Effect.flip(Properties.parse(source)))
const write = (entries: Entries, comment?: string) =>
  Effect.runSync(Properties.make(entries)).pipe(Properties.format({ comment }))

describe("reading", () => {
  it("separators, a continuation, escapes, a comment and a bare key", () => {
    const entries = read("a = 1\r\nb:2\rc 3\n! note\nd=x\\\n   y\ne\\ f=\\u00e9\ng\n")
    expect(Object.fromEntries(entries)).toEqual({ a: "1", b: "2", c: "3", d: "xy", "e f": "é", g: "" })
  })

  it("reads and refuses just what the JVM does", () => {
    for (const [text, expected] of recorded<[string, Entries | string]>("properties-load")) {
      if (typeof expected === "string") expect(errorOf(text)._tag, JSON.stringify(text)).toBe("PropertiesError")
      else expect(read(text), JSON.stringify(text)).toEqual(new Map(expected))
    }
  })

  it("a bad escape names its own line, even in a continued entry", () => {
    expect(errorOf("a=\\u12").line).toBe(1)
    expect(errorOf("# c\r\n\r\na=1\\\r\n  2\\\r\n  C:\\users\\\r\n  4")).toMatchObject({
      line: 5,
      message: expect.stringMatching(/^Properties, line 5: .*"sers" follows; write \\\\ for a backslash$/)
    })
  })

  it.each(Object.keys(encodings))("%s gives the same entries with any line ends", (name) => {
    for (const end of ["\n", "\r\n", "\r"]) {
      const bytes = encodings[name](["größe=5 €", "# é", "list=a,\\", "  b", "last=é"].join(end))
      expect(Object.fromEntries(read(bytes))).toEqual({ größe: "5 €", list: "a,b", last: "é" })
    }
  })

  it("text that still has its byte-order mark, and no text at all", () => {
    expect(read("\ufeffa=1")).toEqual(new Map([["a", "1"]]))
    expect(read(new Uint8Array()).size).toBe(0)
  })

  it("takes a stated encoding", () => {
    expect(read(Uint8Array.of(97, 61, 0xe4, 0xe0), { encoding: "windows-1251" }).get("a")).toBe("да")
    expect(read(Uint8Array.of(97, 61, 0xc3, 0xa9, 0x80), { encoding: "ISO-8859-1" }).get("a")).toBe("Ã©\x80")
  })

  it("refuses what it would misread, with the line and the cause", () => {
    const mixed = Buffer.concat([Buffer.from("a=é\n"), Buffer.from("b=é\n", "latin1")])
    const stray = Buffer.concat([Buffer.from("# é\n", "latin1"), Buffer.from("a=café\n")])
    expect(errorOf(stray).message).toContain("line 2: this is UTF-8, but some earlier bytes are not")
    expect(read(Buffer.from("a=«\xa0café\xa0» \x84Fuß\x93", "latin1")).get("a")).toBe("«\xa0café\xa0» „Fuß“")
    expect(errorOf(mixed).message).toContain("line 2: byte 0xE9 is not valid in UTF-8")
    expect(errorOf(Buffer.from("\ufeffa=1", "utf16le").subarray(0, -1)).message).toContain("middle of a character")
    expect(errorOf(Uint8Array.of(0xff, 0xfe, 0, 0, 97, 0, 0, 0)).message).toContain("UTF-32")
    expect(errorOf(Buffer.from("名=1", "utf16le")).message).toContain("UTF-16 without a byte-order mark")
    expect(errorOf(new Uint8Array(2 ** 26 + 1)).message).toContain("the limit is 67108864")
  })
})

describe("writing", () => {
  it("writes what the JVM writes", () => {
    for (const [entries, text] of recorded<[Entries, string]>("properties-store")) {
      expect(write(entries.toReversed())).toBe(text)
    }
  })

  it.each(recorded<[string, Entries]>("properties-stored"))(
    "the stored file %s opens as on the JVM",
    (name, entries) => {
      const bytes = readFileSync(new URL(`fixtures/stored-properties/${name}`, import.meta.url))
      expect(read(bytes)).toEqual(new Map(entries))
    }
  )

  it("reads back equal, whatever the entries and the comment hold", () => {
    const { text } = dice(2)
    const pieces = [..."au0 \t\f\n\r=:#!\\é\0\ufeff\u2028".split(""), "\ud83d", "\ude00", "__proto__"]
    for (let run = 0; run < 500; run++) {
      const entries = Array.from({ length: 4 }, (): [string, string] => [text(5, pieces), text(8, pieces)])
      expect(read(Buffer.from(write(entries, text(8, pieces))))).toEqual(new Map(entries))
    }
  })
})

it.effect("defaults show through, and are neither counted nor written", () =>
  Effect.gen(function* () {
    const defaults = yield* Properties.make({ a: "default", b: "default" })
    const table = yield* Properties.parse("a=secret", { defaults })
    expect(yield* Properties.set(defaults, "b", "later")).toEqual(Option.some("default"))
    expect(Object.fromEntries(Properties.toMap(table))).toEqual({ a: "secret", b: "later" })
    expect([table.size, Properties.format(table)]).toEqual([1, "a=secret\n"])
    expect(table.toString()).not.toContain("secret")
    expect(yield* Properties.remove(table, "a")).toEqual(Option.some("secret"))
    expect([Properties.get(table, "a"), Properties.get(table, "c")]).toEqual([Option.some("default"), Option.none()])
    expect((yield* defectOf(Properties.set(table, "n", 1 as never))).message).toContain("must be strings")
    expect((yield* defectOf(Properties.parse("", { encoding: "ebcdic" }))).message).toContain('"ebcdic"')
    expect((yield* defectOf(Properties.parse(new ArrayBuffer(2) as never))).message).toContain("[object ArrayBuffer]")
    expect((yield* defectOf(Properties.parse("", { defaults: {} as never }))).message).toContain("must be a Properties")
    expect((yield* defectOf(Properties.parse(["password=secret"] as never))).message).toBe(
      "Properties.parse: input must be a string or a Uint8Array, but was [object Array]"
    )
  })
)

it.effect("it is a ConfigProvider", () =>
  Effect.gen(function* () {
    const defaults = yield* Properties.make({ "limits.b": "2", "db.port": "1" })
    const table = yield* Properties.parse("db.port=5432\ndb.user=\nhosts.0=x\nhosts.1=y\nlimits.a=1", { defaults })
    const limits = Config.schema(Schema.Record(Schema.String, Schema.String), "limits")
    const config = Config.all({
      dotted: Config.Int("db.port"),
      nested: Config.nested(Config.Int("port"), "db"),
      user: Config.withDefault(Config.String("db.user"), "nobody"),
      hosts: Config.schema(Schema.Array(Schema.String), "hosts"),
      limits
    })
    expect(yield* Effect.provide(config, ConfigProvider.layer(table))).toEqual({
      dotted: 5432,
      nested: 5432,
      user: "nobody",
      hosts: ["x", "y"],
      limits: { a: "1", b: "2" }
    })
    yield* Properties.set(defaults, "limits.c", "3")
    expect(yield* limits.parse(table)).toEqual({ a: "1", b: "2", c: "3" })
    expect(yield* Config.Int("port").parse(ConfigProvider.nested(table, "db"))).toBe(5432)
  })
)
