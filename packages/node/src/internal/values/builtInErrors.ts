/** Finds the runtime's own error classes by name, since each version of Node, Bun and Deno has different ones. */

export type Constructor = new (message?: string) => Error

const { WebAssembly = {} } = globalThis as { WebAssembly?: object }

const isNative = (type: Function): boolean => Function.prototype.toString.call(type).includes("[native code]")

const globalNamed = (name: string, Parent: Function): Constructor | undefined => {
  const type: unknown = name.endsWith("Error") && (Reflect.get(globalThis, name) ?? Reflect.get(WebAssembly, name))
  return typeof type === "function" && type.prototype instanceof Parent ? (type as Constructor) : undefined
}

/** Those that have been asked for. */
const nativeErrors = new Map<string, Constructor>([["Error", Error]])

/** One of the language's or of WebAssembly's. A class that a program has made global is not one. */
export const nativeErrorNamed = (name: string): Constructor | undefined => {
  if (!nativeErrors.has(name)) {
    const type = globalNamed(name, Error)
    if (type !== undefined && isNative(type) && !(type.prototype instanceof DOMException)) nativeErrors.set(name, type)
  }
  return nativeErrors.get(name)
}

/** Such as `QuotaExceededError`, whose instances have the name of their class. */
export const domExceptionNamed = (name: string): Constructor | undefined => globalNamed(name, DOMException)

/**
 * Whether it can be an error's `base`. Another realm has classes of its own, and a user's class may have a built-in's
 * name. A subclass of `DOMException` is none, so that a runtime that lacks it can still make a `DOMException`.
 */
export const isBase = (type: Function): boolean =>
  type === DOMException || (isNative(type) && nativeErrorNamed(type.name) !== undefined)
