/** The task module. Its exports run on the workers, which load nothing of Effect or Heddle. */
import type { Task } from "@heddle/node"
import { closeSync, openSync, readSync } from "node:fs"
import { countIn, type Counts } from "./words.ts"

const CHUNK_BYTES = 64 * 1024

class BinaryFile extends Error {}

function* decode(file: number, encoding: string, task: Task, fatal = false): Generator<string> {
  const decoder = new TextDecoder(encoding, { fatal })
  const chunk = Buffer.allocUnsafe(CHUNK_BYTES)
  for (let at = 0, size; (size = readSync(file, chunk, 0, CHUNK_BYTES, at)) > 0; at += size) {
    task.checkInterrupted()
    const bytes = chunk.subarray(0, size)
    if (!encoding.startsWith("utf-16") && bytes.includes(0)) throw new BinaryFile()
    yield decoder.decode(bytes, { stream: true })
  }
  yield decoder.decode()
}

/** Whether it has more UTF-8 characters than stray bytes. */
const isMostlyUtf8 = (file: number, task: Task): boolean => {
  let lead = 0
  for (const text of decode(file, "utf-8", task)) {
    for (const [char] of text.matchAll(/\P{ASCII}/gu)) lead += char === "\ufffd" ? -1 : 1
  }
  return lead > 0
}

const countFile = (file: number, path: Buffer, task: Task): Counts => {
  const head = Buffer.alloc(4)
  const mark = head.toString("hex", 0, readSync(file, head, 0, 4, 0))
  // UTF-32's byte-order mark begins like UTF-16's.
  if (mark.startsWith("fffe") && mark !== "fffe0000") return countIn(decode(file, "utf-16le", task))
  if (mark.startsWith("feff")) return countIn(decode(file, "utf-16be", task))
  try {
    return countIn(decode(file, "utf-8", task, true))
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ERR_ENCODING_INVALID_ENCODED_DATA") throw error
  }
  if (isMostlyUtf8(file, task)) {
    const name = path.toString().replace(/\p{C}/gu, "?")
    task.log(`"${name}" mixes UTF-8 with another encoding. Read as Windows-1252, its accented words may be miscounted.`)
  }
  return countIn(decode(file, "windows-1252", task))
}

/** Text is UTF-8, UTF-16 with a byte-order mark, or else Windows-1252. Other files with a NUL byte are binary. */
export const countWords = (path: Uint8Array, task: Task): Counts | "binary" => {
  const file = openSync(Buffer.from(path), "r")
  try {
    return countFile(file, Buffer.from(path), task)
  } catch (error) {
    if (error instanceof BinaryFile) return "binary"
    throw error
  } finally {
    closeSync(file)
  }
}
