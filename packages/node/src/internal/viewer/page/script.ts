/**
 * The page's script, made of the source text of the functions in this folder. So it is compiled, linted and bundled
 * like any other code, and there is no file to copy.
 *
 * The price is one rule: each of those functions stands alone. It imports only types and uses nothing else from its
 * module; what it needs of the others comes as an argument.
 */
import { makeClient } from "./client.ts"
import { makeDeadlocks } from "./deadlocks.ts"
import { makeDetail } from "./detail.ts"
import { makeDom } from "./dom.ts"
import { makeSidebar } from "./sidebar.ts"
import { type Parts, start } from "./start.ts"
import { makeTable } from "./table.ts"
import { makeTimeline } from "./timeline.ts"

const parts: Parts = { makeClient, makeDeadlocks, makeDetail, makeDom, makeSidebar, makeTable, makeTimeline }

const probe = (): unknown => {
  const named = (): void => {}
  return named
}

/** esbuild's `keepNames`, which tsx sets, wraps inner functions in a helper. The page needs one by the same name. */
const nameHelper = (): string => {
  const name = /([\w$]+)\(\(\)\s*=>/.exec(probe.toString())?.[1]
  return name === undefined ? "" : `const ${name} = (value) => value;\n`
}

export const script = (): string => {
  const entries = Object.entries(parts).map(([name, part]) => `${name}: ${String(part)}`)
  return `${nameHelper()}(${start.toString()})({\n${entries.join(",\n")}\n})\n`
}
