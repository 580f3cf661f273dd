export * as SignalDump from "./SignalDump.ts"
export * as ThreadViewer from "./ThreadViewer.ts"
