/** What the examples' command lines share. A mistake is one line on stderr, and exit code 1. */
import { printable, quote } from "@heddle/core/Synchronizer"
import { opendirSync } from "node:fs"
import { resolve } from "node:path"
import { fileURLToPath } from "node:url"
import { getSystemErrorMap, parseArgs, type ParseArgsOptionsConfig } from "node:util"

export const refuse = (message: string): never => {
  console.error(printable(message))
  process.exit(1)
}

/** Such as "permission denied". */
export const reasonOf = (error: unknown): string => {
  const { errno, message } = error as NodeJS.ErrnoException
  return getSystemErrorMap().get(errno ?? 0)?.[1] ?? message
}

/** npm runs a script in the package's folder, and says in `INIT_CWD` where it was called. */
const folderOf = (given: string | undefined): string => {
  if (given === undefined) return fileURLToPath(new URL("src", import.meta.resolve("effect/package.json")))
  const folder = given === "" ? given : resolve(process.env.INIT_CWD ?? ".", given)
  try {
    opendirSync(folder).closeSync()
    return folder
  } catch (error) {
    return refuse(`Cannot read the folder ${quote(folder)}: ${reasonOf(error)}`)
  }
}

/** Reads `flags` and one folder, by default the source of the installed Effect. */
export const readCommandLine = <const Flags extends ParseArgsOptionsConfig>(usage: string, flags: Flags) => {
  if (process.argv.includes("--help")) {
    console.log(`Usage: ${usage}`)
    process.exit(0)
  }
  try {
    const { positionals, values } = parseArgs({ options: flags, allowPositionals: true })
    if (positionals.length > 1) throw new Error(`Expected one folder, but got ${positionals.length}`)
    return { flags: values, folder: folderOf(positionals.at(0)) }
  } catch (error) {
    return refuse(`${(error as Error).message.split(/\.\s/)[0]}. Usage: ${usage}`)
  }
}
