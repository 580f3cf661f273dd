/** The key under which a thread keeps its value of one `ThreadLocal`. */
export interface LocalKey {
  readonly inheritable: boolean
}

/** The values that a new thread starts with, given those of the thread that makes it. */
export const inheritedLocals = (locals: ReadonlyMap<object, unknown>): Map<object, unknown> =>
  new Map([...locals].filter(([key]) => (key as LocalKey).inheritable))
