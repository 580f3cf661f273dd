/**
 * V8's inspector, used from the thread that it inspects, where it answers at once. It opens no port. Where there is
 * none, as in a browser or under Node's permission model, diagnostics go without it.
 */
import { hasProperty } from "effect/Predicate"
import { builtinModule } from "../effect/host.ts"
import { elapsedMillis } from "../scheduling/elapsed.ts"
import { excuseSince } from "../scheduling/overrun.ts"

interface Session {
  connect(): void
  disconnect(): void
  post(method: string, params: object, callback: (error: Error | null, result?: unknown) => void): void
  on(event: string, listener: (message: { params: never }) => void): void
}

interface InspectorModule {
  readonly Session: new () => Session
  [HANDOVER]?: unknown
}

export interface RemoteObject {
  readonly objectId?: string
  readonly description?: string
  readonly value?: unknown
}

export interface Property {
  readonly name: string
  readonly value?: RemoteObject
}

/** Objects pass to and from the inspector through a property of its module, which every `vm` context shares. */
const HANDOVER: unique symbol = Symbol.for("@heddle/core/inspected")
const HANDOVER_CODE = `process.getBuiltinModule("inspector")[Symbol.for("@heddle/core/inspected")]`

export class Inspector {
  private readonly module = builtinModule("inspector") as InspectorModule
  readonly session: Session = new this.module.Session()

  constructor() {
    this.session.connect()
  }

  call<A>(method: string, params: object = {}): A {
    let answer: unknown
    this.session.post(method, params, (error, result) => (answer = error ?? result))
    if (answer === undefined || hasProperty(answer, "code")) throw new Error(`${method} failed`, { cause: answer })
    return answer as A
  }

  /** The inspector's id for `value`, which keeps it alive until the session ends. */
  idOf(value: object): string {
    this.module[HANDOVER] = value
    try {
      return this.call<{ result: RemoteObject }>("Runtime.evaluate", { expression: HANDOVER_CODE }).result.objectId!
    } finally {
      delete this.module[HANDOVER]
    }
  }

  /** `internalProperties` are those that JavaScript cannot read, such as `[[GeneratorLocation]]`. */
  propertiesOf(objectId: string): { result: Array<Property>; internalProperties?: Array<Property> } {
    return this.call("Runtime.getProperties", { objectId, ownProperties: true })
  }

  /** Every live object that inherits from `prototype`. V8 collects garbage and walks the whole heap to find them. */
  instancesOf(prototype: object): Array<unknown> {
    const prototypeObjectId = this.idOf(prototype)
    const { objectId } = this.call<{ objects: RemoteObject }>("Runtime.queryObjects", { prototypeObjectId }).objects
    const box: { found?: Array<unknown> } = {}
    this.call("Runtime.callFunctionOn", {
      objectId: this.idOf(box),
      functionDeclaration: "function (found) { this.found = found }",
      arguments: [{ objectId }]
    })
    return box.found ?? []
  }
}

let isInUse = false

/** Whether `withInspector` is running. Only code that has interrupted the thread, as a watchdog does, can see that. */
export const isInspecting = (): boolean => isInUse

/** The result of `body`, or `undefined` if there is no inspector or it does not answer as V8's does. */
export const withInspector = <A>(body: (inspector: Inspector) => A): A | undefined => {
  if (isInUse) return undefined
  isInUse = true
  const start = elapsedMillis()
  let inspector: Inspector | undefined
  try {
    return body((inspector = new Inspector()))
  } catch {
    return undefined
  } finally {
    isInUse = false
    inspector?.session.disconnect()
    excuseSince(start)
  }
}
