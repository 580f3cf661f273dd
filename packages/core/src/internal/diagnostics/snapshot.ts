/** Who and what is in a dump. */
import type { Group, Runtime } from "../threads/group.ts"
import { ThreadImpl } from "../threads/thread.ts"
import { plainFibers } from "../waiting/records.ts"
import type { Node } from "./graph.ts"
import type { Subject } from "./info.ts"
import type { GroupInfo } from "../model/diagnostics.ts"
import { workers } from "./worker.ts"

export const subjectsOf = (...runtimes: ReadonlyArray<Runtime>): Array<Subject> => [
  ...runtimes.flatMap(({ system }) => system.allThreads as Array<ThreadImpl>),
  ...[...workers].filter((worker) => worker.thread === undefined),
  ...[...plainFibers].filter((record) => record.held !== undefined || record.waiter !== undefined)
]

export const nodesOf = (subjects: ReadonlyArray<Subject>): Array<Node> =>
  subjects.flatMap((subject): Node | Array<Node> => (subject instanceof ThreadImpl ? subject.records : subject))

export const groupInfo = ({ activeCount, id, maxPriority, name, parent }: Group): GroupInfo => ({
  id,
  name,
  ...(parent !== undefined && { parentId: parent.id }),
  maxPriority,
  activeCount
})
