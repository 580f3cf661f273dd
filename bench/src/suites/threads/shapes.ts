/** The five workloads, written once over what Heddle and Effect each offer, so that both run the same code. */
import * as Effect from "effect/Effect"
import assert from "node:assert"

type Fx<A = unknown> = Effect.Effect<A, unknown, any>

export interface Library<Handle, Queue> {
  readonly run: (effect: Fx) => Promise<unknown>
  readonly spawn: (effect: Fx) => Fx<Handle>
  readonly join: (handle: Handle) => Fx
  readonly makeLock: () => (section: Fx) => Fx
  readonly makeQueue: (capacity: number) => Fx<Queue>
  readonly put: (queue: Queue, item: number) => Fx
  readonly take: (queue: Queue) => Fx<number>
}

export type Shape = "spawn" | "section" | "contended" | "pingPong" | "queue"

/** One pass of `count` operations. */
export const pass = <H, Q>(library: Library<H, Q>, shape: Shape, count: number): Promise<unknown> => {
  const { join, makeLock, makeQueue, put, run, spawn, take } = library
  let done = 0
  const tick = Effect.sync(() => ++done)
  const together = Effect.fnUntraced(function* (copies: number, ...bodies: Array<Fx>) {
    const handles: Array<H> = []
    for (let index = 0; index < copies; index++) for (const body of bodies) handles.push(yield* spawn(body))
    for (const handle of handles) yield* join(handle)
  })
  const sections = (lock: (section: Fx) => Fx, section: Fx, times: number): Fx =>
    Effect.gen(function* () {
      for (let index = 0; index < times; index++) yield* lock(section)
    })
  const shapes: Record<Shape, () => Fx> = {
    spawn: () => together(count, tick),
    section: () => sections(makeLock(), tick, count),
    contended: () => together(100, sections(makeLock(), Effect.andThen(Effect.yieldNow, tick), count / 100)),
    pingPong: Effect.fnUntraced(function* () {
      const [ping, pong] = [yield* makeQueue(1), yield* makeQueue(1)]
      const server = Effect.gen(function* () {
        for (let index = 0; index < count; index++) {
          yield* put(ping, 1)
          done += yield* take(pong)
        }
      })
      const returner = Effect.gen(function* () {
        for (let index = 0; index < count; index++) yield* put(pong, yield* take(ping))
      })
      yield* together(1, server, returner)
    }),
    queue: Effect.fnUntraced(function* () {
      const queue = yield* makeQueue(16)
      const producer = Effect.gen(function* () {
        for (let index = 0; index < count / 4; index++) yield* put(queue, 1)
      })
      const consumer = Effect.gen(function* () {
        for (let index = 0; index < count / 4; index++) {
          const item = yield* take(queue)
          done += item
        }
      })
      yield* together(4, producer, consumer)
    })
  }
  return run(shapes[shape]()).then(() => assert.equal(done, count))
}
