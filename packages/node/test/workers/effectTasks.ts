import * as Data from "effect/Data"
import * as Effect from "effect/Effect"

class NotFound extends Data.TaggedError("NotFound")<{ readonly id: number }> {}

export const find = (id: number) => (id > 0 ? Effect.succeed(`user ${id}`) : Effect.fail(new NotFound({ id })))

export const die = () => Effect.die(new RangeError("bug"))

export const forever = (state: Int32Array) =>
  Effect.sync(() => Atomics.store(state, 0, 1)).pipe(
    Effect.andThen(Effect.never),
    Effect.ensuring(
      Effect.delay(
        Effect.sync(() => Atomics.store(state, 1, 1)),
        5
      )
    )
  )

export const chatter = () =>
  Effect.logDebug("hidden").pipe(Effect.andThen(Effect.logWarning("shown", 1)), Effect.annotateLogs({ step: "parse" }))
