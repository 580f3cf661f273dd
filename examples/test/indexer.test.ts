import type { Task } from "@heddle/node"
import { execFileSync } from "node:child_process"
import { linkSync, mkdirSync, readdirSync, readFileSync, renameSync, symlinkSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { describe, expect, it, onTestFinished } from "vitest"
import { reservePort, skipsWithoutRedis, startRedis } from "../../packages/node/test/remote/redis.ts"
import { startWorker } from "../../packages/node/test/remote/workerProcess.ts"
import { countWords } from "../src/indexer/tasks.ts"
import { countIn } from "../src/indexer/words.ts"
import { repository, runNode, startNode } from "./support/child.ts"
import { folderWith } from "./support/folder.ts"

const main = join(repository, "examples/src/indexer/main.ts")

const index = async (args: ReadonlyArray<string>, env?: NodeJS.ProcessEnv) => {
  const { code, stderr, stdout } = await runNode([main, ...args, "--json"], { env })
  expect(code, stderr).toBe(0)
  return { report: JSON.parse(stdout), stderr }
}

/** The count of whole texts on one thread, which shares no code with the indexer. */
const plainCount = (texts: ReadonlyArray<string>) => {
  const counts = new Map<string, number>()
  for (const text of texts) {
    for (const run of text.normalize("NFC").split(/[^\p{L}\p{M}\p{N}]+/u)) {
      const word = run.toLowerCase().normalize("NFC")
      if (word !== "") counts.set(word, (counts.get(word) ?? 0) + 1)
    }
  }
  return counts
}

const plainReport = (texts: ReadonlyArray<string>, skipped = 0) => {
  const counts = plainCount(texts)
  const ranked = [...counts.keys()].sort().sort((a, b) => counts.get(b)! - counts.get(a)!)
  const words = [...counts.values()].reduce((sum, count) => sum + count, 0)
  const top = ranked.slice(0, 20).map((word) => [word, counts.get(word)])
  return { files: texts.length, skipped, words, distinct: counts.size, top }
}

const utf16le = (text: string) => Buffer.from(`\uFEFF${text}`, "utf16le")
const utf16be = (text: string) => utf16le(text).swap16()

describe("counting a file", () => {
  const logged: Array<unknown> = []
  const task = { checkInterrupted: () => {}, log: (line) => void logged.push(line) } as Task
  const count = (content: string | Uint8Array) => countWords(Buffer.from(join(folderWith({ f: content }), "f")), task)
  const tricky = "Cafe\u0301 CAFÉ ΟΔΟΣ.Α 𐐀𐐨x a=\u0301\u0338b \u1112\u1161\u11ab한 q\u0307\u0323 J\u030c ǰ 42_x İ"

  it("splits at anything but letters, marks and digits, in NFC and lower case", () => {
    expect(count("Cafe\u0301, CAFÉ! don't x_2 ٤٢ =\u0338")).toEqual(
      new Map(Object.entries({ café: 2, don: 1, t: 1, x: 1, 2: 1, "٤٢": 1 }))
    )
  })

  it("gives one result in every encoding and line ending", () => {
    const text = "Œuvre – Šárka’s café\nnaïve €5"
    const windows1252 = Buffer.from("\x8cuvre \x96 \x8a\xe1rka\x92s caf\xe9\nna\xefve \x805", "latin1")
    const forms = [`\uFEFF${text}`, text.replace("\n", "\r\n"), text.normalize("NFD"), utf16le(text), utf16be(text)]
    for (const content of [text, windows1252, ...forms]) expect(count(content)).toEqual(plainCount([text]))
  })

  it("reads all of a file as Windows-1252, however late it turns out not to be UTF-8", () => {
    const text = `Ã© ${"word ".repeat(30_000)}café`
    expect(count(Buffer.from(text, "latin1"))).toEqual(plainCount([text]))
  })

  it("warns of UTF-8 with a stray byte, wherever that is, and counts it as Windows-1252", () => {
    const [text, stray] = [Buffer.from("Grüße "), Buffer.from("café ", "latin1")]
    for (const bytes of [Buffer.concat([text, stray]), Buffer.concat([stray, text])]) {
      expect(count(bytes)).toEqual(plainCount(["GrÃ¼ÃŸe café"]))
      expect(logged.splice(0)).toEqual([expect.stringContaining('f" mixes UTF-8 with another encoding')])
    }
  })

  it("does not depend on where the text is cut", () => {
    const points = Array.from(tricky)
    expect(countIn(points)).toEqual(plainCount([tricky]))
    for (let cut = 0; cut <= points.length; cut++) {
      expect(countIn([points.slice(0, cut).join(""), points.slice(cut).join("")])).toEqual(plainCount([tricky]))
    }
  })

  it.each([
    ["UTF-8", (text: string) => Buffer.from(text), 1],
    ["UTF-16", utf16be, 2]
  ])("does not depend on which byte of %s a chunk ends at", (_, encode, width) => {
    for (let inside = 0; inside <= Buffer.byteLength(tricky); inside++) {
      expect(count(encode(" ".repeat(65_536 / width - inside) + tricky))).toEqual(plainCount([tricky]))
    }
  })

  it("takes a NUL byte anywhere for binary, except in UTF-16", () => {
    const late = `${"word ".repeat(30_000)}\0`
    const utf32 = Buffer.from("fffe000061000000", "hex")
    for (const content of ["\0", late, Buffer.from(`\xe9${late}`, "latin1"), utf32]) {
      expect(count(content)).toBe("binary")
    }
    expect([count(""), count(utf16le("a\0a"))]).toEqual([new Map(), new Map([["a", 2]])])
  })

  it("takes a word of up to 1,000,000 characters, and up to 1,000 marks in a row", () => {
    const longest = "a".repeat(1_000_000)
    expect(count(`${longest} b`)).toEqual(plainCount([longest, "b"]))
    expect(() => count(`${longest}a b`)).toThrow("a word of more than 1,000,000 characters")
    expect(count(`q${"\u0301".repeat(1000)}`)).toHaveProperty("size", 1)
    expect(() => count(`q${"\u0301\u0323".repeat(400_000)}`)).toThrow("more than 1,000 combining marks")
  })

  it("needs no more memory for a larger file", async () => {
    // Each of the 1,000 pieces brings a new word. Together they would take 130 MB.
    const script = `
      import { countIn } from "./examples/src/indexer/words.ts"
      function* pieces() { for (let n = 0; n < 1000; n++) yield "aratherlongword" + n + " ".repeat(65_000) + "€" }
      console.log(countIn(pieces()).size)`
    const { stdout } = await runNode(["--max-old-space-size=32", "--eval", script], { cwd: repository })
    expect(stdout).toBe("1000\n")
  })
})

describe("the indexer", () => {
  it("gives the totals of a plain count for Effect's source, which is its default", async () => {
    const indexing = index([])
    const texts = readdirSync(join(repository, "node_modules/effect/src"), { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map((entry) => readFileSync(join(entry.parentPath, entry.name), "utf8"))
    expect(texts.length).toBeGreaterThan(100)
    const expected = plainReport(texts)
    expect((await indexing).report).toEqual(expected)
  })

  it("reads odd names, follows no link, names what it cannot read, and goes on", async () => {
    const ties = "z é ｚ 𐐨 __proto__ constructor 10 9"
    const folder = folderWith({
      "a b/-.hidden/new\nline\x1b[31m": ties,
      "utf16.txt": utf16le("z"),
      "empty.txt": "",
      "image.png": "PNG\0secret",
      "endless\x1b[31m": "a".repeat(3_000_000),
      [`short/${"f".repeat(250)}`]: "secret",
      [`short/${"d".repeat(250)}/file`]: "secret"
    })
    writeFileSync(Buffer.concat([Buffer.from(`${folder}/`), Buffer.from([0xff, 0xe9])]), "bytes")
    const outside = folderWith({ file: "secret" })
    const links = { toFile: join(outside, "file"), toFolder: outside, loop: folder, dangling: "nowhere" }
    for (const [name, target] of Object.entries(links)) symlinkSync(target, join(folder, name))
    execFileSync("mkfifo", [join(folder, "pipe")])
    // Not even root can open a path of more than 4,096 bytes.
    let deep = folder
    while (deep.length < 3900) deep = join(deep, "x".repeat(100))
    mkdirSync(deep, { recursive: true })
    renameSync(join(folder, "short"), join(deep, "short"))
    onTestFinished(() => renameSync(join(deep, "short"), join(folder, "short")))

    const { report, stderr } = await index([folder])
    expect(report).toEqual(plainReport([ties, "z", "", "bytes"], 4))
    expect(stderr).toMatch(/^Skipped ".*\/f{250}": name too long$/m)
    expect(stderr).toMatch(/^Skipped ".*\/d{250}": name too long$/m)
    expect(stderr).toContain('endless\\u001b[31m": it has a word of more than 1,000,000 characters\n')
    expect(stderr).not.toContain("\x1b")
  })

  it("resolves a folder against where npm was called, and prints what each thread did", async () => {
    const env = { INIT_CWD: folderWith({ "notes/a": "one two two", other: "no" }) }
    const { code, stdout } = await runNode([main, "notes"], { env })
    expect(code).toBe(0)
    expect(stdout).toMatch(/^1 file read, 0 skipped: 3 words, 2 distinct\n\nCommonest words\n +2 +two\n +1 +one\n/)
    expect(stdout).toMatch(/\nThreads\n +producer +found 1 file\n +consumer-\d+ +3 words in 1 file\n$/)
  })

  it.skipIf(skipsWithoutRedis("the indexer's --redis"))("gives the same totals through Redis", async () => {
    const redis = await startRedis()
    onTestFinished(redis.stop)
    const worker = await startWorker(join(main, "../tasks.ts"), redis.url, "indexer", "--size", "1")
    onTestFinished(async () => void (await worker.kill()))
    const guides = readdirSync(join(repository, "docs"))
      .filter((name) => name.endsWith(".md"))
      .map((name) => [name, readFileSync(join(repository, "docs", name))])
    const folder = folderWith({
      ...Object.fromEntries(guides),
      "é.txt": utf16le("Œuvre"),
      endless: "a".repeat(3_000_000)
    })
    const [local, remote] = await Promise.all([index([folder]), index([folder, "--redis", redis.url])])
    expect(remote.report).toEqual(local.report)
    expect([remote.report.files > 10, remote.report.skipped]).toEqual([true, 1])
    expect(remote.stderr).toMatch(/Skipped ".*endless": .*a word of more than/)
  })

  it("says in one line that Redis is down, and loads BullMQ only for --redis", async () => {
    const { port, release } = await reservePort()
    onTestFinished(async () => void (await release()))
    const report = `import { createRequire } from "node:module"
      const { cache } = createRequire(process.argv[1])
      process.on("exit", () => console.log(Object.keys(cache).some((file) => /bullmq|ioredis/.test(file))))`
    const args = ["--import", `data:text/javascript,${encodeURIComponent(report)}`, main, folderWith({})]
    const [local, remote] = await Promise.all([
      runNode(args),
      runNode([...args, "--redis", `redis://:s3cret@127.0.0.1:${port}`])
    ])
    expect(local).toMatchObject({ code: 0, stdout: expect.stringMatching(/\nfalse\n$/) })
    const stderr = `Cannot use Redis at redis://127.0.0.1:${port}: connect ECONNREFUSED 127.0.0.1:${port}\n`
    expect(remote).toMatchObject({ code: 1, stdout: "true\n", stderr })
  })

  it("has an empty report for an empty folder", async () => {
    expect((await index([folderWith({})])).report).toEqual(plainReport([]))
  })

  it.each([
    [["missing"], /^Cannot read the folder ".*missing": no such file or directory\n$/],
    [["file"], /^Cannot read the folder ".*file": not a directory\n$/],
    [["--jsno"], /^Unknown option '--jsno'\. Usage: npm start .*\n$/],
    [[".", "."], /^Expected one folder, but got 2\. Usage: .*\n$/]
  ])("refuses %j in one line", async (args, line) => {
    const result = await runNode([main, ...args], { env: { INIT_CWD: folderWith({ file: "" }) } })
    expect(result).toMatchObject({ code: 1, stdout: "", stderr: expect.stringMatching(line) })
  })

  /** Starts on 5,000 names of one file, which is minutes of work, and returns once some have been read. */
  const startLong = async (...flags: Array<string>) => {
    const folder = folderWith({ 0: "word ".repeat(400_000) })
    for (let name = 1; name < 5000; name++) linkSync(join(folder, "0"), join(folder, String(name)))
    const child = startNode([main, folder, "--json", ...flags])
    onTestFinished(() => void child.process.kill("SIGKILL"))
    await child.printed(/Read [1-9]/)
    return child
  }

  it("prints what it has on Ctrl-C, and exits", async () => {
    const child = await startLong()
    child.process.kill("SIGINT")
    const { code, stderr, stdout } = await child.result
    const { files, skipped, words } = JSON.parse(stdout)
    expect([code, skipped, words, files > 0 && files < 5000]).toEqual([130, 0, files * 400_000, true])
    expect(stderr).not.toMatch(/ERROR|Skipped/)
  })

  it("serves the viewer while it runs, and says where on stderr", async () => {
    const child = await startLong("--viewer")
    const [url] = await child.printed(/http:\/\/127\.0\.0\.1:\d+\//)
    expect(await (await fetch(url)).text()).toMatch(/<!doctype html>/i)
    child.process.kill("SIGINT")
    expect(JSON.parse((await child.result).stdout).distinct).toBe(1)
  })
})
