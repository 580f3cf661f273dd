/**
 * Like `Function.dual`, for a function whose last argument is the section that it guards: called without the section,
 * it returns a function to pipe the section into.
 */
export const dualSectionLast = <Signatures>(
  arity: 2 | 3 | 4,
  body: (first: any, second: any, third: any, fourth: any) => unknown
): Signatures =>
  function (first: unknown, second: unknown, third: unknown, fourth: unknown) {
    if (arguments.length >= arity) return body(first, second, third, fourth)
    if (arity === 2) return (section: unknown) => body(first, section, undefined, undefined)
    return (section: unknown) =>
      arity === 3 ? body(first, second, section, undefined) : body(first, second, third, section)
  } as Signatures
