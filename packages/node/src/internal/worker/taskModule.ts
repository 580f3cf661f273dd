/** Finds the tasks among the exports of a task module. */
import { addBuiltInTasks } from "./builtInTasks.ts"

export type TaskFunction = (input: unknown, task: unknown) => unknown

/** An export may be a getter that throws, such as one that loads an optional dependency. It is then no task. */
const exportOf = (source: object, name: string): unknown => {
  try {
    return source[name as never]
  } catch {
    return undefined
  }
}

/** The functions that a module exports, then the built-in tasks. Those of a CommonJS module may show only on its default export. */
export const tasksOf = (module: Record<string, unknown>): Map<string, TaskFunction> => {
  const functions = new Map<string, TaskFunction>()
  const exports = new Map<string, unknown>()
  for (const source of [module.default, module]) {
    if (Object(source) !== source) continue
    for (const name of Object.keys(source as object)) {
      const value = exportOf(source as object, name)
      exports.set(name, value)
      if (typeof value === "function" && name !== "module.exports")
        functions.set(name, Function.prototype.bind.call(value, source))
    }
  }
  addBuiltInTasks(functions as never, exports)
  return functions
}
