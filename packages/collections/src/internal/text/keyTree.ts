/** Dotted keys as the tree that a `ConfigProvider` shows. */
import * as ConfigProvider from "effect/ConfigProvider"

export interface KeyTree extends Map<string, KeyTree> {}

export const treeOf = (keys: Iterable<string>): KeyTree => {
  const root: KeyTree = new Map()
  for (const key of keys) {
    let node = root
    for (const segment of key.split(".")) {
      if (!node.has(segment)) node.set(segment, new Map())
      node = node.get(segment)!
    }
  }
  return root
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
      ...(segments.reduce<KeyTree | undefined>((node, segment) => node?.get(segment), tree)?.keys() ?? [])
    ])
  )
  if (children.size === 0) return value === undefined ? undefined : ConfigProvider.makeValue(value)
  const isArray = [...children].every((_, index) => children.has(String(index)))
  return isArray ? ConfigProvider.makeArray(children.size, value) : ConfigProvider.makeRecord(children, value)
}
