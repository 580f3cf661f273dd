import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { dirname, join } from "node:path"
import { onTestFinished } from "vitest"

/** A temporary folder with these files, which is removed when the test ends. */
export const folderWith = (files: Readonly<Record<string, string | Uint8Array>>, parent = tmpdir()): string => {
  const folder = mkdtempSync(join(parent, "heddle-"))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), content)
  }
  return folder
}
