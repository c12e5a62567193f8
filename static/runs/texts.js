// The page's translated texts, and a short way to build elements. Text never becomes markup.

import { all, present } from "../ui/dom.js";

/** @param {string} name */
function source(name) {
  for (const template of all("template[data-texts]", HTMLTemplateElement)) {
    const found = template.content.getElementById(name);
    if (found) return found;
  }
  return null;
}

/**
 * @param {string} name
 * @param {Record<string, string | number>} holes
 */
export function say(name, holes = {}) {
  return present(source(name)?.textContent, name).replace(/\{\w+\}/g, (hole) => String(holes[hole.slice(1, -1)]));
}

/**
 * A copy of a text that is an element, such as a badge; nothing if the page has no such text.
 * @param {string} name
 */
export function snippet(name) {
  return source(name)?.firstElementChild?.cloneNode(true) ?? "";
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/**
 * @param {string} label
 * @param {() => void} onclick
 */
export function button(label, onclick) {
  return element("button", { type: "button", className: "small", onclick }, label);
}

/**
 * Half a character would have the server refuse the whole request.
 * @param {string} text
 */
export function wellFormed(text) {
  return text.replace(/\p{Surrogate}/gu, "\ufffd");
}

/**
 * Screen readers announce every write to a live region, even of the same words.
 * @param {Node} node
 * @param {string} text
 */
export function write(node, text) {
  if (node.textContent !== text) node.textContent = text;
}
