import { execFileSync } from "node:child_process"
import { existsSync, readFileSync } from "node:fs"
import { join } from "node:path"

/** Nanoseconds per operation on JDK virtual threads, or nothing unless `JAVA_HOME` is a JDK 21 or later. */
export const onVirtualThreads = (workload: string, count: number): number | undefined => {
  const home = process.env.JAVA_HOME
  if (home === undefined || !existsSync(join(home, "release"))) return undefined
  const major = /JAVA_VERSION="(\d+)/.exec(readFileSync(join(home, "release"), "utf8"))?.[1]
  if (!(Number(major) >= 21)) return undefined
  const source = join(import.meta.dirname, "VirtualThreads.java")
  return Number(execFileSync(join(home, "bin", "java"), [source, workload, String(count)], { encoding: "utf8" }))
}
