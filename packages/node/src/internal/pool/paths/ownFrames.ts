/** Heddle's own frames in a stack, and Node's below them, say nothing about a task. */
import { fileURLToPath } from "node:url"
import { ownFolder } from "./locate.ts"

/** Where this package and core are when they are installed or bundled, with source maps or without. */
const INSTALLED = /[\\/](@heddle.(node|core).(src|dist)[\\/]|heddle.dist.(node|core)[\\/]|heddle-worker\.)/

let folders: ReadonlyArray<string> | undefined

/** Linked, the two are side by side outside `node_modules`. A frame has a URL, or a path after a source map. */
const findFolders = (): ReadonlyArray<string> => {
  const folder = ownFolder()
  if (folder === undefined) return []
  return [folder, folder.replace(/\/dist\/$/, "/src/")]
    .flatMap((url) => [url, url.replace(/\/node\/(src|dist)\/$/, "/core/$1/")])
    .flatMap((url) => [url, fileURLToPath(url)])
}

const isOwn = (frame: string): boolean =>
  INSTALLED.test(frame) || (folders ??= findFolders()).some((folder) => frame.includes(folder))

export const isTaskFrame = (frame: string): boolean => !isOwn(frame) && !/[( ]node:/.test(frame)

/** Effect's frames and built-in functions, which lie below Heddle's wherever a fiber has called it. */
const RUNTIME = /[\\/]node_modules[\\/]effect[\\/]|\(<anonymous>\)$/

/** Cuts from an error's stack the frames of the code that made it or called its task. Other values stay as they are. */
export const trimStack = <A>(error: A): A => {
  if (!(error instanceof Error) || typeof error.stack !== "string") return error
  const lines = error.stack.split("\n")
  const last = lines.findLastIndex((line) => !/^\s+at /.test(line) || (isTaskFrame(line) && !RUNTIME.test(line)))
  const first = lines.findIndex((line, index) => index > last && isOwn(line))
  if (first > 0) error.stack = lines.slice(0, first).join("\n")
  return error
}
