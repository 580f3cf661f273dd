/**
 * Type-checks and runs every `ts` block in the READMEs, the guides and the doc comments.
 *
 * A block is a whole program that exits by itself with code 0, and a `text` block right after it is its stdout. One that
 * starts with a comment such as `// tasks.ts` is saved under that name beside the page's other blocks, and not run by
 * itself. One that imports `@effect/vitest` runs under vitest.
 *
 * For one page: `vitest run --project examples docs -t docs/threads.md`.
 */
import { spawnSync } from "node:child_process"
import { globSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { afterAll, beforeAll, describe, expect, it, vi } from "vitest"
import { skipsWithoutRedis, startRedis } from "../../packages/node/test/remote/redis.ts"
import { startWorker } from "../../packages/node/test/remote/workerProcess.ts"
import { type Block, blocksOfMarkdown, blocksOfSource } from "./support/blocks.ts"
import { repository, runNode, scratch } from "./support/child.ts"

interface Service {
  readonly env: Readonly<Record<string, string>>
  readonly stop: () => unknown
}

/** What the blocks of a page need, by the page's path. It is started for the first of them, and they get its `env`. */
const services: Readonly<Record<string, ((folder: string) => Promise<Service>) | undefined>> = {
  "docs/remote.md": async (folder) => {
    const redis = await startRedis()
    const worker = await startWorker(join(folder, "tasks.ts"), redis.url, "primes", "--size", "1")
    return { env: { HEDDLE_REDIS: redis.url }, stop: () => worker.kill().then(redis.stop) }
  }
}

const skipped = new Set(skipsWithoutRedis("docs/remote.md") ? ["docs/remote.md"] : [])

interface Example extends Block {
  readonly page: string
  readonly folder: string
  readonly file: string
  readonly isTest: boolean
}

const examples = globSync(["README.md", "packages/*/README.md", "docs/*.md", "packages/*/src/**/*.ts"], {
  cwd: repository
})
  .sort()
  .flatMap((path): Array<Example> => {
    const page = path.replaceAll("\\", "/")
    const blocksOf = page.endsWith(".md") ? blocksOfMarkdown : blocksOfSource
    return blocksOf(readFileSync(join(repository, page), "utf8")).map((block) => ({
      ...block,
      page,
      folder: page.replace(/\W/g, "-"),
      file: block.fileName ?? `line-${block.line}.ts`,
      isTest: /from ["']@effect\/vitest["']/.test(block.code)
    }))
  })

const pathOf = ({ file, folder }: Example): string => `${folder}/${file}`

const save = (root: string): void => {
  for (const example of examples) {
    mkdirSync(join(root, example.folder), { recursive: true })
    // With these empty lines, the line numbers in errors are those of the page. A named file keeps its own.
    const padding = "\n".repeat(example.fileName === undefined ? example.line : 0)
    writeFileSync(join(root, pathOf(example)), `${padding}${example.code}\n`)
  }
  const compilerOptions = { noEmit: true, composite: false, declarationMap: false, noUnusedLocals: false }
  const tsconfig = {
    extends: join(repository, "tsconfig.base.json"),
    compilerOptions: { ...compilerOptions, allowJs: true, lib: ["es2024", "dom"], types: ["node"] },
    files: examples.map(pathOf)
  }
  const vitest = {
    test: {
      include: examples.filter((example) => example.isTest).map(pathOf),
      server: { deps: { external: ["/dist/"] } },
      testTimeout: 40_000
    }
  }
  writeFileSync(join(root, "tsconfig.json"), JSON.stringify(tsconfig))
  writeFileSync(join(root, "vitest.config.js"), `export default ${JSON.stringify(vitest)}`)
}

/** The compiler's errors, each of which starts with the path of its file if it has one. */
const typeCheck = (root: string): Array<string> => {
  const tsc = join(repository, "node_modules/typescript/bin/tsc")
  const { status, stderr, stdout } = spawnSync(process.execPath, [tsc, "--pretty", "false"], {
    cwd: root,
    encoding: "utf8"
  })
  if (status !== 0 && stdout === "") throw new Error(`tsc failed: ${stderr}`)
  return stdout.split(/\n(?=\S)/).filter((error) => error.trim() !== "")
}

vi.setConfig({ maxConcurrency: 2 })

describe("the examples in the docs", () => {
  const started = new Map<string, Promise<Service> | undefined>()
  let root: string
  let typeErrors: Array<string>

  beforeAll(() => {
    mkdirSync(scratch, { recursive: true })
    root = mkdtempSync(join(scratch, "run-"))
    save(root)
    typeErrors = typeCheck(root)
  }, 180_000)

  afterAll(async () => {
    rmSync(root, { recursive: true, force: true })
    for (const service of started.values()) await (await service)?.stop()
  })

  it("have no type error in what they import", () => {
    expect(typeErrors.filter((error) => !examples.some((example) => error.startsWith(pathOf(example))))).toEqual([])
  })

  for (const example of examples) {
    const { file, fileName, folder, isTest, line, output, page } = example
    it.concurrent.skipIf(skipped.has(page))(`${page}:${line}`, async ({ expect }) => {
      const path = pathOf(example)
      expect(examples.filter((other) => pathOf(other) === path).length, `blocks named ${file}`).toBe(1)
      expect(typeErrors.filter((error) => error.startsWith(`${path}(`)).join("\n"), "type errors").toBe("")
      if (fileName !== undefined && !isTest) return

      if (!started.has(page)) started.set(page, services[page]?.(join(root, folder)))
      const env = (await started.get(page))?.env
      const args = isTest ? [join(repository, "node_modules/vitest/vitest.mjs"), "run", "--root", root, path] : [file]
      const { code, signal, stderr, stdout } = await runNode(args, { cwd: join(root, folder), env })
      expect(code ?? signal, `${stdout}\n${stderr}\nexit code`).toBe(0)
      if (output !== undefined) expect(stdout.trimEnd()).toBe(output.trimEnd())
    })
  }
})

describe("finding blocks", () => {
  const page = ["```ts", "// a.ts", "a", "```", "", "- ```", "  ```ts", "  b", "  ```", "", "  ```text", "  c", "  ```"]

  it("reads names, indented blocks and outputs, whatever the line ends", () => {
    for (const end of ["\n", "\r\n"]) {
      expect(blocksOfMarkdown(page.join(end))).toEqual([
        { line: 1, code: "// a.ts\na", fileName: "a.ts", output: undefined },
        { line: 7, code: "b", fileName: undefined, output: "c" }
      ])
    }
  })

  it("reads doc comments, and not the code around them", () => {
    const source = ["```ts", "/**", ...page.map((line) => ` * ${line}`), " */", "```"].join("\n")
    expect(blocksOfSource(source).map(({ code, line }) => [line, code])).toEqual([
      [3, "// a.ts\na"],
      [9, "b"]
    ])
  })

  it("refuses a block that is never closed", () => {
    expect(() => blocksOfMarkdown("\n```ts\na")).toThrow("line 2 is never closed")
  })
})
