/** Finds the `yield*` at which a suspended generator stands. Only V8's inspector knows it. */
import { type Inspector, withInspector } from "./inspector.ts"
import { urlOf } from "./scripts.ts"
import { type Place, toSource } from "./sourceMaps.ts"

interface Position {
  readonly scriptId: string
  readonly lineNumber: number
  readonly columnNumber: number
}

export interface GeneratorPlace extends Place {
  /** The generator function's own name. Most have none. */
  readonly name: string | undefined
}

/** A program has only so many `yield*`s, so this stays small. */
const places = new Map<string, GeneratorPlace>()

/** The generators of one function share a prototype. If it has only one `yield`, they need no asking after the first. */
const onlyPlaces = new WeakMap<object, GeneratorPlace>()

const locate = (inspector: Inspector, generator: object, objectId: string): GeneratorPlace | undefined => {
  const properties = inspector.propertiesOf(objectId).internalProperties ?? []
  const read = (name: string) => properties.find((property) => property.name === name)?.value
  if (read("[[GeneratorState]]")?.value !== "suspended") return undefined
  const { columnNumber, lineNumber, scriptId } = read("[[GeneratorLocation]]")!.value as Position
  const code = read("[[GeneratorFunction]]")?.description ?? ""
  const key = `${scriptId}:${lineNumber}:${columnNumber}`
  let place = places.get(key)
  if (place === undefined) {
    const name = /^(?:function\s*)?\*\s*([\p{ID_Continue}$]+)/u.exec(code)?.[1]
    const source = toSource({ file: urlOf(inspector, scriptId), line: lineNumber + 1, column: columnNumber + 1 })
    places.set(key, (place = { ...source, name }))
  }
  if (code.split("yield", 3).length === 2) onlyPlaces.set(Object.getPrototypeOf(generator), place)
  return place
}

/**
 * For generators that stand at a `yield`. Each call has a fixed cost of several generators, so ask for many at once.
 * Without an inspector it finds none.
 */
export const locateGenerators = (generators: ReadonlyArray<object>): Map<object, GeneratorPlace> => {
  const found = new Map(generators.map((generator) => [generator, onlyPlaces.get(Object.getPrototypeOf(generator))]))
  const unknown = generators.filter((generator) => found.get(generator) === undefined)
  if (unknown.length > 0) {
    withInspector((inspector) => {
      for (const { name, value } of inspector.propertiesOf(inspector.idOf(unknown)).result) {
        const generator = unknown[Number(name)]
        if (value?.objectId !== undefined) found.set(generator, locate(inspector, generator, value.objectId))
      }
    })
  }
  for (const generator of unknown) if (found.get(generator) === undefined) found.delete(generator)
  return found as Map<object, GeneratorPlace>
}
