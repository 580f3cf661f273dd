/** Prints the milliseconds from importing the library that is named to its first result. */
import "effect/Effect"
import { heddle, piscina, poolifier, tinypool, workerpool } from "./drivers.ts"

const library = { heddle, piscina, tinypool, workerpool, poolifier }[process.argv[2] as "heddle"]
const start = performance.now()
const driver = await (await library())(2)
await driver.many("echo", 1, 1, { value: 1, isRight: (result) => result === 1 })
console.log(performance.now() - start)
await driver.close()
