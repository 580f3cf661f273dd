import { join } from "node:path"
import { defineConfig } from "vitest/config"
import projects from "./vitest.workspace.ts"

// The tests start hundreds of processes and workers. With this, each finds the source compiled already.
process.env.NODE_COMPILE_CACHE = join(import.meta.dirname, "node_modules", ".cache", "node")

export default defineConfig({ test: { projects, maxWorkers: 2, globalSetup: "./vitest.build.ts" } })
