/** What the tests of collections against a plain model share. */
import { expect } from "@effect/vitest"
import { Cause, Effect, Exit, Option } from "effect"

/** Gives a whole number from 0 up to, but without, `bound`. */
export type Draw = (bound: number) => number

export const seeded = (seed: number): Draw => {
  let state = seed
  return (bound) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0
    return Math.floor((state / 2 ** 32) * bound)
  }
}

/** An operation, and what the model says that it gives: a value, or the tag of an error. */
export type Move = () => readonly [actual: Effect.Effect<unknown, unknown>, expected: unknown]

export interface Game {
  readonly moves: Readonly<Record<string, Move>>
  /** Compares all of the state. */
  readonly state: Move
}

/** The value of `effect`, or the tag of what it failed or died with. */
export const resultOf = <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<A | string, never, R> =>
  Effect.map(Effect.exit(effect), (exit) =>
    Exit.isSuccess(exit) ? exit.value : (Cause.squash(exit.cause) as { _tag: string })._tag
  )

export const optionAt = <A>(items: ReadonlyArray<A>, index: number): Option.Option<A> =>
  items.length > 0 ? Option.some(items.at(index) as A) : Option.none()

/** Plays 250 random moves for each of 16 seeds, and compares each result and the state after it. */
export const play = <R>(setUp: (draw: Draw) => Effect.Effect<Game, never, R>): Effect.Effect<void, never, R> =>
  Effect.gen(function* () {
    for (let seed = 1; seed <= 16; seed++) {
      const draw = seeded(seed * 7919)
      const game = yield* setUp(draw)
      const moves = Object.entries(game.moves)
      for (let step = 0; step < 250; step++) {
        const [name, move] = moves[draw(moves.length)]
        for (const check of [move, game.state]) {
          const [actual, expected] = check()
          expect(yield* resultOf(actual), `seed ${seed}, step ${step}: ${name}`).toStrictEqual(expected)
        }
      }
    }
  })

/** Removes the item at `index`, unless that is -1, and says whether it did. */
export const removeIndex = (items: Array<unknown>, index: number): boolean =>
  index >= 0 && items.splice(index, 1).length === 1
