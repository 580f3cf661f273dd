/** Dotted keys as the tree that a `ConfigProvider` shows. */
import * as ConfigProvider from "effect/ConfigProvider"

/** A level is built when it is first asked for, so a key of millions of dots costs no more than its text. */
export class KeyTree {
  /** The keys below this node, without the path to it. */
  private keys: Iterable<string>
  private level: Map<string, Array<string> | KeyTree | undefined> | undefined = undefined

  constructor(keys: Iterable<string>) {
    this.keys = keys
  }

  get names(): Iterable<string> {
    return this.children.keys()
  }

  /** Nothing if no key goes on below `name`. */
  child(name: string): KeyTree | undefined {
    let child = this.children.get(name)
    if (Array.isArray(child)) this.children.set(name, (child = new KeyTree(child)))
    return child
  }

  private get children(): Map<string, Array<string> | KeyTree | undefined> {
    if (this.level !== undefined) return this.level
    const level = new Map<string, Array<string> | undefined>()
    for (const key of this.keys) {
      const dot = key.indexOf(".")
      const name = dot < 0 ? key : key.slice(0, dot)
      let below = level.get(name)
      if (dot >= 0) (below ??= []).push(key.slice(dot + 1))
      level.set(name, below)
    }
    this.keys = []
    return (this.level = level)
  }
}

/** What `trees` together have at `path`, where `value` stands. Children named 0, 1, 2 and so on make an array. */
export const nodeAt = (
  trees: ReadonlyArray<KeyTree>,
  path: ConfigProvider.Path,
  value: string | undefined
): ConfigProvider.Node | undefined => {
  const segments = path.flatMap((segment) => String(segment).split("."))
  const children = new Set(
    trees.flatMap((tree) => [
      ...(segments.reduce<KeyTree | undefined>((node, segment) => node?.child(segment), tree)?.names ?? [])
    ])
  )
  if (children.size === 0) return value === undefined ? undefined : ConfigProvider.makeValue(value)
  const isArray = [...children].every((_, index) => children.has(String(index)))
  return isArray ? ConfigProvider.makeArray(children.size, value) : ConfigProvider.makeRecord(children, value)
}
