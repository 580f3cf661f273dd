/** The error and service channels of collections. `npm run check` fails if one of these lines is wrong. */
import {
  BlockingDeque,
  BlockingQueue,
  Cleaner,
  ConcurrentMap,
  Contracts,
  type ContractViolationError,
  CopyOnWriteList,
  Hashtable,
  type InputMismatchError,
  JavaRandom,
  type MalformedInputError,
  Objects,
  Properties,
  type PropertiesError,
  type QueueClosedError,
  type QueueFullError,
  Scanner,
  Stack,
  StringTokenizer,
  type TokenTooLongError,
  Vector
} from "@heddle/collections"
import type { InterruptedError, Thread } from "@heddle/core"
import {
  type Cause,
  type ConfigProvider,
  Effect,
  type Option,
  Order,
  type Random,
  type Scope,
  type Stream
} from "effect"
import { expectTypeOf } from "vitest"

type Fx<A, E = never, R = never> = Effect.Effect<A, E, R>
type Database = { readonly database: true }
type Empty = Cause.NoSuchElementError
declare const query: Fx<number, "boom", Database>
declare const text: Stream.Stream<string, "boom", Database>

type Waits = InterruptedError | QueueClosedError
declare const queue: BlockingQueue.BlockingQueue<string>
declare const mixed: BlockingQueue.BlockingQueue<string | number>
declare const deque: BlockingDeque.BlockingDeque<string>

expectTypeOf(BlockingQueue.priority(Order.String)).toEqualTypeOf<Fx<BlockingQueue.BlockingQueue<string>>>()
expectTypeOf(queue.pipe(BlockingQueue.add("a"))).toEqualTypeOf<Fx<void, QueueFullError | QueueClosedError>>()
expectTypeOf(queue.pipe(BlockingQueue.offer("a"))).toEqualTypeOf<Fx<boolean>>()
expectTypeOf(mixed.pipe(BlockingQueue.put("a"))).toEqualTypeOf<Fx<void, Waits>>()
expectTypeOf(queue.pipe(BlockingQueue.take)).toEqualTypeOf<Fx<string, Waits>>()
expectTypeOf(queue.pipe(BlockingQueue.remove)).toEqualTypeOf<Fx<string, Empty>>()
expectTypeOf(queue.pipe(BlockingQueue.pollTimeout(5))).toEqualTypeOf<Fx<Option.Option<string>, Waits>>()
expectTypeOf(queue.pipe(BlockingQueue.consume((item) => Effect.as(query, item.length)))).toEqualTypeOf<
  Fx<void, "boom" | InterruptedError, Database>
>()
expectTypeOf(queue.pipe(BlockingQueue.putFromStream(text))).toEqualTypeOf<Fx<void, "boom" | Waits, Database>>()
expectTypeOf(BlockingQueue.toStream(deque)).toEqualTypeOf<Stream.Stream<string, InterruptedError>>()
expectTypeOf(deque.pipe(BlockingDeque.offerFirstTimeout("a", 5))).toEqualTypeOf<Fx<boolean, Waits>>()
expectTypeOf(deque.pipe(BlockingDeque.takeLast)).toEqualTypeOf<Fx<string, Waits>>()
// @ts-expect-error: an item of another type
queue.pipe(BlockingQueue.put(1))
// @ts-expect-error: a queue has only one end to put at
BlockingDeque.putFirst(queue, "a")

declare const map: ConcurrentMap.ConcurrentMap<string, number>
declare const table: Hashtable.Hashtable<string, number>

expectTypeOf(map.pipe(ConcurrentMap.get("k"))).toEqualTypeOf<Fx<Option.Option<number>>>()
expectTypeOf(table.pipe(Hashtable.put("k", 1))).toEqualTypeOf<Fx<Option.Option<number>>>()
expectTypeOf(map.pipe(ConcurrentMap.computeIfAbsent("k", () => query))).toEqualTypeOf(query)
expectTypeOf(Hashtable.merge(table, "k", 1, (a, b) => Effect.as(query, a + b))).toEqualTypeOf(query)
expectTypeOf(table.pipe(Hashtable.merge("k", 1, (a, b) => Effect.as(query, a + b)))).toEqualTypeOf(query)
// @ts-expect-error: a value of another type
ConcurrentMap.put(map, "k", "v")

declare const stack: Stack.Stack<string>
declare const list: CopyOnWriteList.CopyOnWriteList<string>

expectTypeOf(Vector.make({ items: stack })).toEqualTypeOf<Fx<Vector.Vector<string>>>()
expectTypeOf(stack.pipe(Vector.get(0))).toEqualTypeOf<Fx<string>>()
expectTypeOf(stack.pipe(Stack.push("a"))).toEqualTypeOf<Fx<void>>()
expectTypeOf(stack.pipe(Stack.pop)).toEqualTypeOf<Fx<string, Empty>>()
expectTypeOf(list.pipe(CopyOnWriteList.removeIf((item) => item.length > 1))).toEqualTypeOf<Fx<boolean>>()
// @ts-expect-error: an item of another type
Vector.add(stack, 1)

type Reads = "boom" | InterruptedError | TokenTooLongError | MalformedInputError
declare const scanner: Scanner.Scanner<"boom">
declare const tokenizer: StringTokenizer.StringTokenizer

expectTypeOf(text.pipe(Scanner.fromStream)).toEqualTypeOf<Fx<Scanner.Scanner<"boom">, never, Database | Scope.Scope>>()
expectTypeOf(scanner.pipe(Scanner.hasNext)).toEqualTypeOf<Fx<boolean, Reads>>()
expectTypeOf(scanner.pipe(Scanner.hasNextInt)).toEqualTypeOf<Fx<boolean, Reads>>()
expectTypeOf(scanner.pipe(Scanner.nextLineTimeout(5))).toEqualTypeOf<Fx<Option.Option<string>, Reads | Empty>>()
expectTypeOf(scanner.pipe(Scanner.nextInt)).toEqualTypeOf<Fx<number, Reads | Empty | InputMismatchError>>()
expectTypeOf(scanner.pipe(Scanner.nextLong({ radix: 16 }))).toEqualTypeOf<
  Fx<bigint, Reads | Empty | InputMismatchError>
>()
expectTypeOf(Scanner.hasNextLong(scanner, { radix: 2 })).toEqualTypeOf<Fx<boolean, Reads>>()
expectTypeOf(Effect.flatMap(Scanner.make(""), Scanner.hasNextInt())).toEqualTypeOf<Fx<boolean, Scanner.ReadError>>()
expectTypeOf(Scanner.lines(scanner)).toEqualTypeOf<Stream.Stream<string, Reads>>()
expectTypeOf(tokenizer.pipe(StringTokenizer.nextToken)).toEqualTypeOf<Fx<string, Empty>>()
expectTypeOf(tokenizer.pipe(StringTokenizer.nextToken(","))).toEqualTypeOf<Fx<string, Empty>>()

declare const properties: Properties.Properties
declare const random: JavaRandom.JavaRandom

expectTypeOf(Properties.parse("")).toEqualTypeOf<Fx<Properties.Properties, PropertiesError>>()
expectTypeOf(properties).toExtend<ConfigProvider.ConfigProvider>()
expectTypeOf(properties.pipe(Properties.format)).toEqualTypeOf<string>()
expectTypeOf(properties.pipe(Properties.get("k"))).toEqualTypeOf<Option.Option<string>>()
expectTypeOf(random).toExtend<Random.Random>()
expectTypeOf(random.pipe(JavaRandom.nextInt)).toEqualTypeOf<Fx<number>>()
expectTypeOf(random.pipe(JavaRandom.nextLong(1, 7n))).toEqualTypeOf<Fx<bigint>>()
expectTypeOf(random.pipe(JavaRandom.shuffle(stack))).toEqualTypeOf<Fx<Array<string>>>()
expectTypeOf(query.pipe(JavaRandom.withSeed(42))).toEqualTypeOf(query)
expectTypeOf(JavaRandom.current).toEqualTypeOf<Fx<JavaRandom.JavaRandom, never, Thread.Current>>()

expectTypeOf(Objects.deepClone(new Map([["k", 1]]))).toEqualTypeOf<Map<string, number>>()
expectTypeOf(Contracts.checkOrder([1], (a, b) => a - b)).toEqualTypeOf<Fx<void, ContractViolationError>>()
expectTypeOf(Cleaner.register({}, Effect.orDie(query))).toEqualTypeOf<
  Fx<Cleaner.Cleanable, never, Database | Scope.Scope>
>()
// @ts-expect-error: a clean-up has nobody to fail to
Cleaner.register({}, query)
// @ts-expect-error: a plain object has no Java hash code
Objects.hashCode({})

/** The forms keep their types in generic code. */
export const generic = <E>(source: Scanner.Scanner<E>): Scanner.Parse<number, E> => Scanner.nextInt(source)
