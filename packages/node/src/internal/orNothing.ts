/** For a call on files or processes that may have gone or be forbidden: its result, or nothing if it throws. */
export const orNothing = <A>(call: () => A): A | undefined => {
  try {
    return call()
  } catch {
    return undefined
  }
}
