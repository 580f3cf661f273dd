import { it } from "@effect/vitest"
import { CopyOnWriteList, Stack, Vector } from "@heddle/collections"
import { explored, linearizable, type Operation } from "../../../core/test/explored/scenario.ts"

type Items = ReadonlyArray<number>

const EMPTY = "NoSuchElementError"

/** The two modules have these functions in common, each for its own type of list. */
const listOperations = (module: typeof Vector, item: number): Array<Operation<Vector.Vector<number>, Items>> => [
  { label: `add ${item}`, run: module.add(item), model: (items) => [undefined, [...items, item]] },
  {
    label: `addAll ${item}`,
    run: module.addAll([item, -item]),
    model: (items) => [undefined, [...items, item, -item]]
  },
  { label: `insert ${item}`, run: module.insert(0, item), model: (items) => [undefined, [item, ...items]] },
  {
    label: "removeIf negative",
    run: (list) => module.removeIf(list, (other) => other < 0),
    model: (items) => [items.some((other) => other < 0), items.filter((other) => other > 0)]
  },
  { label: "first", run: module.first, model: (items) => [items.at(0) ?? EMPTY, items] },
  { label: "toArray", run: module.toArray, model: (items) => [items, items] }
]

it.effect(
  "a stack, which is a vector, is linearizable",
  explored(
    linearizable<Stack.Stack<number>, Items>({
      make: Stack.make(),
      initial: [],
      operations: (item) => [
        ...listOperations(Vector, item),
        { label: `push ${item}`, run: Stack.push(item), model: (items) => [undefined, [...items, item]] },
        { label: "pop", run: Stack.pop, model: (items) => [items.at(-1) ?? EMPTY, items.slice(0, -1)] }
      ],
      inspect: { label: "toArray", run: Vector.toArray, model: (items) => [items, items] }
    })
  )
)

const copying = CopyOnWriteList as unknown as typeof Vector

it.effect(
  "a copy-on-write list is linearizable",
  explored(
    linearizable<Vector.Vector<number>, Items>({
      make: copying.make(),
      initial: [],
      operations: (item) => listOperations(copying, item),
      inspect: { label: "toArray", run: copying.toArray, model: (items) => [items, items] }
    })
  )
)
