// What all charts share: the frame, axes and legend.

import { add, emptied, find, put } from "./dom.js";
import { FONT, INK, fitted, mark, shadeOf, widest, widthOf, wrapped } from "./marks.js";
import { ignorePointers, respond, titleOfFigure } from "./pointing.js";
import { state } from "./state.js";

/** @typedef {import("d3-scale").ScaleContinuousNumeric<number, number>} Scale */

const LONGEST_SLANTED = 260;
const SLANT = 40;
const ROOT_TICKS = [0, 1, 5, 10, 20, 50, 100];

/** A scale over the finite `values`. @param {ArrayLike<number>} values @param {number[]} range */
function scaleFor(values, range, margins = [0.05, 0.05]) {
  let [low, high] = [Infinity, -Infinity];
  for (let at = 0; at < values.length; at++) {
    if (!Number.isFinite(values[at])) continue;
    [low, high] = [Math.min(low, values[at]), Math.max(high, values[at])];
  }
  if (low > high) [low, high] = [0, 1];
  const span = high - low || 10;
  return d3.scaleLinear([low - margins[0] * span, high + margins[1] * span], range);
}

/** The pixels that a figure has. Whoever asks is drawn again when the window's width changes. */
export function roomIn(/** @type {string} */ id) {
  return Math.min(Math.max(find(`#${id} .chart`).clientWidth, 240), Math.max(state.width, 240));
}

/** The pixels below a plot for names that each have `room`. @param {string[]} names */
export function footFor(names, /** @type {number} */ room) {
  if (widest(names) + 4 <= room) return 40;
  return 36 + Math.min(widest(names), LONGEST_SLANTED) * Math.sin((SLANT * Math.PI) / 180);
}

/** Words in place of a chart. @param {string} id @param {string} reason */
export function noChart(id, reason) {
  const box = emptied(`#${id} .chart`);
  ignorePointers(box);
  add(box, "p", reason, { class: "none" });
}

/** An empty chart in the figure of that id, in place of the last one. */
export class Chart {
  /** @param {string} id */
  constructor(id, { height = 320, left = 48, foot = 40, width = roomIn(id) } = {}) {
    this.box = emptied(`#${id} .chart`);
    ignorePointers(this.box);
    this.width = width;
    this.height = height;
    this.left = left;
    this.right = width - 10;
    this.top = 10;
    this.bottom = height - foot;
    this.svg = put(this.box, "svg", {
      role: "img",
      "aria-label": titleOfFigure(this.box),
      "font-family": FONT,
      "font-size": 11,
      fill: INK,
    });
    this.grow(0);
  }

  /** Makes the plot taller. @param {number} pixels */
  grow(pixels) {
    this.height = Math.ceil(this.height + pixels);
    this.bottom += pixels;
    this.svg.setAttribute("width", String(this.width));
    this.svg.setAttribute("height", String(this.height));
    this.svg.setAttribute("viewBox", `0 0 ${this.width} ${this.height}`);
  }

  /**
   * @param {number} x @param {number} y @param {string} text
   * @param {import("./dom.js").Attributes} more
   */
  text(x, y, text, anchor = "middle", more = {}) {
    return put(this.svg, "text", { x, y, "text-anchor": anchor, ...more }, text);
  }

  /** @param {string} d @param {import("./dom.js").Attributes} more */
  line(d, more = {}) {
    return put(this.svg, "path", { d, fill: "none", stroke: INK, ...more });
  }

  /** @param {string} d */
  guide(d) {
    this.line(d, { stroke: "#555", "stroke-width": 0.8, "stroke-dasharray": "4 3" });
  }

  /** Rows above the plot, which starts below them. @param {({ text: string } & Partial<Style>)[]} entries */
  legend(entries) {
    const [legend, start] = [put(this.svg, "g", { class: "legend" }), Math.min(this.left, 48)];
    let x = start;
    const lines = entries.flatMap((entry) =>
      entry.colour
        ? entry
        : wrapped(entry.text, this.right - start - 11).map((text) => ({ ...entry, text })),
    );
    for (const { text, colour, ...style } of lines) {
      const name = fitted(text, this.right - start - 11);
      const width = (colour ? 21 : 10) + widthOf(name);
      if (x > start && x + width > this.right + 18) [x, this.top] = [start, this.top + 15];
      if (colour) mark(legend, x + 4, this.top, { colour, ...style });
      put(legend, "text", { x: x + (colour ? 11 : 0), y: this.top + 4 }, name);
      x += width;
    }
    if (entries.length) this.top += 15;
  }

  /** A row above the plot, for the shades of ± `most`. @param {string} most @param {string} title */
  shadeKey(most, title) {
    const x = Math.min(this.left, 48) + widthOf(`−${most} `);
    for (let step = 0; step <= 20; step++) {
      const place = { x: x + 3 * step, y: this.top - 5, width: 3.5, height: 10 };
      put(this.svg, "rect", { ...place, fill: shadeOf(step / 10 - 1) });
    }
    this.text(x - 3, this.top + 4, `−${most}`, "end");
    this.text(x + 67, this.top + 4, fitted(`${most} ${title}`, this.width - x - 67), "start");
    this.top += 15;
  }

  /** @param {ArrayLike<number>} values @param {string} title */
  xAxis(values, title, margins = [0.05, 0.05]) {
    const scale = scaleFor(values, [this.left, this.right], margins);
    const count = (this.right - this.left) / 60;
    this.line(`M${this.left},${this.bottom}H${this.right}`);
    for (const tick of scale.ticks(count)) {
      this.line(`M${scale(tick)},${this.bottom}v5`);
      const text = scale.tickFormat(count)(tick);
      this.text(scale(tick), this.bottom + 16, text, "middle", { class: "x", "font-size": 10 });
    }
    this.xTitle(title);
    return scale;
  }

  /** @param {string} title */
  xTitle(title) {
    const text = fitted(title, this.width - 8, 12);
    const x = Math.min((this.left + this.right) / 2, this.width - 4 - widthOf(text, 12) / 2);
    this.text(x, this.height - 5, text, "middle", { "font-size": 12 });
  }

  /** @param {ArrayLike<number>} values @param {string} title */
  yAxis(values, title, margins = [0.05, 0.05], isRoot = false) {
    const plain = scaleFor(values, [this.bottom, this.top], margins);
    const scale = isRoot ? d3.scaleSqrt(plain.domain(), plain.range()) : plain;
    const ticks = isRoot ? ROOT_TICKS.filter((tick) => isInside(scale, tick)) : scale.ticks(6);
    this.line(`M${this.left},${this.top}V${this.bottom}`);
    for (const tick of ticks) {
      this.line(`M${this.left},${scale(tick)}h-5`);
      const look = { class: "y", dy: 3.5, "font-size": 10 };
      this.text(
        this.left - 7,
        scale(tick),
        isRoot ? `${tick}` : scale.tickFormat(6)(tick),
        "end",
        look,
      );
    }
    const transform = `translate(11,${(this.top + this.bottom) / 2}) rotate(-90)`;
    const text = fitted(title, this.bottom - this.top + 30, 12);
    this.text(0, 0, text, "middle", { transform, "font-size": 12 });
    return scale;
  }

  /**
   * Names under the plot, slanted if they need more than `room` pixels each.
   * @param {string[]} names @param {number[]} places @param {number} room
   */
  xNames(names, places, room) {
    const isSlanted = footFor(names, room) > 40;
    names.forEach((name, at) => {
      if (!isSlanted) return void this.text(places[at], this.bottom + 15, fitted(name, room));
      const transform = `translate(${places[at] + 3},${this.bottom + 10}) rotate(${-SLANT})`;
      const longest = Math.min(LONGEST_SLANTED, places[at] / Math.cos((SLANT * Math.PI) / 180));
      this.text(0, 0, fitted(name, longest), "end", { transform });
    });
  }

  /**
   * A row of `step` pixels for each name, to which the plot grows. Gives their middles.
   * @param {string[]} names @param {number} step
   */
  yNames(names, step, size = 11) {
    this.grow(this.top + names.length * step - this.bottom);
    return names.map((name, at) => {
      const y = this.top + (at + 0.5) * step;
      const room = this.left - 6;
      const [first, ...rest] = step > 2 * size ? wrapped(name, room, size) : [name];
      const lines = rest.length ? [first, rest.join(" ")] : [first];
      lines.forEach((line, k) => {
        const look = {
          class: "name",
          dy: size * (k + 1 / 3 - (lines.length - 1) / 2),
          "font-size": size,
        };
        this.text(this.left - 5, y, fitted(line, room, size), "end", look);
      });
      return y;
    });
  }

  /**
   * Fills the plot with cells, row by row. Gives their middles, and the way to find one.
   * @param {string[][]} colours
   */
  cells(colours) {
    const columns = colours[0].length;
    const width = (this.right - this.left) / columns;
    const height = (this.bottom - this.top) / colours.length;
    const all = colours.flat();
    const xs = all.map((_, at) => this.left + ((at % columns) + 0.5) * width);
    const ys = all.map((_, at) => this.top + (Math.floor(at / columns) + 0.5) * height);
    const box = `h${(width + 0.02).toFixed(2)}v${height + 0.02}h${(-width - 0.02).toFixed(2)}z`;
    const cell = (/** @type {number} */ at) =>
      `M${(xs[at] - width / 2).toFixed(2)},${(ys[at] - height / 2).toFixed(2)}${box}`;
    // One path for each shade, as many thousands of rectangles would be slow.
    for (const [fill, own] of d3.group(d3.range(all.length), (at) => all[at])) {
      put(this.svg, "path", { d: own.map(cell).join(""), fill, "shape-rendering": "crispEdges" });
    }
    const locate = (/** @type {number} */ x, /** @type {number} */ y) => {
      const column = Math.max(Math.floor((x - this.left) / width), 0);
      const row = Math.floor((y - this.top) / height);
      return colours[row] && column < columns ? row * columns + column : -1;
    };
    return { xs, ys, locate, stride: columns };
  }

  /** @param {import("./pointing.js").Targets} targets */
  respond(targets) {
    respond(this.box, targets);
  }
}

/** @param {Scale} scale @param {number} value */
export const isInside = (scale, value) => value >= scale.domain()[0] && value <= scale.domain()[1];
