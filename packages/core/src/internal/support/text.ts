const UNPRINTABLE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu

/** `text` with whatever could steer a terminal written as an escape. */
export const printable = (text: string): string =>
  text.replace(UNPRINTABLE, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`)

/** A user's name for something, as it stands in a message. */
export const quote = (name: string): string => printable(JSON.stringify(name))

/** What a message calls the fiber that has this record. */
export const callerName = ({ liveThread }: { readonly liveThread: { readonly name: string } | undefined }): string =>
  liveThread === undefined ? "a plain fiber" : quote(liveThread.name)

const counters = new Map<string, number>()

/** `Monitor-0`, `Monitor-1` and so on. */
export const generateName = (kind: string): string => {
  const count = counters.get(kind) ?? 0
  counters.set(kind, count + 1)
  return `${kind}-${count}`
}
