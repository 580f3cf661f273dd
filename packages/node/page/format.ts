/** Names, numbers and times as the page writes them. */

const escapeCharacter = (char: string): string => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`

/** `text` with control characters as escapes, and its middle cut out if it is longer than `length`. */
export const legible = (text: string, length: number): string => {
  const letters = Array.from(text.replace(/[\p{Cc}\p{Bidi_Control}]/gu, escapeCharacter) || "(no name)")
  return (letters.length <= length ? letters : [...letters.slice(0, length - 5), "…", ...letters.slice(-4)]).join("")
}

/** The words between a synchronizer of this kind and the thread that its waiters depend on. */
export const heldBy = (kind: string): string => (/Monitor|Lock/.test(kind) ? "held by" : "which needs")

export const formatCount = (value: number): string => value.toLocaleString("en-US")

/** A negative value stands for a time that is not measured. */
export const formatMillis = (value: number): string => {
  if (value < 0) return "–"
  if (value < 1000) return `${value.toFixed(value > 0 && value < 10 ? 1 : 0)} ms`
  return value < 600_000 ? `${(value / 1000).toFixed(1)} s` : `${Math.round(value / 60_000)} min`
}

export const formatTime = (time: number): string => new Date(time).toLocaleTimeString("en-GB")
