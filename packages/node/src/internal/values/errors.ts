/** Takes an error apart and makes it again. Structured cloning alone drops its name, its tag and its own properties. */
import { type Constructor, domExceptionNamed, isBase, nativeErrorNamed } from "./builtInErrors.ts"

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

const MOST_SUBCLASSES = 256
const subclasses = new Map<string, Constructor>()

/** With `--frozen-intrinsics`, a built-in prototype has a getter for it. */
export const ownConstructor = (prototype: object): Function | undefined => {
  const type: unknown = Object.hasOwn(prototype, "constructor") ? prototype.constructor : undefined
  return typeof type === "function" ? type : undefined
}

export const errorClassOf = (prototype: object | null): ErrorClass => {
  const inheritedKeys: Array<string> = []
  let className: string | undefined
  for (; prototype !== null && prototype !== Object.prototype; prototype = Object.getPrototypeOf(prototype)) {
    const type = ownConstructor(prototype)
    if (typeof type?.name === "string") className ??= type.name
    if (type !== undefined && isBase(type)) return { base: type.name, className: className!, inheritedKeys }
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

const subclassOf = (Base: Constructor, className: string): Constructor => {
  if (className === Base.name) return Base
  const key = `${Base.name} ${className}`
  let Subclass = subclasses.get(key)
  if (Subclass === undefined) {
    if (subclasses.size === MOST_SUBCLASSES) subclasses.clear()
    Subclass = Object.defineProperty(class extends Base {}, "name", { value: className })
    subclasses.set(key, Subclass)
  }
  return Subclass
}

const makeDomException = ({ className, message, name }: ErrorHead): Error => {
  const Base = className === "DOMException" ? undefined : domExceptionNamed(name)
  try {
    if (Base !== undefined) return new (subclassOf(Base, className))(message)
  } catch {
    // Its constructor needs more than a message.
  }
  return Reflect.construct(DOMException, [message, name], subclassOf(DOMException, className))
}

export const makeError = (head: ErrorHead): Error => {
  const { base, className, message, name } = head
  const error: Error =
    base === "DOMException"
      ? makeDomException(head)
      : Reflect.construct(
          Error,
          message === "" ? [] : [message],
          subclassOf(nativeErrorNamed(base) ?? Error, className)
        )
  if (error.name !== name) defineField(error, "name", name, false)
  return error
}
