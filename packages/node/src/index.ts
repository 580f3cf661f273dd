export * from "./internal/channel/errors.ts"
export * from "./internal/viewer/errors.ts"
export * as SignalDump from "./SignalDump.ts"
export * as ThreadViewer from "./ThreadViewer.ts"
