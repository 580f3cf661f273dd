/** Connects to the primary that some Sentinels name, through ioredis's own connector. */
import type * as IORedis from "ioredis"
import type { Address } from "./address.ts"
import { LOOKUP_MILLIS } from "./settings.ts"
import { ignoreLaterErrors, type TlsFor } from "./tls.ts"

/** ioredis makes its clients of the Sentinels in a private method, and offers no other way to reach them. */
const guardedConnector = (ioredis: typeof IORedis): IORedis.RedisOptions["Connector"] => {
  type Base = new (options: unknown) => { connectToSentinel(...args: Array<unknown>): IORedis.Redis }
  return class extends (ioredis.SentinelConnector as unknown as Base) {
    override connectToSentinel(...args: Array<unknown>): IORedis.Redis {
      return ignoreLaterErrors(super.connectToSentinel(...args))
    }
  } as never
}

export const sentinelOptions = (ioredis: typeof IORedis, address: Address, tlsFor: TlsFor): IORedis.RedisOptions => ({
  sentinels: [...address.endpoints],
  name: address.primaryName,
  sentinelUsername: address.sentinelCredentials.username,
  sentinelPassword: address.sentinelCredentials.password,
  sentinelCommandTimeout: LOOKUP_MILLIS,
  sentinelReconnectStrategy: () => 1000,
  // After a planned fail-over the old primary takes writes for some seconds more, and then throws them away.
  failoverDetector: true,
  ...(address.usesTls && {
    enableTLSForSentinelMode: true,
    sentinelTLS: tlsFor(),
    tls: tlsFor(),
    Connector: guardedConnector(ioredis)
  })
})
