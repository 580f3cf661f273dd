/**
 * A shape is the list of an object's keys. Records of one type share theirs, so a value holds each shape once, as JSON.
 * Each thread remembers the shapes that it has met, which spares it most of the work on keys.
 */

import { defineField } from "./errors.ts"

/** An object with more keys than this is more likely a dictionary than a record. */
export const MOST_KEYS = 64

/** Each of the two tables starts afresh when it has cost about this many bytes. */
const MOST_BYTES = 2 ** 20
const ENTRY_BYTES = 256

/** A node of a tree in which each path from the root spells a list of keys. */
export class Shape {
  json: string | undefined = undefined
  /** The child that was last asked for, which is nearly always the next to be. */
  lastKey: string | undefined = undefined
  lastChild: Shape | undefined = undefined
  children: Map<string, Shape> | undefined = undefined
}

let root = new Shape()
let treeBytes = 0

export const shapeOf = (keys: ReadonlyArray<string>): Shape => {
  if (treeBytes > MOST_BYTES) [root, treeBytes] = [new Shape(), 0]
  let shape = root
  for (const key of keys) {
    if (shape.lastKey !== key) {
      let child = shape.children?.get(key)
      if (child === undefined) {
        ;(shape.children ??= new Map()).set(key, (child = new Shape()))
        treeBytes += ENTRY_BYTES + key.length
      }
      shape.lastKey = key
      shape.lastChild = child
    }
    shape = shape.lastChild!
  }
  if (shape.json === undefined) treeBytes += (shape.json = JSON.stringify(keys)).length
  return shape
}

/** What is read in place of a property that the object does not have after all. */
export const ABSENT: unique symbol = Symbol()

export const assign = (object: object, key: string, value: unknown): void => {
  if (value === ABSENT) return
  // Assigning would call the setter of `__proto__`, or fail for `toString` where `Object.prototype` is frozen.
  if (key in Object.prototype) defineField(object, key, value, true)
  else (object as Record<string, unknown>)[key] = value
}

interface Source {
  value(): unknown
  /** Takes an object before its properties are read, since they may refer to it. */
  keep<A>(object: A): A
}

/** Compiling a shape costs about as much as reading this many objects without. */
const READS_BEFORE_COMPILING = 200

/** Reads the objects of one shape. */
export class Layout {
  private readonly keys: ReadonlyArray<string>
  private reads = 0
  private compiled: ((source: Source) => object) | undefined = undefined

  constructor(keys: ReadonlyArray<string>) {
    this.keys = keys
  }

  read(source: Source): object {
    if (this.compiled !== undefined) return this.compiled(source)
    if (++this.reads === READS_BEFORE_COMPILING) this.compile()
    const object = source.keep({})
    for (const key of this.keys) assign(object, key, source.value())
    return object
  }

  /** Code that names the keys makes an object eight times as fast, and halves the time to read the benchmark's rows. */
  private compile(): void {
    if (this.keys.includes("__proto__")) return
    // A key enters the code only as JSON, which is a string literal whatever the key holds.
    const names = this.keys.map((key) => JSON.stringify(key))
    const body = `
      const object = source.keep({ ${names.map((name) => `${name}: undefined`).join()} })
      ${names.map((name) => `if ((object[${name}] = source.value()) === ABSENT) delete object[${name}]`).join("\n")}
      return object`
    try {
      // oxlint-disable-next-line typescript/no-implied-eval
      this.compiled = new Function("ABSENT", `return (source) => { ${body} }`)(ABSENT)
    } catch {
      // Node was started with --disallow-code-generation-from-strings.
    }
  }
}

const layouts = new Map<string, Layout>()
let layoutBytes = 0

export const layoutOf = (json: string): Layout => {
  let layout = layouts.get(json)
  if (layout === undefined) {
    layoutBytes += 4 * (ENTRY_BYTES + json.length)
    if (layoutBytes > MOST_BYTES) {
      layouts.clear()
      layoutBytes = 0
    }
    layouts.set(json, (layout = new Layout(JSON.parse(json))))
  }
  return layout
}
