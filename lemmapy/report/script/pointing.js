// Reading a chart by mouse, by touch and by keyboard.

import { find } from "./dom.js";
import { cut } from "./text.js";

/** How near a mouse and a finger must be to a mark, in pixels. */
const [REACH, FINGER_REACH] = [14, 26];

/**
 * The things of a chart, by their numbers.
 * @typedef {object} Targets
 * @property {ArrayLike<number>} xs
 * @property {ArrayLike<number>} ys
 * @property {(at: number) => string[]} describe The lines of its tooltip.
 * @property {(at: number) => void} [choose] What a click or Enter does.
 * @property {number[][]} [layers] Those that can be pointed at, the front ones first.
 * @property {number[]} [order] In which the arrow keys visit them.
 * @property {number} [stride] How far the up and down keys go.
 * @property {(x: number, y: number) => number} [locate] If not the nearest.
 * @property {(step: number) => number} [step] If the keys choose as they go.
 */

/** Only a mouse's tooltip goes when the mouse does. A finger leaves as soon as it has tapped. */
let isByMouse = false;

/** @param {string[]} lines @param {number} x @param {number} y */
function showTooltip(lines, x, y) {
  const tooltip = find("#tooltip");
  tooltip.hidden = false;
  tooltip.textContent = lines.map((line) => cut(line, 160)).join("\n");
  const left = Math.max(Math.min(x + 14, innerWidth - tooltip.offsetWidth - 20), 0);
  tooltip.style.left = `${left + scrollX}px`;
  tooltip.style.top = `${Math.max(y - tooltip.offsetHeight - 10, 0) + scrollY}px`;
}

export function hideTooltip() {
  find("#tooltip").hidden = true;
}

/** @param {Targets} targets @param {number} x @param {number} y @param {number} reach */
function nearest({ xs, ys, layers = [d3.range(xs.length)] }, x, y, reach) {
  let [best, least] = [-1, reach ** 2];
  for (const layer of layers) {
    for (const at of layer) {
      const distance = (xs[at] - x) ** 2 + (ys[at] - y) ** 2;
      if (distance < least) [best, least] = [at, distance];
    }
    if (best >= 0) break;
  }
  return best;
}

/** @param {HTMLElement} box Holds the chart, and outlasts it. @param {Targets} targets */
export function respond(box, targets) {
  const { xs, ys, describe, choose, locate, step, stride = 1 } = targets;
  let [reach, current] = [REACH, -1];
  const under = (/** @type {MouseEvent} */ event) => {
    const { left, top } = box.getBoundingClientRect();
    const [x, y] = [event.clientX - left + box.scrollLeft, event.clientY - top];
    return locate ? locate(x, y) : nearest(targets, x, y, reach);
  };
  const tell = (/** @type {number} */ at) => {
    if (!(at >= 0 && Number.isFinite(xs[at] + ys[at]))) return hideTooltip();
    const { left, top } = box.getBoundingClientRect();
    showTooltip(describe(at), left + xs[at] - box.scrollLeft, top + ys[at]);
  };
  box.onpointerdown = box.onpointermove = (event) => {
    isByMouse = event.pointerType !== "touch";
    reach = isByMouse ? REACH : FINGER_REACH;
    const at = under(event);
    box.style.cursor = at >= 0 && choose ? "pointer" : "";
    tell(at);
  };
  box.onpointerleave = () => void (isByMouse && hideTooltip());
  box.onblur = hideTooltip;
  box.onclick = (event) => {
    const at = under(event);
    tell(at);
    if (at >= 0) choose?.(at);
  };
  box.onkeydown = (event) => {
    const order = targets.order ?? d3.range(xs.length);
    if (event.key === "Enter" && current >= 0) choose?.(order[current]);
    if (event.key === "Escape") hideTooltip();
    const way = { ArrowRight: 1, ArrowLeft: -1, ArrowDown: stride, ArrowUp: -stride }[event.key];
    if (!way) return;
    event.preventDefault();
    isByMouse = false;
    if (step) return tell(step(way));
    current = current < 0 ? 0 : order[current + way] === undefined ? current : current + way;
    tell(order[current]);
  };
  box.tabIndex = 0;
  box.setAttribute("role", "application");
  box.setAttribute("aria-label", `${titleOfFigure(box)}. The arrow keys step through it.`);
}

/** @param {HTMLElement} box */
export function ignorePointers(box) {
  box.onpointerdown = box.onpointermove = box.onclick = box.onkeydown = null;
  for (const name of ["tabindex", "role", "aria-label"]) box.removeAttribute(name);
}

/** @param {Element} inside */
export const titleOfFigure = (inside) =>
  inside.closest("figure")?.querySelector("h3")?.textContent ?? "";

addEventListener("pointerdown", hideTooltip, true);
