/** Heddle's own frames in a stack, and Node's below them, say nothing about a task. */
import { fileURLToPath } from "node:url"
import { ownFolder } from "./locate.ts"

/** Where this package's code is when it is installed or bundled, with source maps or without. */
const ELSEWHERE = /[\\/](@heddle.node.(src|dist)[\\/]|heddle.dist.node[\\/]|heddle-worker\.)/

let folders: ReadonlyArray<string> | undefined

/** A linked package is outside `node_modules`. A frame has a URL, or a path if it went through a source map. */
const findFolders = (): ReadonlyArray<string> => {
  const folder = ownFolder()
  return (folder === undefined ? [] : [folder, folder.replace(/\/dist\/$/, "/src/")]).flatMap((url) => [
    url,
    fileURLToPath(url)
  ])
}

const isOwn = (frame: string): boolean =>
  ELSEWHERE.test(frame) || (folders ??= findFolders()).some((folder) => frame.includes(folder))

export const isTaskFrame = (frame: string): boolean => !isOwn(frame) && !/[( ]node:/.test(frame)

/** Cuts from an error's stack the frames of the code that made it or called its task. Other values stay as they are. */
export const trimStack = <A>(error: A): A => {
  if (!(error instanceof Error) || typeof error.stack !== "string") return error
  const lines = error.stack.split("\n")
  const last = lines.findLastIndex((line) => !/^\s+at /.test(line) || isTaskFrame(line))
  const first = lines.findIndex((line, index) => index > last && isOwn(line))
  if (first > 0) error.stack = lines.slice(0, first).join("\n")
  return error
}
