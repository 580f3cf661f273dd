import type { TestProjectInlineConfiguration } from "vitest/config"

const project = (name: string, root: string): TestProjectInlineConfiguration => ({
  ssr: { resolve: { conditions: ["@heddle/source"] } },
  test: {
    name,
    root,
    include: ["test/**/*.test.ts"],
    // Worker threads inherit these flags, so task modules load the packages from source too.
    execArgv: ["--conditions=@heddle/source", "--expose-gc"],
    testTimeout: 60_000
  }
})

const projects: Array<TestProjectInlineConfiguration> = [
  project("core", "packages/core"),
  project("collections", "packages/collections"),
  project("node", "packages/node"),
  project("examples", "examples")
]

export default projects
