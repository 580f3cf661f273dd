import { existsSync } from "node:fs"
import { delimiter, join } from "node:path"

/** Whether to skip the test of `what`, which it then says. In CI it runs anyway, and fails. */
export const skipsWithout = (program: string, what: string): boolean => {
  const isInstalled = (process.env.PATH ?? "").split(delimiter).some((folder) => existsSync(join(folder, program)))
  if (isInstalled || process.env.CI) return false
  process.stderr.write(`Skipped the test of ${what}, since ${program} is not on PATH.\n`)
  return true
}
