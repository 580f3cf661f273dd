import workerpool from "workerpool"
import { crunch, increment } from "./work.js"

workerpool.worker({ crunch, increment })
