/** How the page makes elements. A string always becomes a text node, so a name can never be read as markup. */
import type { State } from "./protocol.ts"

export type Child = Node | string | false | undefined
export type Attributes = Readonly<Record<string, string | number | boolean | undefined>>

export interface Dom {
  readonly byId: <A extends HTMLElement = HTMLElement>(id: string) => A
  readonly html: (tag: string, attributes?: Attributes, ...children: Array<Child>) => Element
  readonly svg: Dom["html"]
  /** Makes `children` the content of the element with this id. */
  readonly render: (id: string, ...children: Array<Child>) => void
  /** `text` with control characters as escapes, and its middle cut out if it is longer than `length`. */
  readonly legible: (text: string, length: number) => string
  /** A user's name for something, kept from changing the direction of the text around it. */
  readonly name: (text: string) => Element
  /** A name that selects its thread. */
  readonly threadLink: (id: number, text: string) => Element
  readonly stateLabel: (state: State) => Element
  /** The words between something of this kind that is waited on and the thread that has to act. */
  readonly heldBy: (kind: string) => string
  readonly count: (value: number) => string
  readonly millis: (value: number) => string
  readonly clock: (time: number) => string
}

export const makeDom = (): Dom => {
  const present = (children: Array<Child>): Array<Node | string> =>
    children.filter((child) => child !== false && child !== undefined)

  const fill = (element: Element, attributes: Attributes, children: Array<Child>): Element => {
    for (const [key, value] of Object.entries(attributes)) {
      if (value !== undefined && value !== false) element.setAttribute(key, String(value))
    }
    element.append(...present(children))
    return element
  }

  /** Changes only what differs, so that a refresh keeps the focus, selected text and a click that is under way. */
  const patch = (target: Element, source: Element): void => {
    const wanted = Array.from(source.childNodes)
    while (target.childNodes.length > wanted.length) target.lastChild!.remove()
    for (const [index, next] of wanted.entries()) {
      const current: ChildNode | undefined = target.childNodes[index]
      if (current === undefined) target.append(next)
      else if (current instanceof Element && next instanceof Element && current.tagName === next.tagName) {
        for (const key of current.getAttributeNames()) if (!next.hasAttribute(key)) current.removeAttribute(key)
        for (const { name, value } of next.attributes) {
          if (current.getAttribute(name) !== value) current.setAttribute(name, value)
        }
        patch(current, next)
      } else if (!current.isEqualNode(next)) current.replaceWith(next)
    }
  }

  const byId = <A extends HTMLElement>(id: string): A => document.getElementById(id) as A
  const html: Dom["html"] = (tag, attributes = {}, ...children) =>
    fill(document.createElement(tag), attributes, children)
  const legible: Dom["legible"] = (text, length) => {
    const escape = (char: string): string => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`
    const letters = Array.from(text.replace(/[\p{Cc}\p{Bidi_Control}]/gu, escape) || "(no name)")
    return (letters.length <= length ? letters : [...letters.slice(0, length - 5), "…", ...letters.slice(-4)]).join("")
  }
  const name: Dom["name"] = (text) => html("bdi", { title: text }, legible(text, 60))

  return {
    byId,
    html,
    legible,
    name,
    svg: (tag, attributes = {}, ...children) =>
      fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children),
    render: (id, ...children) => patch(byId(id), html("div", {}, ...children)),
    threadLink: (id, text) => html("button", { class: "link", "data-thread": id }, name(text)),
    stateLabel: (state) => html("span", { class: `state ${state}` }, state),
    heldBy: (kind) => (/Monitor|Lock/.test(kind) ? "held by" : "which needs"),
    count: (value) => value.toLocaleString("en-US"),
    millis: (value) => {
      if (value < 0) return "–"
      if (value < 1000) return `${value.toFixed(value > 0 && value < 10 ? 1 : 0)} ms`
      return value < 600_000 ? `${(value / 1000).toFixed(1)} s` : `${Math.round(value / 60_000)} min`
    },
    clock: (time) => new Date(time).toLocaleTimeString("en-GB")
  }
}
