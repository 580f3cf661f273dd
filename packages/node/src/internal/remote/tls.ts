/** The TLS options of a connection to Redis, checked before any socket is opened. */
import * as Redacted from "effect/Redacted"
import type { Redis } from "ioredis"
import { createPrivateKey, X509Certificate } from "node:crypto"
import { isIP } from "node:net"
import { type ConnectionOptions, createSecureContext } from "node:tls"
import type { Address } from "./address.ts"
import type { TlsOptions } from "./settings.ts"

/** Gives the options for a host, or `undefined` without TLS. */
export type TlsFor = (host?: string) => ConnectionOptions | undefined

const ignore = (): void => {}

/** A TLS socket can emit several errors. ioredis listens only for the first, so the second would end the process. */
export const ignoreLaterErrors = <Client extends Redis>(client: Client): Client =>
  client.on("error", () => client.stream?.off("error", ignore).on("error", ignore))

/** Node ignores a CA that it cannot read, and later blames the server's certificate. */
const checkPem = (name: string, what: string, pem: unknown, parse: (pem: string) => unknown): string | undefined => {
  if (pem === undefined) return undefined
  try {
    const text = (pem as string).toString().replaceAll("\uFEFF", "")
    parse(text)
    return text
  } catch {
    throw new Error(`The TLS option "${name}" must hold ${what} in PEM form, which begins with -----BEGIN`)
  }
}

const parseCertificate = (pem: string): unknown => new X509Certificate(pem)

/** Throws an error that names the option at fault. */
export const checkTls = (address: Address, options: TlsOptions = {}): TlsFor => {
  if (!address.usesTls) {
    if (Object.values(options).every((value) => value === undefined)) return () => undefined
    throw new Error("TLS options were given, but the URL of Redis does not use TLS. Begin it with rediss")
  }
  const plainKey = Redacted.isRedacted(options.key) ? Redacted.value(options.key) : options.key
  const ca = checkPem("ca", "certificates", options.ca, parseCertificate)
  const cert = checkPem("cert", "a certificate", options.cert, parseCertificate)
  const key = checkPem("key", "a private key without a passphrase", plainKey, createPrivateKey)
  if ((cert === undefined) !== (key === undefined)) throw new Error('The TLS options "cert" and "key" go together')
  if (cert !== undefined && !new X509Certificate(cert).checkPrivateKey(createPrivateKey(key!))) {
    throw new Error('The TLS option "key" is not the key of "cert"')
  }
  const secureContext = createSecureContext({ ca, cert, key })
  return (host) => {
    const servername = options.servername ?? (host !== undefined && isIP(host) === 0 ? host : undefined)
    return { secureContext, ...(servername !== undefined && { servername }) }
  }
}
