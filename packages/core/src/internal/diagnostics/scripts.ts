/** The inspector names a script by a number. This finds its URL. */
import { Inspector } from "./inspector.ts"

type Host = {
  process?: { env?: { NODE_V8_COVERAGE?: string } }
  __vitest_worker__?: { config?: { coverage?: { enabled?: boolean } } }
}

const urls = new Map<string, string>()
let debuggerKeptOn: Inspector | undefined

/** V8 throws its coverage counters away when the last debugger leaves, so one stays while they may be wanted. */
const protectCoverage = (): void => {
  const host = globalThis as Host
  const isMeasured = host.process?.env?.NODE_V8_COVERAGE || host.__vitest_worker__?.config?.coverage?.enabled
  if (!isMeasured || debuggerKeptOn !== undefined) return
  debuggerKeptOn = new Inspector()
  debuggerKeptOn.call("Debugger.enable")
  debuggerKeptOn.call("Debugger.setSkipAllPauses", { skip: true })
}

/** A debugger is told of every script as it is switched on, and there is no other way to ask. */
const listScripts = (inspector: Inspector): void => {
  protectCoverage()
  inspector.session.on("Debugger.scriptParsed", ({ params }) => {
    const { scriptId, url } = params as { scriptId: string; url: string }
    if (url !== "") urls.set(scriptId, url)
  })
  inspector.call("Debugger.enable")
  inspector.call("Debugger.disable")
}

export const urlOf = (inspector: Inspector, scriptId: string): string => {
  if (!urls.has(scriptId)) listScripts(inspector)
  return urls.get(scriptId) ?? "<eval>"
}
