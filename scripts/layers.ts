/**
 * The layers of each package's `src/internal`, from the bottom up. An entry is a folder or a file. It may import from
 * the layers below it, but not from another entry of its own layer. The public modules in `src` are above them all.
 */
export const layers: Readonly<Record<string, ReadonlyArray<ReadonlyArray<string>>>> = {
  core: [
    ["model"],
    ["errors.ts", "recording.ts"],
    ["effect"],
    ["scheduling"],
    ["support"],
    ["backlog", "waiting"],
    ["threads"],
    ["diagnostics"],
    ["locks", "recorder", "runtime", "synchronizers", "supervision"],
    ["executors", "explore"]
  ],
  collections: [["objects", "random", "text"], ["errors.ts"], ["iteration"], ["lists", "maps", "queues"], ["work"]],
  node: [
    ["arguments.ts", "errors.ts", "detachedRunner.ts", "orNothing.ts"],
    ["values"],
    ["protocol"],
    ["shared", "worker"],
    ["pool/paths", "pool/timer.ts"],
    ["pool/failures"],
    ["pool/model"],
    ["pool/telemetry"],
    ["pool/workers"],
    ["pool/dispatch"],
    ["channel", "inline", "remote", "rpc", "viewer"],
    ["watchdog"],
    ["cli"]
  ]
}

/** What each package may import from outside itself. */
export const dependencies: Readonly<Record<string, RegExp>> = {
  core: /^effect(\/|$)/,
  collections: /^(effect|@heddle\/core)(\/|$)/,
  node: /^node:|^(effect|@heddle\/core|@effect\/platform-node|bullmq|ioredis)(\/|$)/
}

/** Folders that must not import each other although one is higher. What both need goes into a layer below them. */
export const apart: ReadonlyArray<readonly [string, string]> = [
  ["packages/node/src/internal/pool/", "packages/node/src/internal/worker/"]
]

/** Files that every worker loads. Effect takes long to load, so nothing that they import at once may import it. */
export const freeOfEffect: ReadonlyArray<string> = ["packages/node/src/worker.ts"]
