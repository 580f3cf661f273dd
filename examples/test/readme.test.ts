import { mkdirSync, mkdtempSync, rmSync } from "node:fs"
import { join } from "node:path"
import { expect, it, onTestFinished } from "vitest"
import { tryReadmeService } from "../../scripts/readme-service.ts"
import { scratch } from "./support/child.ts"

it("the README's service finishes its jobs at SIGTERM", async () => {
  mkdirSync(scratch, { recursive: true })
  const folder = mkdtempSync(join(scratch, "readme-"))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  await expect(tryReadmeService(folder, "@heddle/")).resolves.toBeUndefined()
})
