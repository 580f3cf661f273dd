import { once } from "node:events"
import { renameSync, writeFileSync } from "node:fs"
import { connect } from "node:net"
import { join } from "node:path"
import { describe, expect, it, onTestFinished } from "vitest"
import { repository, runNode, startNode } from "./support/child.ts"
import { folderWith } from "./support/folder.ts"

const main = join(repository, "examples/src/search/main.ts")

const serve = async (...flags: Array<string>) => {
  const files = { "docs/a.txt": "Warp and weft, weft", "docs/b/c.txt": "weft", "docs/binary": "weft\0" }
  const folder = join(folderWith(files), "docs")
  const child = startNode([main, folder, "--port", "0", "--pause", "20", ...flags])
  onTestFinished(() => void child.process.kill("SIGKILL"))
  const [url, port] = await child.printed(/http:\/\/127\.0\.0\.1:(\d+)/)
  const get = (path: string) => fetch(url + path, { headers: { connection: "close" } })
  const search = async (query: string) =>
    (await (await get(`/search?${query}`)).json()) as { version: number; hits: Array<unknown> }
  /** The tree of threads, once it shows a request other than the one that asks. */
  const untilPending = async () => {
    for (;;) {
      const tree = await (await get("/threads")).text()
      if (tree.match(/request-/g)!.length > 1) return tree
    }
  }
  /** Takes the folder away and returns the way to put it back. By the second failure, no pass is under way. */
  const breakPipeline = async () => {
    renameSync(folder, `${folder}-away`)
    await child.printed(/Supervisor "pipeline": child "walker" failed; restarting "walker", "builder" in 400 ms/)
    return () => renameSync(`${folder}-away`, folder)
  }
  return { breakPipeline, child, folder, get, port: Number(port), search, untilPending }
}

describe("the search service", () => {
  it("finds the files that have all the words, sees changes, and refuses bad queries", async () => {
    const { folder, get, search } = await serve()
    expect((await search("q=WEFT")).hits).toEqual([
      { file: "a.txt", count: 2 },
      { file: join("b", "c.txt"), count: 1 }
    ])
    expect((await search("q=weft+warp")).hits).toEqual([{ file: "a.txt", count: 3 }])
    writeFileSync(join(folder, "new.txt"), "heddle")
    // Passes that had already begun may miss the file.
    let found = await search("q=heddle")
    while (found.hits.length === 0) found = await search(`q=heddle&after=${found.version}`)
    expect(found.hits).toEqual([{ file: "new.txt", count: 1 }])
    for (const query of ["", "q=", "q=!", "q=a&after=soon"]) expect((await get(`/search?${query}`)).status).toBe(400)
  })

  it("answers from the last index while its pipeline restarts, and drains its requests on SIGTERM", async () => {
    const { breakPipeline, child, get, search, untilPending } = await serve("--deadline", "40000")
    await search("q=weft")
    const mend = await breakPipeline()
    const { version } = await search("q=weft")
    const pending = search(`q=warp&after=${version}`)
    const tree = await untilPending()
    expect(tree).toMatch(/Thread\[#\d+,request-\d+,9,main]/)
    expect(tree).toMatch(/Thread\[#\d+,supervisor,2,background]/)

    child.process.kill("SIGTERM")
    for (let isOpen = true; isOpen;) isOpen = await get("/threads").then(Boolean, () => false)
    mend()
    expect(await pending).toEqual({ version: version + 1, hits: [{ file: "a.txt", count: 1 }] })
    expect((await child.result).code).toBe(130)
  })

  it("ends at the deadline, whatever its clients do", async () => {
    const { child, get, port, untilPending } = await serve("--deadline", "100")
    const stalled = connect(port, "127.0.0.1").on("error", () => {})
    onTestFinished(() => void stalled.destroy())
    await once(stalled, "connect")
    stalled.write("GET /threads HTTP/1.1\r\n")
    const pending = get("/search?q=weft&after=1000000")
    await untilPending()
    child.process.kill("SIGTERM")
    expect([(await pending).status, (await child.result).code]).toEqual([503, 130])
  })

  it("names a bad flag", async () => {
    expect(await runNode([main, "--port", "http"])).toMatchObject({
      code: 1,
      stderr: '--port must be an integer from 0 to 65535, but was "http"\n'
    })
  })
})
