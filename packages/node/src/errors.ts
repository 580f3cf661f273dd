/** The errors alone. The index has them too, but importing it loads every module. */
export * from "./internal/errors.ts"
export * from "./internal/channel/errors.ts"
export * from "./internal/viewer/errors.ts"
