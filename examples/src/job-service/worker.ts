/** The heavy part, which runs on the workers. */
import * as WorkerRpc from "@heddle/node/WorkerRpc"
import { Effect } from "effect"
import { Factoring, IsPrime, type Job } from "./job.ts"

const Factorize = Effect.fnUntraced(function* ({ number }: Job) {
  const task = yield* WorkerRpc.task
  const factors: Array<number> = []
  let rest = number
  for (let divisor = 2; divisor * divisor <= rest; divisor++) {
    if (divisor % 65_536 === 0) task.checkInterrupted()
    for (; rest % divisor === 0; rest /= divisor) factors.push(divisor)
  }
  if (factors.length === 0) return yield* new IsPrime({ message: `${number} is prime` })
  return rest > 1 ? [...factors, rest] : factors
})

export default WorkerRpc.serve(Factoring, Factoring.toLayer({ Factorize }))
