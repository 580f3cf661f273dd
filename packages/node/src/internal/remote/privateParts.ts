/**
 * What Heddle needs of BullMQ beyond its public API, and the check that the installed version has it. All of it shows in
 * the Lua scripts that BullMQ defines on the client that it is given.
 */
import type { Redis } from "ioredis"
import type { Role } from "./access.ts"

const REMEDY = "Install the version that Heddle is tested with: npm install --save-exact bullmq@6.7.12"

/** BullMQ's reason for a job that is past `maxStalledCount`. */
export const STALLED = "job stalled more than allowable limit"

/**
 * A full Redis refuses a script only if the script's first write may take memory. So this write, which deletes nothing,
 * lets the scripts that drain a backlog run when the backlog has filled Redis.
 */
export const RUN_WHEN_FULL = `redis.call("DEL", KEYS[1] .. ":none")\n`
const DRAINING_SCRIPTS = ["moveToActive", "extendLocks", "moveStalledJobsToWait", "updateData"]

/** The names in Redis that each side reads or writes itself. Without one, a result or a job's tries could be lost. */
const STORED_NAMES: Readonly<Record<Role, ReadonlyArray<string>>> = {
  caller: ["events", "event", "jobId", "returnvalue", "failedReason", "data", STALLED],
  worker: ["marker", ":lock", "pb", "stc", "defa", "finishedOn"]
}

export class PrivateParts {
  private readonly scripts = new Map<string, string>()
  private version = "of an unknown version"

  /** Must come before BullMQ is given `client`. BullMQ names each script `NAME:VERSION`. */
  constructor(client: Redis) {
    const define = client.defineCommand.bind(client)
    client.defineCommand = (command, script) => {
      const [name, version = this.version] = command.split(":")
      this.version = version
      this.scripts.set(name, script.lua)
      define(command, DRAINING_SCRIPTS.includes(name) ? { ...script, lua: RUN_WHEN_FULL + script.lua } : script)
    }
  }

  /** Why `role` cannot work with this BullMQ, if it cannot. Ask once BullMQ is ready. */
  refusal(role: Role): string | undefined {
    const lua = [...this.scripts.values()].join()
    const missing = STORED_NAMES[role].find((name) => !new RegExp(`["']${name}["']`).test(lua))
    return missing && `Remote pools cannot use BullMQ ${this.version}, whose scripts lack "${missing}". ${REMEDY}`
  }

  /** What `role` must do without, if anything. */
  warning(role: Role): string | undefined {
    const missing = role === "worker" ? DRAINING_SCRIPTS.find((name) => !this.scripts.has(name)) : undefined
    const loss = "so this worker may stop while Redis is full, and not drain it"
    return missing && `BullMQ ${this.version} has no script "${missing}", ${loss}. ${REMEDY}`
  }
}
