/** The clock of time slices. Tests replace and freeze `performance.now`, and a slice must end all the same. */

const source = performance

/** A clock that gives the same time this often in a row is taken to stand still. Browsers have coarse ones. */
const FROZEN_AFTER = 100

/** What each further reading of a frozen clock counts for. */
const FROZEN_STEP_MILLIS = 0.01

const state = { elapsed: 0.5, reading: 0.5, repeats: 0 }

/** `performance.now()`, except that it never goes back, and never stands still for long. */
export const elapsedMillis = (): number => {
  const reading = source.now()
  const gap = reading - state.reading
  state.reading = reading
  if (gap > 0) {
    state.repeats = 0
    return (state.elapsed += gap)
  }
  if (state.repeats < FROZEN_AFTER) state.repeats++
  else state.elapsed += FROZEN_STEP_MILLIS
  return state.elapsed
}
