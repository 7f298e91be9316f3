// Saving figures and tables as files.

import { atThresholds } from "./calls.js";
import { comparison, markedBy, shownCalls } from "./chosen.js";
import { COMPARISONS, FEATURES } from "./data.js";
import { find, put } from "./dom.js";
import { FONT, INK, wrapped } from "./marks.js";
import { titleOfFigure } from "./pointing.js";
import { state } from "./state.js";
import { capital, listing, present } from "./text.js";

const PNG_SCALE = 3;
/** Browsers give an empty picture for a canvas with a longer side. */
const LONGEST_SIDE = 16_000;
const MARGIN = 10;
/** What a spreadsheet would run; a plain number or a row of dashes is harmless. */
const FORMULA = /^(?:(?![-+]?[\d.]*$|-+$)\s*[=+\-@]|[\t\r])/;

/** @param {Blob} blob @param {string} title @param {string} suffix */
function save(blob, title, suffix) {
  const link = document.createElement("a");
  const name = title.replace(/[^\p{L}\p{N}]+/gu, "-");
  link.download = `${[...name].slice(0, 80).join("").replace(/^-|-$/g, "")}.${suffix}`;
  link.href = URL.createObjectURL(blob);
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** @param {string} title @param {Column[]} columns @param {number[]} rows */
export function saveTable(title, columns, rows) {
  const cell = (/** @type {string | number} */ value) => {
    if (typeof value !== "string") return Number.isNaN(value) ? "" : String(value);
    const text = FORMULA.test(value) ? `'${value}` : value;
    return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const lines = [
    columns.map(({ name }) => name),
    ...rows.map((row) => columns.map(({ at }) => at(row))),
  ];
  const text = lines.map((line) => `${line.map(cell).join(",")}\n`).join("");
  // Excel reads UTF-8 only behind a byte-order mark.
  const start = /\P{ASCII}/u.test(text) ? "\uFEFF" : "";
  save(new Blob([start, text], { type: "text/csv" }), title, "csv");
}

/**
 * What a saved figure says under its title, by the words in its `data-about`.
 * @type {Record<string, (figure: HTMLElement) => string>}
 */
const ABOUT = {
  comparison: () => comparison().about.title,
  family() {
    const ways = [...new Set(COMPARISONS.map(({ about }) => about.direction))];
    return ways.length < COMPARISONS.length ? listing(ways, 4) : "";
  },
  calls(figure) {
    const bound =
      /unchanged/i.test(figure.textContent ?? "") && comparison().about.estimates?.bound;
    return `Calls ${atThresholds()}${bound ? `; unchanged is within ±${bound}` : ""}`;
  },
  fdr: () => `At FDR ${state.fdr}`,
  marked: () => markedBy() && `Marked: the ${FEATURES} ${markedBy()}`,
  listed: () =>
    present([
      markedBy() && `${capital(FEATURES)} ${markedBy()}`,
      shownCalls() && `Only those ${shownCalls()} ${atThresholds()}`,
    ]).join(". "),
  says: (figure) => find(".says", figure).innerText.replace(/\s+/g, " ").replace(/\.$/, ""),
};

/** The chart under its title and all that is needed to read it. @param {HTMLElement} figure */
function standingAlone(figure) {
  const chart = /** @type {SVGSVGElement} */ (figure.querySelector("svg")?.cloneNode(true));
  chart.querySelector(".ring")?.remove();
  const room = Number(chart.getAttribute("width"));
  const about = (figure.dataset.about ?? "").split(" ").map((word) => ABOUT[word](figure));
  const svg = put(document.createElement("div"), "svg", { "font-family": FONT, fill: INK });
  put(svg, "rect", { width: "100%", height: "100%", fill: "white" });
  let y = MARGIN;
  [titleOfFigure(figure), ...present(about)].forEach((text, at) => {
    const look = at ? { "font-size": 11 } : { "font-size": 14, "font-weight": "bold" };
    for (const line of wrapped(text, room, at ? 11 : 15.5)) {
      put(svg, "text", { x: MARGIN, y: (y += at ? 14 : 16), ...look }, line);
    }
  });
  put(svg, "g", { transform: `translate(${MARGIN},${y + MARGIN})` }).append(chart);
  const [width, height] = [
    room + 2 * MARGIN,
    Number(chart.getAttribute("height")) + y + 2 * MARGIN,
  ];
  for (const [name, value] of Object.entries({
    width,
    height,
    viewBox: `0 0 ${width} ${height}`,
  })) {
    svg.setAttribute(name, String(value));
  }
  return new XMLSerializer().serializeToString(svg);
}

/** @param {string} svg @returns {Promise<Blob | null>} */
async function pngOf(svg) {
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(svg)}`;
  await image.decode();
  const canvas = document.createElement("canvas");
  const scale = Math.min(PNG_SCALE, LONGEST_SIDE / image.height);
  [canvas.width, canvas.height] = [scale * image.width, scale * image.height];
  canvas.getContext("2d")?.drawImage(image, 0, 0, canvas.width, canvas.height);
  return new Promise((done) => canvas.toBlob(done));
}

addEventListener("click", async ({ target }) => {
  if (!(target instanceof HTMLElement)) return;
  const [suffix, figure] = [target.dataset.saves, target.closest("figure")];
  if (!suffix || !figure) return;
  const owner = figure.dataset.about?.includes("family") ? "" : comparison().name;
  const [title, svg] = [`${owner} ${titleOfFigure(figure)}`, standingAlone(figure)];
  const blob = suffix === "png" ? await pngOf(svg) : new Blob([svg], { type: "image/svg+xml" });
  if (blob) save(blob, title, suffix);
});
