/**
 * Makes a Schema whose encoded values can cross to a worker. Most can as they are: bytes, dates and `Option`s need not
 * become JSON. Only a part that would lose its class on the way, such as a `URL`, takes the JSON form that it declares.
 *
 * Each part changes where it stands, as in `Schema.toCodecJson`. A second Schema behind the user's would lack the checks
 * on decoded values, and so choose other members of a union.
 */
import * as Schema from "effect/Schema"
import * as AST from "effect/SchemaAST"

/** The declarations of Effect's whose values arrive whole. */
const WHOLE = new Set(
  [
    ["Uint8Array", "Date", "RegExp", "ReadonlyMap", "ReadonlySet", "Option", "Result", "Exit", "Cause", "Duration"],
    ["DateTimeUtc", "DateTimeZoned", "BigDecimal", "Chunk", "HashMap", "HashSet", "Redacted"]
  ].flatMap((names) => names.map((name) => `effect/schema/${name}`))
)

const asJson = (ast: AST.AST): AST.AST => Schema.toCodecJson(Schema.make(ast)).ast

const needsJson = ({ annotations }: AST.Declaration): boolean =>
  (annotations?.toCodecJson ?? annotations?.toCodec) !== undefined &&
  !WHOLE.has((annotations?.representation as { readonly id: string } | undefined)?.id ?? "")

/** Keeps all else that the node has, such as its checks, its context and a union's mode. */
const copy = <A extends AST.AST>(ast: A, changes: Partial<A>): A =>
  Object.assign(Object.create(Object.getPrototypeOf(ast)), ast, changes)

/** It does not name `Object.prototype`, since a test runner's sandbox has its own. */
const isPlain = Schema.makeFilter((value: object) => Object.getPrototypeOf(Object.getPrototypeOf(value)) === null, {
  expected: "a plain object"
})

/** In a union, a class whose fields are all optional would otherwise be decoded from another member's date or bytes. */
const onlyPlain = (ast: AST.AST): AST.AST =>
  AST.isObjects(ast) && ast.encoding === undefined && ast.propertySignatures.length + ast.indexSignatures.length > 0
    ? copy(ast, { encodingChecks: [isPlain, ...(ast.encodingChecks ?? [])] })
    : ast

/** A symbol crosses as a string, which an earlier member of its union could take for its own. */
const symbolsFirst = (types: ReadonlyArray<AST.AST>): ReadonlyArray<AST.AST> => {
  const rank = (ast: AST.AST): number => (["Symbol", "UniqueSymbol"].includes(AST.toEncoded(ast)._tag) ? 0 : 1)
  return types.toSorted((a, b) => rank(a) - rank(b))
}

const rewriteNode = (ast: AST.AST): AST.AST => {
  if (ast.encoding !== undefined) {
    // Only what the last link gives crosses.
    const { to, transformation } = ast.encoding.at(-1)!
    const links = ast.encoding.with(-1, new AST.Link(onlyPlain(rewrite(to)), transformation))
    return copy(ast, { encoding: links as unknown as AST.Encoding })
  }
  switch (ast._tag) {
    case "Symbol":
    case "UniqueSymbol":
      return asJson(ast)
    case "Declaration":
      return needsJson(ast) ? asJson(ast) : copy(ast, { typeParameters: ast.typeParameters.map(rewrite) })
    case "Arrays":
      return copy(ast, { elements: ast.elements.map(rewrite), rest: ast.rest.map(rewrite) })
    case "Objects":
      return copy(ast, {
        propertySignatures: ast.propertySignatures.map(
          ({ name, type }) => new AST.PropertySignature(name, rewrite(type))
        ),
        indexSignatures: ast.indexSignatures.map(
          ({ parameter, type }) => new AST.IndexSignature(rewrite(parameter), rewrite(type))
        )
      })
    case "Union":
      return copy(ast, { types: symbolsFirst(ast.types).map(rewrite) })
    case "Suspend":
      return copy(ast, { thunk: () => rewrite(ast.thunk()) })
    default:
      return ast
  }
}

const rewritten = new WeakMap<AST.AST, AST.AST>()

const rewrite = (ast: AST.AST): AST.AST => {
  let result = rewritten.get(ast)
  if (result === undefined) rewritten.set(ast, (result = rewriteNode(ast)))
  return result
}

export const crossingSchema = (schema: Schema.Top): Schema.Top => Schema.make(rewrite(schema.ast))
