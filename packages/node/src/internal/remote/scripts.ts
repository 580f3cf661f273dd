/** Wraps some of BullMQ's Lua scripts as BullMQ defines them on a client. What each script does stays as it is. */
import type { Redis } from "ioredis"
import { BATCH_JOBS } from "./settings.ts"

/**
 * A full Redis refuses a script only if the script's first write may take memory. So this write, which deletes nothing,
 * lets the scripts that drain a backlog run when the backlog has filled Redis.
 */
export const RUN_WHEN_FULL = `redis.call("DEL", KEYS[1] .. ":none")\n`
const DRAINING_SCRIPTS = /^(moveToActive|extendLocks|moveStalledJobsToWait|updateData):/

/** These run once for each job. The `remote` benchmark needs their calls to share commands. */
const BATCHED_SCRIPTS = /^(addPrioritizedJob|moveToFinished):/

/**
 * Runs `script` once for each row of a table of keys and arguments. The command holds the first row whole, and of the
 * others only the columns that vary. An error ends the batch, whose callers may all safely try again.
 */
const batched = (script: string): string => `
  local function run(KEYS, ARGV) ${script}
  end
  local rows, width, columns = tonumber(ARGV[1]), tonumber(ARGV[2]), cjson.decode(ARGV[3])
  local keys, args = { unpack(KEYS) }, { unpack(ARGV, 4, 3 + width) }
  local results, last = { run(keys, args) or false }, 3 + width
  for row = 2, rows do
    for _, column in ipairs(columns) do
      last = last + 1
      if column < #keys then keys[column + 1] = ARGV[last] else args[column + 1 - #keys] = ARGV[last] end
    end
    results[row] = run(keys, args) or false
  end
  return results`

type Row = ReadonlyArray<unknown>
type Command<A> = (args: Row) => Promise<A>

const isSame = (a: unknown, b: unknown): boolean => a === b || (Buffer.isBuffer(a) && Buffer.isBuffer(b) && a.equals(b))

const toArguments = ([first, ...others]: ReadonlyArray<Row>, keyCount: number): Row => {
  const columns = [...first.keys()].filter((column) => others.some((row) => !isSame(row[column], first[column])))
  const header = [others.length + 1, first.length - keyCount, JSON.stringify(columns)]
  const args = [...first.slice(0, keyCount), ...header, ...first.slice(keyCount)]
  for (const row of others) for (const column of columns) args.push(row[column])
  return args
}

/** Gathers the calls of one tick. */
const gather = (send: Command<Array<unknown>>, keyCount: number): Command<unknown> => {
  let batch: { readonly rows: Array<Row>; readonly results: Promise<Array<unknown>> } | undefined
  const open = (): NonNullable<typeof batch> => {
    const rows: Array<Row> = []
    const results = new Promise((resolve) => process.nextTick(resolve)).then(() => {
      if (batch?.rows === rows) batch = undefined
      return send(toArguments(rows, keyCount))
    })
    return { rows, results }
  }
  return (row) => {
    if (batch === undefined || batch.rows.length === BATCH_JOBS) batch = open()
    const index = batch.rows.push(row) - 1
    return batch.results.then((results) => results[index])
  }
}

/** Call it before BullMQ is given the client. BullMQ names each script `NAME:VERSION`. */
export const wrapScripts = (client: Redis): void => {
  const define = client.defineCommand.bind(client)
  const commands = client as unknown as Record<string, Command<any>>
  client.defineCommand = (name, script) => {
    if (DRAINING_SCRIPTS.test(name)) return define(name, { ...script, lua: RUN_WHEN_FULL + script.lua })
    if (!BATCHED_SCRIPTS.test(name)) return define(name, script)
    define(name, { ...script, lua: batched(script.lua) })
    commands[name] = gather(commands[name].bind(client), script.numberOfKeys!)
  }
}
