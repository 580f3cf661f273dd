/** Tasks that leave something behind, or cannot be cut short. */
import { execFileSync, spawn } from "node:child_process"
import { once } from "node:events"
import { getHeapStatistics } from "node:v8"

export { answerThenBlock, exit, signalSelf, spinDeaf, where } from "./portableTasks.ts"

/** Starts a program, one below a shell, and one in a group of its own. Gives the ids of those, and of a detached one. */
export const startPrograms = async () => {
  const shell = spawn("bash", ["-c", "sleep 100 & first=$!; set -m; sleep 100 & echo $first $!; wait"])
  const below = String((await once(shell.stdout, "data"))[0])
    .split(" ")
    .map(Number)
  return { pids: [shell.pid!, ...below], detached: spawn("sleep", ["100"], { detached: true, stdio: "ignore" }).pid! }
}

export const hangAtExit = () =>
  void process.on("exit", () => {
    for (;;);
  })

export const print = (): never => {
  for (;;) console.log("")
}

/** Stays in a native call until the file `open` exists. */
export const waitNatively = ({ entered, open }: { entered: string; open: string }) =>
  void execFileSync("sh", ["-c", 'echo >>"$0"; while [ -e "$0" ] && [ ! -e "$1" ]; do sleep 0.02; done', entered, open])

export const heapLimit = () => getHeapStatistics().heap_size_limit / 2 ** 20

let kept: unknown
export const keep = (input: unknown) => void (kept = input)
export const getKept = () => kept
