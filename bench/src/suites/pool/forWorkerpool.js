import workerpool from "workerpool"
import { crunch, echo } from "./work.js"

workerpool.worker({ crunch, echo })
