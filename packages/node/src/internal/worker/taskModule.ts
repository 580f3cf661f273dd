/** Finds the tasks among the exports of a task module. */

export type TaskFunction = (input: unknown, task: unknown) => unknown

/** The functions that a module exports. Those of a CommonJS module may show only on its default export. */
export const tasksOf = (module: Record<string, unknown>): Map<string, TaskFunction> => {
  const functions = new Map<string, TaskFunction>()
  for (const source of [module.default, module]) {
    if (Object(source) !== source) continue
    for (const [name, value] of Object.entries(source as object)) {
      if (typeof value === "function" && name !== "module.exports")
        functions.set(name, Function.prototype.bind.call(value, source))
    }
  }
  return functions
}
