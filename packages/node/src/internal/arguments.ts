import { IllegalArgumentError } from "@heddle/core/errors"

/**
 * Core's `illegalArgument`, for where that does not serve: it loads the kernel, which a pool does without until it has
 * launched its threads, and it prints the value, which may be a secret. Here the caller says how the value is `shown`.
 */
export const badArgument = (where: string, name: string, allowed: string, shown: string): IllegalArgumentError =>
  new IllegalArgumentError({ message: `${where}: ${name} must be ${allowed}, but was ${shown}` })

export const ofType = (value: unknown): string => `of type ${typeof value}`
