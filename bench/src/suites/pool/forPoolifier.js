import { ThreadWorker } from "poolifier"
import { crunch, increment } from "./work.js"

export default new ThreadWorker({ increment, crunch })
