/**
 * Like `Function.dual`, for a function whose last argument is the section that it guards: called without the section,
 * it returns a function to pipe the section into.
 */
export const dualSectionLast = <Signatures>(
  arity: 2 | 3,
  body: (first: any, second: any, third: any) => unknown
): Signatures =>
  function (first: unknown, second: unknown, third: unknown) {
    if (arguments.length >= arity) return body(first, second, third)
    return (section: unknown) => (arity === 2 ? body(first, section, undefined) : body(first, second, section))
  } as Signatures
