import { ThreadWorker } from "poolifier"
import { crunch, echo } from "./work.js"

export default new ThreadWorker({ echo, crunch })
