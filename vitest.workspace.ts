import { join } from "node:path"
import type { TestProjectInlineConfiguration } from "vitest/config"

const project = (name: string, root: string, isolate = true): TestProjectInlineConfiguration => ({
  ssr: { resolve: { conditions: ["@heddle/source"] } },
  test: {
    name,
    root,
    isolate,
    setupFiles: isolate ? [] : [join(import.meta.dirname, "vitest.setup.ts")],
    include: ["test/**/*.test.ts"],
    // Worker threads inherit these flags, so task modules load the packages from source too.
    execArgv: ["--conditions=@heddle/source", "--expose-gc"],
    testTimeout: 60_000
  }
})

const projects: Array<TestProjectInlineConfiguration> = [
  project("core", "packages/core", false),
  project("collections", "packages/collections", false),
  project("node", "packages/node"),
  project("examples", "examples")
]

export default projects
