// Naming points: each name is joined to its own dot by a line, and covers no other name or line.

import { put } from "./dom.js";
import { INK, widthOf } from "./marks.js";
import { cut } from "./text.js";

/** @typedef {[left: number, top: number, right: number, bottom: number]} Box */

const DISTANCES = [9, 16, 25, 36, 50, 68, 90];
const ANGLES = d3.range(16).map((step) => (step * Math.PI) / 8);
const CELL = 5;
/** How many pixels further a name goes to keep one cell of dots in sight. */
const COST_OF_COVERING = 7;

/** @param {Box} a @param {Box} b */
const overlap = (a, b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];

/** @param {number} x @param {number} y @param {number} r @returns {Box} */
const around = (x, y, r) => [x - r, y - r, x + r, y + r];

/** @param {number} x @param {number} y */
const cellAt = (x, y) => Math.round(x / CELL) * 4096 + Math.round(y / CELL);

/** @param {Box} box @param {Set<number>} filled */
function covered([left, top, right, bottom], filled) {
  let count = 0;
  for (let x = left; x <= right; x += CELL) {
    for (let y = top; y <= bottom; y += CELL) count += +filled.has(cellAt(x, y));
  }
  return count;
}

/**
 * The first get the best places, and one that finds none is left out.
 * @param {import("./chart.js").Chart} chart
 * @param {number[]} named @param {(at: number) => string} nameOf
 * @param {ArrayLike<number>} xs @param {ArrayLike<number>} ys @param {number[]} drawn
 */
export function drawLabels(chart, named, nameOf, xs, ys, drawn) {
  const filled = new Set(drawn.map((at) => cellAt(xs[at], ys[at])));
  const dots = named.map((at) => around(xs[at], ys[at], 4));
  /** The names so far, and points along their lines. @type {Box[]} */
  const taken = [];
  for (const at of named) {
    const [x, y, text] = [xs[at], ys[at], cut(nameOf(at), 18)];
    const [halfWidth, halfHeight] = [widthOf(text, 10) / 2 + 1.5, 6];
    const places = d3.cross(DISTANCES, ANGLES, (distance, angle) => {
      const [dx, dy] = [Math.cos(angle), Math.sin(angle)];
      const along = (/** @type {number} */ far) => [x + far * dx, y + far * dy];
      const [endX, endY] = along(distance);
      const middleX = endX + (Math.abs(dx) < 0.1 ? 0 : Math.sign(dx) * halfWidth);
      const middleY = endY + dy * halfHeight;
      /** @type {Box} */
      const box = [
        middleX - halfWidth,
        middleY - halfHeight,
        middleX + halfWidth,
        middleY + halfHeight,
      ];
      return { box, along, distance, cost: distance + COST_OF_COVERING * covered(box, filled) };
    });
    for (const { box, along, distance } of d3.sort(places, ({ cost }) => cost)) {
      if (box[0] < chart.left + 2 || box[2] > chart.width) continue;
      if (box[1] < chart.top - 5 || box[3] > chart.bottom - 1) continue;
      if ([...dots, ...taken].some((other) => overlap(box, other))) continue;
      const line = d3.range(6, distance, 2).map(along);
      const steps = line.map(([stepX, stepY]) => around(stepX, stepY, 1));
      if (steps.some((step) => taken.some((other) => overlap(step, other)))) continue;
      taken.push(box, ...steps);
      const label = put(chart.svg, "g", { class: "label" });
      const d = `M${[along(0), along(distance)].map((end) => end.map((v) => v.toFixed(1))).join("L")}`;
      put(label, "path", { d, stroke: INK, "stroke-width": 0.6 });
      const halo = { stroke: "white", "stroke-width": 2, "paint-order": "stroke" };
      const place = { x: box[0] + halfWidth, y: box[3] - 2.5, "text-anchor": "middle" };
      put(label, "text", { ...place, "font-size": 10, "stroke-linejoin": "round", ...halo }, text);
      break;
    }
  }
}
