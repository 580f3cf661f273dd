/** Says, once for each pool, where a value does not arrive as its type promises. */
import { quote } from "@heddle/core/Synchronizer"
import type * as Context from "effect/Context"
import type { LostClass } from "../../values/writer.ts"
import { warn } from "./warnings.ts"

/** A program that makes classes without end is warned of this many. */
const MOST_CLASSES = 100

export class ValueWarnings {
  private readonly context: Context.Context<never>
  private readonly classes = new Set<string>()
  private hasHiddenSecret = false

  constructor(context: Context.Context<never>) {
    this.context = context
  }

  lostClasses(task: string, lost: ReadonlyArray<LostClass>): void {
    const places: Array<string> = []
    for (const { name, path } of lost) {
      if (this.classes.has(name) || this.classes.size === MOST_CLASSES) continue
      this.classes.add(name)
      places.push(`${quote(name)} at input${path}`)
    }
    if (places.length === 0) return
    const warning =
      `Task ${quote(task)} gets only the data of the class ${places.join(", and of ")}, without its methods, ` +
      "getters and private fields. Use WorkerRpc, whose Schemas carry classes, or pass plain data"
    warn(this.context, warning)
  }

  hiddenSecret(task: string): void {
    if (this.hasHiddenSecret) return
    this.hasHiddenSecret = true
    const warning =
      `A Redacted went to or from task ${quote(task)} without its value, which is never stored in Redis, ` +
      "so Redacted.value throws for it. Let the worker read the secret from its own configuration"
    warn(this.context, warning)
  }
}

const byOwner = new WeakMap<object, ValueWarnings>()

/** `settings` is what the workers of one pool, or the threads of one `WorkerThread.Module`, have in common. */
export const warningsOf = (settings: object, context: Context.Context<never>): ValueWarnings => {
  let warnings = byOwner.get(settings)
  if (warnings === undefined) byOwner.set(settings, (warnings = new ValueWarnings(context)))
  return warnings
}
