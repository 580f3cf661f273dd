/** For a call on files that other processes may remove or forbid: its result, or nothing if it throws. */
export const orNothing = <A>(call: () => A): A | undefined => {
  try {
    return call()
  } catch {
    return undefined
  }
}
