/**
 * Makes a Schema whose encoded values can cross to a worker. Most can as they are: bytes, dates and `Option`s need not
 * become JSON. Only a part that would lose its class on the way, such as a `URL`, takes the JSON form that it declares.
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

/** Returns `list` itself if no member changed. */
const rewriteAll = (list: ReadonlyArray<AST.AST>): ReadonlyArray<AST.AST> => {
  const rewritten = list.map(rewrite)
  return rewritten.every((ast, index) => ast === list[index]) ? list : rewritten
}

/** A node that is built again loses its checks, which the user's own Schema has made already. */
const rewriteNode = (ast: AST.AST): AST.AST => {
  const options = [ast.annotations, undefined, undefined, ast.context] as const
  switch (ast._tag) {
    case "Symbol":
    case "UniqueSymbol":
      return asJson(ast)
    case "Declaration": {
      if (needsJson(ast)) return asJson(ast)
      const parameters = rewriteAll(ast.typeParameters)
      return parameters === ast.typeParameters ? ast : new AST.Declaration(parameters, ast.run, ...options)
    }
    case "Arrays": {
      const [elements, rest] = [rewriteAll(ast.elements), rewriteAll(ast.rest)]
      return elements === ast.elements && rest === ast.rest
        ? ast
        : new AST.Arrays(ast.isMutable, elements, rest, ...options)
    }
    case "Objects": {
      const { indexSignatures, propertySignatures } = ast
      if ([...propertySignatures, ...indexSignatures].every(({ type }) => rewrite(type) === type)) return ast
      return new AST.Objects(
        propertySignatures.map(({ name, type }) => new AST.PropertySignature(name, rewrite(type))),
        indexSignatures.map(({ parameter, type }) => new AST.IndexSignature(parameter, rewrite(type))),
        ...options
      )
    }
    case "Union": {
      const types = rewriteAll(ast.types)
      return types === ast.types ? ast : new AST.Union(types, ast.options, ...options)
    }
    case "Suspend":
      return new AST.Suspend(() => rewrite(ast.thunk()), ...options)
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

export const crossingSchema = (schema: Schema.Top): Schema.Top => {
  const encoded = AST.toEncoded(schema.ast)
  const crossing = rewrite(encoded)
  return crossing === encoded ? schema : Schema.make<Schema.Top>(crossing).pipe(Schema.decodeTo(schema))
}
