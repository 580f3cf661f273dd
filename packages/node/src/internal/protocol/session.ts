/**
 * Ends a process worker and the programs that its tasks have started. The worker leads a session and a process group,
 * which they inherit. The host does this when the worker ends, and the worker when its host does.
 */
import { readdirSync, readFileSync } from "node:fs"
import { orNothing } from "../orNothing.ts"

/** The session's other groups, as a shell with job control or `timeout` makes. Only Linux lists them. */
const otherGroups = (leader: number): Array<number> =>
  (orNothing(() => readdirSync("/proc")) ?? []).flatMap((pid) => {
    const stat = /^\d+$/.test(pid) ? (orNothing(() => readFileSync(`/proc/${pid}/stat`, "latin1")) ?? "") : ""
    // After the program's name come its state, parent, group and session.
    const [, , group, session] = stat
      .slice(stat.lastIndexOf(")") + 2)
      .split(" ", 4)
      .map(Number)
    return session === leader && group !== leader ? [group] : []
  })

/** The leader's own group goes last, since the caller may be in it. On Windows the system ends a process's children. */
export const killSession = (leader: number): void => {
  for (const group of [...otherGroups(leader), leader]) orNothing(() => process.kill(-group, "SIGKILL"))
}

export const killOwnSession = (): void => {
  killSession(process.pid)
  process.kill(process.pid, "SIGKILL")
}
