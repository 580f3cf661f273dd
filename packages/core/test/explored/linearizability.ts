/** Decides whether a concurrent history could have come from a plain model, by Wing and Gong's search. */
import { isDeepStrictEqual } from "node:util"

/** What a call does to the model: its result and the next state, or nothing if it has to wait. */
export type Transition<S> = (state: S) => readonly [result: unknown, next: S] | undefined

export interface Call<S> {
  readonly label: string
  readonly model: Transition<S>
  readonly began: number
  /** Infinity while it waits. */
  ended: number
  /**
   * A call that `"timedOut"` had to wait at some moment of its span. One that is `"waiting"` has to in the last state.
   * One that `"left"` did nothing, and one that is `"unknown"` may have had its effect.
   */
  fate: "returned" | "timedOut" | "waiting" | "left" | "unknown"
  result?: unknown
}

export interface Model<S> {
  readonly initial: S
  /** Whether a call that could go ahead may wait behind one that cannot. */
  readonly queuesBehind?: boolean | undefined
}

export const isLinearizable = <S>(model: Model<S>, history: ReadonlyArray<Call<S>>): boolean => {
  const waiting = history.filter((call) => call.fate === "waiting")
  const isRightlyWaiting = (state: S): boolean => {
    const blocked = waiting.filter((call) => call.model(state) === undefined).length
    return blocked === waiting.length || (model.queuesBehind === true && blocked > 0)
  }
  const successors = (call: Call<S>, state: S): Array<S> => {
    const step = call.model(state)
    if (call.fate === "timedOut") return step === undefined ? [state] : []
    if (call.fate === "unknown") return step === undefined ? [state] : [state, step[1]]
    return step !== undefined && isDeepStrictEqual(step[0], call.result) ? [step[1]] : []
  }
  const search = (state: S, rest: ReadonlyArray<Call<S>>): boolean => {
    if (rest.length === 0) return isRightlyWaiting(state)
    const firstEnd = Math.min(...rest.map((call) => call.ended))
    return rest.some(
      (call, index) =>
        call.began < firstEnd && successors(call, state).some((next) => search(next, rest.toSpliced(index, 1)))
    )
  }
  return search(
    model.initial,
    history.filter((call) => call.fate !== "waiting" && call.fate !== "left")
  )
}

export const formatHistory = <S>(history: ReadonlyArray<Call<S>>): string =>
  history
    .map(({ began, ended, fate, label, result }) => {
      const ending = fate === "returned" ? `returned ${JSON.stringify(result)}` : fate
      return `${began}..${ended === Infinity ? "" : ended} ${label} ${ending}`
    })
    .join("\n")
