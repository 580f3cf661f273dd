// An item takes its type from the collection, so tuples and literals need no annotation. For the type checker only.
import {
  BlockingDeque,
  BlockingQueue,
  ConcurrentMap,
  CopyOnWriteList,
  Hashtable,
  Stack,
  WorkQueue,
  Vector
} from "@heddle/collections"
import { Exchanger, Supervision, ThreadGroup, ThreadLocal } from "@heddle/core"
import { Effect, Option, Schedule } from "effect"

type Pair = [number, "a" | "b"]

declare const queue: BlockingQueue.BlockingQueue<Pair>
declare const deque: BlockingDeque.BlockingDeque<Pair>
declare const vector: Vector.Vector<Pair>
declare const stack: Stack.Stack<Pair>
declare const list: CopyOnWriteList.CopyOnWriteList<Pair>
declare const map: ConcurrentMap.ConcurrentMap<Pair, Pair>
declare const table: Hashtable.Hashtable<Pair, Pair>
declare const exchanger: Exchanger.Exchanger<Pair>
declare const local: ThreadLocal.ThreadLocal<Pair>

declare const work: WorkQueue.WorkQueue<Pair>

const unlessFatal = Schedule.recurs(3).pipe(
  Schedule.setInputType<string>(),
  Schedule.while(({ input }) => input !== "fatal")
)

export const calls: Array<unknown> = [
  BlockingQueue.put(queue, [1, "a"]),
  BlockingQueue.offerTimeout(queue, [1, "a"], 5),
  BlockingQueue.putAll(queue, [[1, "a"]]),
  queue.pipe(BlockingQueue.put([1, "a"])),
  queue.pipe(BlockingQueue.putAll([[1, "a"]])),
  queue.pipe(BlockingQueue.removeIf(([n]) => n > 0)),
  BlockingDeque.putFirst(deque, [1, "a"]),
  deque.pipe(BlockingDeque.putFirst([1, "a"])),
  Vector.add(vector, [1, "a"]),
  Vector.addAll(vector, [[1, "a"]]),
  Vector.replaceAll(vector, ([n]) => [n, "b"]),
  vector.pipe(Vector.add([1, "a"])),
  Stack.push(stack, [1, "a"]),
  CopyOnWriteList.set(list, 0, [1, "a"]),
  CopyOnWriteList.replaceAll(list, ([n]) => [n, "b"]),
  ConcurrentMap.put(map, [1, "a"], [2, "b"]),
  ConcurrentMap.putAll(map, [
    [
      [1, "a"],
      [2, "b"]
    ]
  ]),
  ConcurrentMap.computeIfAbsent(map, [1, "a"], () => Effect.succeed([2, "b"])),
  ConcurrentMap.compute(map, [1, "a"], () => Effect.succeed(Option.some([2, "b"]))),
  ConcurrentMap.merge(map, [1, "a"], [2, "b"], ([n]) => Effect.succeed([n, "b"])),
  map.pipe(ConcurrentMap.put([1, "a"], [2, "b"])),
  map.pipe(ConcurrentMap.get([1, "a"])),
  Hashtable.replaceIfEqual(table, [1, "a"], [2, "b"], [3, "a"]),
  Hashtable.computeIfAbsent(table, [1, "a"], () => Effect.succeed([2, "b"])),
  Exchanger.exchange(exchanger, [1, "a"]),
  Exchanger.exchangeTimeout(exchanger, [1, "a"], 5),
  ThreadLocal.set(local, [1, "a"]),
  WorkQueue.put(work, [1, "a"]),
  work.pipe(WorkQueue.offer([1, "a"])),
  // A schedule may look at the errors that it is for.
  Supervision.run({ a: Effect.fail("x"), b: Effect.void }, { restart: unlessFatal }),
  Supervision.layer({ a: Effect.fail("x") }, { restart: unlessFatal }),
  Supervision.make({ restart: unlessFatal }),
  WorkQueue.make((_item: Pair) => Effect.fail("x"), {
    key: ([n]) => n,
    onFailure: ([n], cause) => Effect.log(n, cause)
  }),
  WorkQueue.make(Effect.succeed, { onFailure: () => ThreadGroup.current, onAbandoned: () => Effect.scope }),
  // @ts-expect-error
  Supervision.run({ a: Effect.fail(1) }, { restart: unlessFatal }),
  // @ts-expect-error
  BlockingQueue.put(queue, [1, "c"])
]

// The function that a pipeable form returns takes the one type argument that the form has left open.
export const explicit: Array<unknown> = [
  ConcurrentMap.get<Pair>([1, "a"])<Pair>(map),
  ConcurrentMap.containsKey<Pair>([1, "a"])<Pair>(map),
  Hashtable.remove<Pair>([1, "a"])<Pair>(table),
  Hashtable.containsValue<Pair>([1, "a"])<Pair>(table),
  map.pipe(ConcurrentMap.containsKey([1, "a"])),
  table.pipe(Hashtable.containsValue([1, "a"]))
]

declare const untyped: any

// A collection that is typed `any` takes its types from the other arguments, through the overloads without `NoInfer`.
export const fromArguments: Array<unknown> = [
  Effect.map(Vector.set(untyped, 0, "a"), (old) => old.length),
  Effect.map(CopyOnWriteList.set(untyped, 0, "a"), (old) => old.length),
  Effect.map(Vector.set(0, "a")(untyped), (old) => old.length),
  Vector.replaceAll(untyped, (n: number) => n + 1),
  CopyOnWriteList.replaceAll(untyped, (n: number) => n + 1),
  Effect.map(ConcurrentMap.put(untyped, "k", "a"), (old) => Option.map(old, (text) => text.length)),
  Effect.map(Hashtable.replace("k", "a")(untyped), (old) => Option.map(old, (text) => text.length)),
  ConcurrentMap.merge(untyped, "k", 1 as number, (a, b) => Effect.succeed(a + b)),
  Hashtable.computeIfAbsent(untyped, "k", (key) => Effect.succeed(key.length)),
  Effect.map(Exchanger.exchange(untyped, "a"), (other) => other.length)
]
