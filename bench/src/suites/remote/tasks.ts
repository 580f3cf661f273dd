/** Steps a linear congruential generator `rounds` times. With none, the task is only its trip. */
export const churn = ({ rounds, seed }: { readonly rounds: number; readonly seed: number }): number => {
  let state = seed
  for (let round = 0; round < rounds; round++) state = (Math.imul(state, 1_664_525) + 1_013_904_223) | 0
  return state
}
