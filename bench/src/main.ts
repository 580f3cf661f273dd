import { mkdirSync, readdirSync, writeFileSync } from "node:fs"
import { parseArgs } from "node:util"
import { measure } from "./harness/measure.ts"
import { toMarkdown } from "./harness/results.ts"

const { positionals, values } = parseArgs({
  allowPositionals: true,
  options: {
    quick: { type: "boolean", default: false },
    save: { type: "boolean", default: false },
    rounds: { type: "string", default: "5" },
    only: { type: "string" }
  }
})

const refuse = (message: string): never => {
  console.error(message)
  process.exit(1)
}

const suites = new URL("./suites/", import.meta.url)
const saved = new URL("../results/", import.meta.url)
const known = readdirSync(suites).flatMap((file) => (file.endsWith(".ts") ? file.slice(0, -3) : []))
const rounds = values.quick ? 1 : Number(values.rounds)
for (const name of positionals) if (!known.includes(name)) refuse(`No suite "${name}". There are: ${known.join(", ")}`)
if (!Number.isInteger(rounds) || rounds < 1) refuse(`--rounds must be a positive integer, but was ${values.rounds}`)
if (values.save && (values.quick || values.only !== undefined)) refuse("--save needs a full run: no --quick or --only")

for (const name of positionals.length > 0 ? positionals : known) {
  const results = await measure(new URL(`${name}.ts`, suites), { quick: values.quick, rounds, only: values.only })
  console.log(`## ${results.title}\n\n${toMarkdown(results)}\n`)
  if (values.save) {
    mkdirSync(saved, { recursive: true })
    writeFileSync(new URL(`${name}.json`, saved), `${JSON.stringify(results, undefined, 2)}\n`)
  }
}
