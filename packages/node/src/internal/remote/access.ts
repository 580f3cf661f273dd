/** Finds out whether a Redis that answers can also serve a queue, without changing anything in it. */
import type { Redis } from "ioredis"

export type Role = "caller" | "worker"

/**
 * The commands that each side sends, or that BullMQ's scripts send for it. Redis checks a whole command against the
 * ACL, so each has arguments, in which `key` and `channel` stand for the queue's own.
 */
const SHARED =
  "EVALSHA 0 0,PING,DEL key,EXISTS key,GET key,HGET key 0,HGETALL key,HMGET key 0,HMSET key 0 0,HSET key 0 0," +
  "LREM key 0 0,XADD key * 0 0,XTRIM key MAXLEN 0,ZADD key 0 0"
export const COMMANDS: Readonly<Record<Role, string>> = {
  caller:
    `${SHARED},INCR key,LPOS key 0,PUBLISH channel 0,PUBSUB CHANNELS,SMEMBERS key,TIME,XREAD STREAMS key 0,ZRANGE key 0 0,` +
    "ZREM key 0,ZSCORE key 0",
  worker:
    `${SHARED},BZPOPMIN key 0,HDEL key 0,HINCRBY key 0 0,LLEN key,LPUSH key 0,LRANGE key 0 0,PTTL key,` +
    "RPOPLPUSH key key,RPUSH key 0,SADD key 0,SCARD key,SET key 0,SMEMBERS key,SREM key 0,SUBSCRIBE channel," +
    "UNSUBSCRIBE,ZCARD key,ZPOPMIN key,ZRANGE key 0 0,ZRANGEBYSCORE key 0 0,ZREVRANGEBYSCORE key 0 0"
}

/**
 * Redis 6 has no `acl_check_cmd`, so there a denied command is found only when it is sent. `ZADD XX` on a missing key
 * writes nothing, yet is refused wherever a write would be. The second key is for a Cluster to refuse.
 */
const CHECK = `
  for line in string.gmatch(redis.acl_check_cmd and ARGV[1] or "", "[^,]+") do
    local words = {}
    for word in string.gmatch(line, "%S+") do
      table.insert(words, word == "key" and KEYS[1] or word == "channel" and ARGV[2] or word)
    end
    if not redis.acl_check_cmd(unpack(words)) then
      local channel = words[2] == ARGV[2] and " on the channel " .. ARGV[2] or ""
      return redis.error_reply("NOPERM this user may not run " .. words[1] .. channel)
    end
  end
  redis.call("ZADD", KEYS[1], "XX", 0, 0)`

/** Rejects with the error that stands in the way. `keyPrefix` begins each key of the queue. */
export const checkAccess = (client: Redis, role: Role, keyPrefix: string, channel: string): Promise<unknown> =>
  client.eval(CHECK, 2, `${keyPrefix}check`, `${keyPrefix}events`, COMMANDS[role], channel).catch((error: Error) => {
    // Redis 7.0 does not say which key it denied.
    if (/^NOPERM.*\bkeys?\b/.test(error.message)) error.message = `NOPERM this user may not use the keys ${keyPrefix}*`
    throw error
  })

/** A Sentinel answers `PING` like any Redis, and has none of the commands of one. */
export const refuseSentinel = async (client: Redis): Promise<void> => {
  if (!/^\w+_mode:sentinel/m.test(await client.info("server"))) return
  throw new Error("it is a Sentinel, which needs a redis+sentinel://host:port/PRIMARY URL")
}
