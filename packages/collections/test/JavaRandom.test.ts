import { expect, it } from "@effect/vitest"
import { JavaRandom, Objects } from "@heddle/collections"
import { Thread, ThreadRuntime } from "@heddle/core"
import { Effect, Random, Stream } from "effect"
import { defectOf } from "../../core/test/kit.ts"
import { recorded } from "./javaKit.ts"

const { nextBoolean, nextDouble, nextFloat, nextGaussian, nextInt, nextLong } = JavaRandom

it.effect("seed 42 gives what it gives on the JVM", () =>
  Effect.gen(function* () {
    const r = yield* JavaRandom.make(42)
    expect(
      yield* Effect.all([nextInt(r), r.pipe(nextInt(100)), nextLong(r), nextDouble(r), nextBoolean(r), nextGaussian(r)])
    ).toEqual([-1170105035, 63, -5843495416241995736n, 0.30871945533265976, false, 0.2669736057242196])
  })
)

it.effect.each(recorded<[string, Array<unknown>, number]>("random").map((row) => ({ seed: row[0], row })))(
  "every method follows the JVM from seed $seed",
  ({ row: [seed, expected, gaussians] }) =>
    Effect.gen(function* () {
      const r = yield* JavaRandom.make(BigInt(seed))
      const values: Array<unknown> = []
      for (let round = 0; round < 8; round++) {
        const ints: Array<JavaRandom.Range<number>> = [[], [100], [2 ** 20], [2 ** 30 + 1], [-5, 6], [8, 24]]
        ints.push([-7, 2 ** 30 + 9], [-2e9, 2e9], [-(2 ** 31), 0])
        for (const range of ints) values.push(yield* nextInt(r, ...range))
        const longs: Array<JavaRandom.Range<JavaRandom.Long>> = [[], [1000], [-3, 2n ** 62n + 5n], [-(2n ** 63n), 77]]
        for (const range of longs) values.push(String(yield* nextLong(r, ...range)))
        values.push(yield* nextDouble(r), yield* nextFloat(r), yield* nextBoolean(r), yield* nextGaussian(r))
        values.push(Buffer.from(yield* JavaRandom.nextBytes(r, round)).toString("hex"))
        values.push(yield* JavaRandom.shuffle(r, [1, 2, 3, 4, 5, 6, 7]))
      }
      expect(values).toEqual(expected)
      yield* nextGaussian(r)
      yield* JavaRandom.setSeed(r, BigInt(seed))
      const many = yield* Effect.replicateEffect(nextGaussian(r), 20_000)
      expect(Objects.hashCode(many, { numbers: "double" })).toBe(gaussians)
    })
)

it.effect("it serves as Effect's Random, afresh for each run", () =>
  Effect.gen(function* () {
    const first = Random.nextInt.pipe(JavaRandom.withSeed(42))
    expect([yield* first, yield* first]).toEqual([-1170105035, -1170105035])
    expect(yield* JavaRandom.withSeed(Random.next, 42)).toBe(yield* nextDouble(JavaRandom.makeUnsafe(42)))
  })
)

it.effect("each thread keeps its own generator, seeded from Effect's Random", () =>
  Effect.gen(function* () {
    const program = Effect.gen(function* () {
      const mine = yield* JavaRandom.current
      const theirs = yield* Thread.run(JavaRandom.current)
      expect(yield* JavaRandom.current).toBe(mine)
      return [yield* nextInt(mine), yield* nextInt(theirs)]
    }).pipe(ThreadRuntime.run, Random.withSeed(1))
    const values = yield* program
    expect(values[0]).not.toBe(values[1])
    expect(yield* program).toEqual(values)
  })
)

it.effect("a bad seed or an empty range is a defect that names it", () =>
  Effect.gen(function* () {
    const r = yield* JavaRandom.make(0)
    expect((yield* defectOf(JavaRandom.make(2 ** 60))).message).toContain("seed must be a safe integer or a bigint")
    expect((yield* defectOf(JavaRandom.make({ key: "secret" } as never))).message).toContain("but was [object Object]")
    expect((yield* defectOf(nextInt(r, 0))).message).toContain("bound must be an integer from 1")
    expect((yield* defectOf(nextInt(r, 3, 3))).message).toContain("from 4")
    expect((yield* defectOf(nextLong(r, 3, 3))).message).toContain("bound must be more than 3")
  })
)

it.effect("the streams follow the JVM, and draw no more than is taken", () =>
  Effect.gen(function* () {
    for (const [seed, expected, next] of recorded<[string, Array<unknown>, number]>("random-streams")) {
      const r = yield* JavaRandom.make(BigInt(seed))
      const between = <A>(...ranges: Array<[A, A]>) => ranges.map(([origin, bound]) => ({ origin, bound }))
      const streams: Array<Stream.Stream<number | bigint>> = [
        JavaRandom.ints(r),
        JavaRandom.longs(r),
        r.pipe(JavaRandom.doubles()),
        ...between([0, 100], [0, 64], [-5, 6], [-(2 ** 31), 7]).map((range) => JavaRandom.ints(r, range)),
        ...between([0n, 1000n], [8n, 24n], [-(2n ** 63n), 77n]).map((range) => r.pipe(JavaRandom.longs(range))),
        ...between([-1.5, 2.25], [1, 1 + 2 ** -52], [-1 - 2 ** -52, -1], [-1e308, 1.7e308]).map((range) =>
          JavaRandom.doubles(r, range)
        )
      ]
      const asRecorded = (value: number | bigint) => (typeof value === "bigint" ? String(value) : value)
      const values = yield* Effect.forEach(streams, (s) =>
        s.pipe(Stream.take(5), Stream.map(asRecorded), Stream.runCollect)
      )
      expect([values, yield* nextInt(r)]).toEqual([expected, next])
    }
  })
)

it.effect("a stream of an empty or endless range is a defect", () =>
  Effect.gen(function* () {
    const r = yield* JavaRandom.make(1)
    const messageOf = (stream: Stream.Stream<unknown>) => Effect.map(defectOf(Stream.runHead(stream)), (e) => e.message)
    expect(yield* messageOf(JavaRandom.ints(r, { origin: 3, bound: 3 }))).toContain("JavaRandom.ints: bound must be")
    expect(yield* messageOf(JavaRandom.longs(r, { origin: 3n, bound: 2n }))).toContain("more than 3, but was 2")
    expect(yield* messageOf(JavaRandom.doubles(r, { origin: 0, bound: Infinity }))).toContain("were 0 and Infinity")
  })
)
