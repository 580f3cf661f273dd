export * from "./internal/errors.ts"
export * as BlockingQueue from "./BlockingQueue.ts"
