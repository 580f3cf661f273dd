/**
 * Maps a place in running code to its source, as the stack of an `Error` would. Node's `--enable-source-maps`, Vitest
 * and `source-map-support` all work through `Error.prepareStackTrace`, so that is asked, and the two always agree.
 */
import { builtinModule } from "../effect/host.ts"

export interface Place {
  /** A path, or a URL that is not a file's. */
  readonly file: string
  /** Both count from 1. */
  readonly line: number
  readonly column: number
}

const toPath = (source: string): string => {
  try {
    const urls = builtinModule("url") as { fileURLToPath(url: string): string }
    return source.startsWith("file:") ? urls.fileURLToPath(source) : source
  } catch {
    return source
  }
}

/** The place in a line of a JavaScript stack, without the function's name. */
export const siteIn = (line: string): string => /\((.*)\)\s*$/.exec(line)?.[1] ?? line.trim().replace(/^at /, "")

/** Reads `file:line:column`. */
export const parseSite = (site: string | undefined): Place | undefined => {
  const [, file, line, column] = /^(.*):(\d+):(\d+)$/.exec(site ?? "") ?? []
  return file === undefined ? undefined : { file: toPath(file), line: Number(line), column: Number(column) }
}

const UNANSWERED = "getThis getTypeName getMethodName getFunction getEvalOrigin getPromiseIndex getPosition".split(" ")
const DENIED = "isNative isEval isConstructor isAsync isPromiseAll".split(" ")

/** An object like V8's `CallSite`. Mappers copy the methods of its prototype. */
const callSiteAt = ({ column, file, line }: Place): object =>
  Object.create({
    ...Object.fromEntries(UNANSWERED.map((method) => [method, () => null])),
    ...Object.fromEntries(DENIED.map((method) => [method, () => false])),
    isToplevel: () => true,
    getFunctionName: () => "generator",
    getFileName: () => file,
    getScriptNameOrSourceURL: () => file,
    getLineNumber: () => line,
    getColumnNumber: () => column,
    getEnclosingLineNumber: () => line,
    getEnclosingColumnNumber: () => column,
    toString: () => `generator (${file}:${line}:${column})`
  })

const mapped = (place: Place): Place | undefined => {
  try {
    const errors = Error as { prepareStackTrace?(error: Error, sites: Array<object>): unknown }
    const stack = String(errors.prepareStackTrace?.(new Error(), [callSiteAt(place)]))
    const source = parseSite(siteIn(stack.split("\n")[1] ?? ""))
    const isSame = source?.file === toPath(place.file) && source.line === place.line && source.column === place.column
    return isSame ? undefined : source
  } catch {
    return undefined
  }
}

/** The inspector gives every file as a URL, while a mapper may know it by its path. */
export const toSource = (place: Place): Place => {
  const byPath = { ...place, file: toPath(place.file) }
  return mapped(place) ?? mapped(byPath) ?? byPath
}
