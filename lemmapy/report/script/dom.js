// Finding and making elements. Users' text only ever becomes a text node or an attribute.

/** @typedef {Record<string, string | number | boolean | null | undefined>} Attributes */

/** @param {string} selector @param {ParentNode} root @returns {HTMLElement} */
export function find(selector, root = document) {
  const found = root.querySelector(selector);
  if (!(found instanceof HTMLElement)) throw Error(`The page has no ${selector}.`);
  return found;
}

/** @param {string} selector @param {ParentNode} root */
export const findAll = (selector, root = document) =>
  /** @type {HTMLElement[]} */ ([...root.querySelectorAll(selector)]);

/** @param {string} selector */
export const field = (selector) => /** @type {HTMLInputElement} */ (find(selector));

/**
 * @template {Element} E
 * @param {Element} parent @param {E} child @param {Attributes} attributes @param {string} text
 */
function adopt(parent, child, attributes, text) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== null && value !== undefined) child.setAttribute(name, String(value));
  }
  if (text) child.textContent = text;
  return parent.appendChild(child);
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Element} parent @param {Tag} tag @param {Attributes} attributes
 */
export const add = (parent, tag, text = "", attributes = {}) =>
  adopt(parent, document.createElement(tag), attributes, text);

/**
 * The same within an SVG.
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Element} parent @param {Tag} tag @param {Attributes} attributes
 */
export const put = (parent, tag, attributes = {}, text = "") =>
  adopt(parent, document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, text);

/** @param {string} selector @param {ParentNode} root */
export function emptied(selector, root = document) {
  const element = find(selector, root);
  element.replaceChildren();
  return element;
}

/**
 * A button that keeps the focus when its view is drawn again, as it has a `key`.
 * @param {Element} parent @param {string} text @param {string} key @param {() => void} act
 */
export function addButton(parent, text, key, act) {
  const button = add(parent, "button", text, { type: "button", "data-key": key });
  button.onclick = act;
  return button;
}

/**
 * @param {string} selector @param {string} chosen
 * @param {(string | [value: string, text: string])[]} choices
 */
export function fillMenu(selector, choices, chosen) {
  const menu = /** @type {HTMLSelectElement} */ (emptied(selector));
  for (const choice of choices) {
    const [value, text] = typeof choice === "string" ? [choice, choice] : choice;
    menu.add(new Option(text, value, false, value === chosen));
  }
}

/** Scrolls to an element, unless one of `others` is in sight already. @param {string[]} others */
export function bringIntoView(/** @type {string} */ selector, others = []) {
  const top = find("#toolbar").getBoundingClientRect().bottom;
  const isInSight = (/** @type {HTMLElement} */ element) => {
    const box = element.getBoundingClientRect();
    const middle = box.top + Math.min(box.height / 2, 200);
    return box.height > 0 && box.top >= top - 1 && middle < (visualViewport?.height ?? innerHeight);
  };
  if (findAll([selector, ...others].join()).some(isInSight)) return;
  scrollBy(0, find(selector).getBoundingClientRect().top - find("#toolbar").offsetHeight - 8);
}
