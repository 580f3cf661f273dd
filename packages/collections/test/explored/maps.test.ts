import { it } from "@effect/vitest"
import { ConcurrentMap, Hashtable } from "@heddle/collections"
import { Effect, Option } from "effect"
import { explored, linearizable, type Operation } from "../../../core/test/explored/scenario.ts"

type Key = "a" | "b"
type State = Readonly<Partial<Record<Key, number>>>

const slowly = <A>(value: A) => Effect.as(Effect.yieldNow, value)

/** The two modules have these functions in common, each for its own type of map. */
const specify = (module: typeof ConcurrentMap) => {
  type Subject = ConcurrentMap.ConcurrentMap<Key, number>
  const operations = (item: number, draw: (bound: number) => number): Array<Operation<Subject, State>> => {
    const key: Key = draw(4) === 0 ? "b" : "a"
    /** `change` gives the result and the key's next value. */
    const on = (
      label: string,
      run: Operation<Subject, State>["run"],
      change: (current: number | undefined) => readonly [unknown, number | undefined]
    ): Operation<Subject, State> => ({
      label: `${label} ${key} ${item}`,
      run,
      model: (state) => {
        const [result, value] = change(state[key])
        return [result ?? "none", { ...state, [key]: value }]
      }
    })
    const both = (value: number | undefined) => [value, value] as const
    const grow = (current: number) => current * 10 + item
    return [
      on("get", (map) => module.get(map, key), both),
      on(
        "put",
        (map) => module.put(map, key, item),
        (current) => [current, item]
      ),
      on(
        "putIfAbsent",
        (map) => module.putIfAbsent(map, key, item),
        (current) => [current, current ?? item]
      ),
      on(
        "replace",
        (map) => module.replace(map, key, item),
        (current) => [current, current && item]
      ),
      on(
        "replaceIfEqual",
        (map) => module.replaceIfEqual(map, key, 1, item),
        (current) => [current === 1, current === 1 ? item : current]
      ),
      on(
        "remove",
        (map) => module.remove(map, key),
        (current) => [current, undefined]
      ),
      on(
        "computeIfAbsent",
        (map) => module.computeIfAbsent(map, key, () => slowly(item)),
        (current) => both(current ?? item)
      ),
      on(
        "computeIfAbsent that fails",
        (map) => module.computeIfAbsent(map, key, () => Effect.andThen(Effect.yieldNow, Effect.fail({ _tag: "Boom" }))),
        (current) => [current ?? "Boom", current]
      ),
      on(
        "compute",
        (map) => module.compute(map, key, (current) => slowly(Option.some(grow(Option.getOrElse(current, () => 0))))),
        (current) => both(grow(current ?? 0))
      ),
      on(
        "computeIfPresent",
        (map) => module.computeIfPresent(map, key, () => slowly(Option.none())),
        () => both(undefined)
      ),
      on(
        "merge",
        (map) => module.merge(map, key, item, (current) => slowly(grow(current))),
        (current) => both(grow(current ?? 0))
      )
    ]
  }
  return linearizable<Subject, State>({
    make: module.make(),
    initial: {},
    operations,
    inspect: {
      label: "toArray",
      run: (map) =>
        Effect.map(module.toArray(map), (entries) => ({ a: undefined, b: undefined, ...Object.fromEntries(entries) })),
      model: (state) => [{ a: state.a, b: state.b }, state]
    }
  })
}

it.effect("a concurrent map is linearizable", explored(specify(ConcurrentMap), 1000))

it.effect("a hashtable is linearizable", explored(specify(Hashtable as unknown as typeof ConcurrentMap), 1000))
