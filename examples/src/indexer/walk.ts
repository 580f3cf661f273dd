/** Visits the regular files below a folder. Links are not followed. Paths are bytes, since a name need not be UTF-8. */
import { Effect } from "effect"
import { readdir } from "node:fs/promises"
import { sep } from "node:path"

export interface Visitor<E, R> {
  readonly onFile: (path: Buffer) => Effect.Effect<unknown, E, R>
  readonly onUnreadable: (folder: Buffer, error: unknown) => Effect.Effect<unknown, E, R>
}

export const walk = Effect.fnUntraced(function* <E, R>(root: string, visitor: Visitor<E, R>) {
  const folders = [Buffer.from(root)]
  while (folders.length > 0) {
    const folder = folders.pop()!
    const entries = yield* Effect.tryPromise(() => readdir(folder, { withFileTypes: true, encoding: "buffer" })).pipe(
      Effect.catch((error) => Effect.as(visitor.onUnreadable(folder, error.cause), []))
    )
    for (const entry of entries) {
      const path = Buffer.concat([folder, Buffer.from(sep), entry.name])
      if (entry.isDirectory()) folders.push(path)
      else if (entry.isFile()) yield* visitor.onFile(path)
    }
  }
})
