/** Takes an error apart and makes it again. Structured cloning alone drops its name, its tag and its own properties. */

/** What an error is made from, before its fields are known. */
export interface ErrorHead {
  /** The nearest built-in class that it inherits from. */
  readonly base: string
  /** The name of its constructor. */
  readonly className: string
  readonly name: string
  readonly message: string
}

/** What errors with one prototype have in common. */
export interface ErrorClass extends Pick<ErrorHead, "base" | "className"> {
  /** The data and the getters on its prototypes, up to the built-in one. */
  readonly inheritedKeys: ReadonlyArray<string>
}

type Constructor = new (...args: Array<never>) => Error

const globals = globalThis as unknown as Record<string, Record<string, unknown> | undefined>

const builtIns = new Map(
  [
    ...["", "Aggregate", "Eval", "Range", "Reference", "Suppressed", "Syntax", "Type", "URI"].map(
      (kind) => globals[`${kind}Error`]
    ),
    ...["Compile", "Link", "Runtime"].map((kind) => globals.WebAssembly?.[`${kind}Error`])
  ].flatMap((type) => (typeof type === "function" ? [[type.name, type as Constructor] as const] : []))
)

const MOST_SUBCLASSES = 256
const subclasses = new Map<string, Constructor>()

const ownConstructor = (prototype: object): Function | undefined => {
  const type: unknown = Object.getOwnPropertyDescriptor(prototype, "constructor")?.value
  return typeof type === "function" ? type : undefined
}

/** Another realm has classes of its own, and a user's class may have a built-in's name. */
const isBuiltIn = (type: Function): boolean =>
  type.name === "DOMException"
    ? type === DOMException
    : builtIns.has(type.name) && Function.prototype.toString.call(type).includes("[native code]")

export const errorClassOf = (prototype: object | null): ErrorClass => {
  const inheritedKeys: Array<string> = []
  let className: string | undefined
  for (; prototype !== null && prototype !== Object.prototype; prototype = Object.getPrototypeOf(prototype)) {
    const type = ownConstructor(prototype)
    if (typeof type?.name === "string") className ??= type.name
    if (type !== undefined && isBuiltIn(type)) return { base: type.name, className: className!, inheritedKeys }
    for (const [key, { value }] of Object.entries(Object.getOwnPropertyDescriptors(prototype))) {
      // Keys that begin with "~effect/Effect" are what makes one of Effect's errors an Effect.
      if (typeof value !== "function" && !key.startsWith("~effect/Effect")) inheritedKeys.push(key)
    }
  }
  return { base: "Error", className: className ?? "Error", inheritedKeys }
}

const textAt = (error: object, key: "name" | "message"): string => {
  try {
    return String((error as Error)[key])
  } catch {
    return `[a ${key} that cannot be read]`
  }
}

export const headOf = (error: object, { base, className }: ErrorClass): ErrorHead => ({
  base,
  className,
  name: textAt(error, "name"),
  message: textAt(error, "message")
})

/** The keys of all that the head does not say, each with whether it is enumerable on arrival. */
export const fieldsOf = (error: object, { inheritedKeys }: ErrorClass): Array<[key: string, enumerable: boolean]> =>
  [...new Set(["stack", ...Object.getOwnPropertyNames(error), ...inheritedKeys])].flatMap((key) => {
    const enumerable = Object.getOwnPropertyDescriptor(error, key)?.enumerable ?? (key === "_tag" || key === "code")
    return (key === "name" || key === "message") && !enumerable ? [] : [[key, enumerable]]
  })

export const defineField = (object: object, key: string, value: unknown, enumerable: boolean): void =>
  void Object.defineProperty(object, key, { value, enumerable, writable: true, configurable: true })

const classFor = ({ base, className }: ErrorHead): Constructor => {
  const Base = base === "DOMException" ? DOMException : (builtIns.get(base) ?? Error)
  if (className === Base.name) return Base
  const key = `${base} ${className}`
  let Subclass = subclasses.get(key)
  if (Subclass === undefined) {
    if (subclasses.size === MOST_SUBCLASSES) subclasses.clear()
    Subclass = Object.defineProperty(class extends (Base as Constructor) {}, "name", { value: className })
    subclasses.set(key, Subclass)
  }
  return Subclass
}

export const makeError = (head: ErrorHead): Error => {
  const { base, message, name } = head
  const error: Error =
    base === "DOMException"
      ? Reflect.construct(DOMException, [message, name], classFor(head))
      : Reflect.construct(Error, message === "" ? [] : [message], classFor(head))
  if (error.name !== name) defineField(error, "name", name, false)
  return error
}
