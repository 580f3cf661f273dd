import { type Runtime, Session } from "node:inspector"
import type { InterruptHandlers } from "../protocol.ts"

/**
 * Calls one of the main thread's handlers, even while that thread runs JavaScript that never yields. During a native
 * call the answer comes only once the call has returned. It rejects where there is no inspector.
 */
export const interruptMain = <Name extends keyof InterruptHandlers>(
  handlersKey: string,
  name: Name,
  ...args: Parameters<InterruptHandlers[Name]>
): Promise<ReturnType<InterruptHandlers[Name]> | undefined> =>
  new Promise((resolve) => {
    const call = `globalThis[Symbol.for(${JSON.stringify(handlersKey)})]?.${name}(...${JSON.stringify(args)})`
    // A session that stayed connected would hold up the exit of the process.
    const session = new Session()
    session.connectToMainThread()
    const expression = `${call}\n//# sourceURL=heddle:interruption`
    // A debugger must not pause within the handler: Node would then spin, and read no further message.
    const params = { expression, returnByValue: true, silent: true, disableBreaks: true }
    session.post("Runtime.evaluate", params, (_error, result) => {
      const answer = result as Runtime.EvaluateReturnType | undefined
      resolve(answer?.exceptionDetails === undefined ? answer?.result.value : undefined)
      setImmediate(() => session.disconnect())
    })
  })
