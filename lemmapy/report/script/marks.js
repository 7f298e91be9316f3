// Colours, shapes and the width of text. Styles are attributes, so that a saved chart keeps them.

import { put } from "./dom.js";
import { cut } from "./text.js";

// Okabe and Ito's palette, as in result.plot.
export const [BLUE, VERMILION, GREEN, PURPLE] = ["#0072B2", "#D55E00", "#009E73", "#CC79A7"];
export const [ORANGE, INK, GREY] = ["#E69F00", "#1c2128", "#a9aeb5"];
const PALETTE = [BLUE, VERMILION, GREEN, PURPLE, ORANGE, "#56B4E9", "#000000"];
/** For each kind of call in calls.js. Untested genes are not drawn. */
export const CALL_COLOURS = ["", GREY, "#7cc7b1", "#e3c78f", BLUE, VERMILION];
export const FONT = "Helvetica, Arial, sans-serif";

const SHADES = ["#08519c", "#4a97c9", "#fff", "#fff", "#ee8a4e", "#a63603"];
const ramp = d3.interpolateRgbBasis(SHADES);
/** From blue at -1 to red at 1, in 21 steps. @param {number} share */
export const shadeOf = (share) =>
  Number.isNaN(share) ? GREY : ramp(Math.round(10 * Math.max(-1, Math.min(1, share))) / 20 + 0.5);

/**
 * With the colours they tell 35 groups apart, and none by colour alone.
 * @type {((r: number) => string)[]}
 */
const SHAPES = [
  (r) => `m${-r},0a${r},${r} 0 1,0 ${2 * r},0a${r},${r} 0 1,0 ${-2 * r},0`,
  (r) => `m0,${-1.25 * r}l${1.25 * r},${2.25 * r}h${-2.5 * r}z`,
  (r) => `m${-0.875 * r},${-0.875 * r}h${1.75 * r}v${1.75 * r}h${-1.75 * r}z`,
  (r) => `m0,${-1.25 * r}l${[1, 1, -1, 1, -1, -1].map((way) => 1.25 * r * way).join()}z`,
  (r) => `m0,${1.25 * r}l${1.25 * r},${-2.25 * r}h${-2.5 * r}z`,
];
export const [CIRCLE, TRIANGLE, SQUARE] = SHAPES;
/** @param {number} r */
export const CROSS = (r) => `m${-r},${-r}l${2 * r},${2 * r}m0,${-2 * r}l${-2 * r},${2 * r}`;
/** @param {number} r */
export const DASH = (r) => `m${-1.3 * r},0h${2.6 * r}`;

/** @param {number} at @returns {Style} */
export const groupStyle = (at) => ({
  colour: PALETTE[at % PALETTE.length],
  shape: SHAPES[at % SHAPES.length],
});

/** @param {Element} parent @param {number} x @param {number} y @param {Style} style */
export function mark(parent, x, y, { colour, shape = CIRCLE, isOpen = false }, radius = 3.5) {
  const paint = isOpen ? { fill: "none", stroke: colour, "stroke-width": 1.3 } : { fill: colour };
  return put(parent, "path", { d: `M${x.toFixed(1)},${y.toFixed(1)}${shape(radius)}`, ...paint });
}

/**
 * Dots as the round ends of empty lines. Those that would lie hidden under another are left out,
 * and the rest go in short paths, which a browser paints far sooner than one long one.
 * @param {Element} parent @param {number[]} rows
 * @param {ArrayLike<number>} xs @param {ArrayLike<number>} ys @param {number} size
 */
export function drawDots(parent, rows, xs, ys, size) {
  const cells = new Map();
  for (const row of rows) {
    cells.set(Math.round(xs[row] / 1.5) * 4096 + Math.round(ys[row] / 1.5), row);
  }
  const dots = Array.from(Float64Array.from(cells.keys()).sort(), (cell) => cells.get(cell));
  for (let start = 0; start < dots.length; start += 100) {
    const some = dots.slice(start, start + 100);
    const d = some.map((row) => `M${xs[row].toFixed(1)},${ys[row].toFixed(1)}h.01`).join("");
    put(parent, "path", { d, "stroke-width": size, "stroke-linecap": "round" });
  }
}

const ruler = /** @type {CanvasRenderingContext2D} */ (
  document.createElement("canvas").getContext("2d")
);
ruler.font = `100px ${FONT}`;

/** @param {string} text */
export const widthOf = (text, size = 11) => (ruler.measureText(text).width * size) / 100;

/** @param {string[]} texts */
export const widest = (texts, size = 11) => d3.max(texts, (text) => widthOf(text, size)) ?? 0;

/** As much of `text` as fits in `room` pixels. @param {string} text @param {number} room */
export function fitted(text, room, size = 11) {
  let longest = Math.min(text.length, 160);
  while (longest > 2 && widthOf(cut(text, longest), size) > room + 0.01) longest--;
  return cut(text, longest);
}

/** In lines of at most `room` pixels. @param {string} text @param {number} room */
export function wrapped(text, room, size = 11) {
  /** @type {string[]} */
  const lines = [];
  for (const word of text.split(" ")) {
    const longer = `${lines[lines.length - 1]} ${word}`;
    if (lines.length && widthOf(longer, size) <= room) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines.map((line) => fitted(line, room, size));
}
