// The programs that tests start run on the built packages, as users' programs do. The tests themselves import the source.
import { execFileSync } from "node:child_process"
import { join } from "node:path"
import type { TestProject } from "vitest/node"

const build = (): void => void execFileSync(process.execPath, [join(import.meta.dirname, "scripts", "build.ts")])

export default (project: TestProject): void => {
  build()
  project.onTestsRerun(build)
}
