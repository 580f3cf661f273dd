/**
 * Runs `body` with a `performance.now` that moves when `spend` says so, and otherwise only by a trifle, so that slices
 * end at the same steps on any machine.
 */
export const withSteppedTime = async (body: (spend: (millis: number) => void) => Promise<void>): Promise<void> => {
  let now = performance.now()
  // A spy would keep a record of each of the many calls.
  performance.now = () => (now += 1e-6)
  try {
    await body((millis) => void (now += millis))
  } finally {
    Reflect.deleteProperty(performance, "now")
  }
}
