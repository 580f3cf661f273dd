// The work itself, the same for every pool. Plain JavaScript, so that no worker pays for stripping types.

export const echo = (value) => value

export const crunch = (rounds) => {
  let state = 1
  for (let round = 0; round < rounds; round++) state = (Math.imul(state, 1664525) + 1013904223) | 0
  return state
}

/** Says that it has begun, and runs until it is told to stop, or its worker is ended. */
export const endless = (begun, task) => {
  Atomics.store(begun, 0, 1)
  for (;;) task?.checkInterrupted()
}
