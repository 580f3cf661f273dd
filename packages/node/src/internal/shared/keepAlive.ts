/** Workers, their ports and `Atomics.waitAsync` never keep the process alive. One timer does, while anybody waits. */
import { setInterval } from "node:timers"

let timer: NodeJS.Timeout | undefined
let holds = 0

export class KeepAlive {
  private isOn = false

  set(isOn: boolean): void {
    if (isOn === this.isOn) return
    this.isOn = isOn
    timer ??= setInterval(() => {}, 2 ** 31 - 1)
    holds += isOn ? 1 : -1
    if (holds > 0) timer.ref()
    else timer.unref()
  }
}
