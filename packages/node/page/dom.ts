/** How the page makes elements. A string always becomes a text node, so a name can never be read as markup. */
import type { State } from "../src/internal/viewer/protocol.ts"
import { legible } from "./format.ts"

export type Child = Node | string | false | undefined
export type Attributes = Readonly<Record<string, string | number | boolean | undefined>>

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

export const byId = <A extends HTMLElement = HTMLElement>(id: string): A => document.getElementById(id) as A

export const html = (tag: string, attributes: Attributes = {}, ...children: Array<Child>): Element =>
  fill(document.createElement(tag), attributes, children)

export const svg = (tag: string, attributes: Attributes = {}, ...children: Array<Child>): Element =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children)

/** Makes `children` the content of the element with this id. */
export const render = (id: string, ...children: Array<Child>): void => patch(byId(id), html("div", {}, ...children))

/** A user's name for something, kept from changing the direction of the text around it. */
export const nameLabel = (text: string): Element => html("bdi", { title: text }, legible(text, 60))

/** A name that selects its thread. */
export const threadLink = (id: number, text: string): Element =>
  html("button", { class: "link", "data-thread": id }, nameLabel(text))

export const stateLabel = (state: State): Element => html("span", { class: `state ${state}` }, state)
