// The charts with a dot for each gene: the volcano, the MA plot, and one comparison against another.

import { DOWN, UNDECIDED, UP, callNames, callsIn } from "./calls.js";
import { Chart, isInside } from "./chart.js";
import { chooseRow, chosenRow, comparison, marked } from "./chosen.js";
import { COMPARISONS, FEATURES, IS_FAMILY, PAGE, labelOf, titleOf } from "./data.js";
import { fillMenu, put } from "./dom.js";
import { genesInOrder } from "./genes.js";
import { drawLabels } from "./labels.js";
import {
  CALL_COLOURS,
  GREEN,
  GREY,
  INK,
  ORANGE,
  PURPLE,
  TRIANGLE,
  drawDots,
  mark,
} from "./marks.js";
import { derived, state, view } from "./state.js";
import { format, present, thousands } from "./text.js";

/** @typedef {import("./data.js").Comparison} Comparison */

const MOST_LABELS = 10;
/** @type {Record<string, string>} */
const MEASURES = { qvalue: "q-value", pvalue: "p-value" };

/** @param {number} probability */
const minusLog10 = (probability) => -Math.log10(Math.max(probability, 1e-300));

/** @param {Comparison} of @param {number} row */
export const numbersOf = (of, row) =>
  of.sides()[row] ? `effect ${of.effectText(row)}, qvalue ${format(of.qvalue[row])}` : "not tested";

/** @param {number} row */
export const describeRow = (row) =>
  present([
    titleOf(comparison().members()[row]),
    numbersOf(comparison(), row),
    comparison().isBound(row) && "absent from one group",
  ]);

/** The strongest on each side; a side with few leaves its places to the other. */
function fromBothSides(/** @type {number[]} */ rows) {
  const sides = comparison().sides();
  const ranked = [2, 1].map((side) => rows.filter((row) => sides[row] === side));
  const turns = d3.range(MOST_LABELS).flatMap((rank) => ranked.flatMap((side) => side[rank] ?? []));
  return turns.slice(0, MOST_LABELS);
}

/** Moves to the next gene of the table. @param {number} way */
function stepThroughTable(way) {
  const rows = genesInOrder();
  const next = rows[Math.max(rows.indexOf(chosenRow()) + way, 0)];
  if (next !== undefined) chooseRow(next);
  return chosenRow();
}

/**
 * @typedef {object} Plot
 * @property {ArrayLike<number>} x
 * @property {ArrayLike<number>} y
 * @property {string} xTitle
 * @property {string} yTitle
 * @property {ArrayLike<number>} kinds Each row's place in `styles`.
 * @property {{ name: string, colour: string, isCall?: boolean }[]} styles No colour, no dot.
 * @property {string[]} remarks For the legend.
 * @property {(x: import("./chart.js").Scale, y: import("./chart.js").Scale) => string[]} guides
 * @property {number} [yReach] A height that the axis must include.
 * @property {(row: number) => string[]} [describe]
 */

/** @param {string} id @param {Plot} plot */
function drawGenes(id, { x, y, kinds, styles, yReach = NaN, describe = describeRow, ...plot }) {
  const [of, chart] = [comparison(), new Chart(id, { height: id === "versus" ? 440 : 350 })];
  const isDrawn = (/** @type {number} */ row) =>
    Boolean(styles[kinds[row]].colour) && Number.isFinite(x[row] + y[row]);
  const rows = of.all().filter(isDrawn);
  const counts = styles.map(() => 0);
  for (const row of rows) counts[kinds[row]]++;
  const bounds = of.numbers("is_bound");
  const hasBounds = rows.some((row) => bounds[row] === 1);
  chart.legend([
    ...styles
      .map(({ name, colour }, kind) => ({ colour, text: `${name} (${thousands(counts[kind])})` }))
      .filter(({ colour }, kind) => colour && (counts[kind] || styles[kind].isCall))
      .reverse(),
    ...(hasBounds
      ? [{ text: "absent from one group", colour: INK, shape: TRIANGLE, isOpen: true }]
      : []),
    ...plot.remarks.map((text) => ({ text })),
  ]);
  const xScale = chart.xAxis(
    rows.map((row) => x[row]),
    plot.xTitle,
    [0.08, 0.08],
  );
  const yScale = chart.yAxis([...rows.map((row) => y[row]), yReach], plot.yTitle, [0.04, 0.08]);
  const xs = Float32Array.from(x, (value, row) => (isDrawn(row) ? xScale(value) : NaN));
  const ys = Float32Array.from(y, (value) => yScale(value));

  /** @param {number[]} chosen @param {number} size @param {number} opacity */
  const layer = (chosen, size, opacity) => {
    for (const [kind, own] of d3.sort(
      d3.group(chosen, (row) => kinds[row]),
      ([kind]) => kind,
    )) {
      const { colour } = styles[kind];
      const group = put(chart.svg, "g", { stroke: colour, fill: "none", opacity });
      const plain = own.filter((row) => bounds[row] !== 1);
      drawDots(group, plain, xs, ys, size + (own.length < 400 ? 1.5 : 0));
      for (const row of own.filter((each) => bounds[each] === 1)) {
        mark(group, xs[row], ys[row], { colour, shape: TRIANGLE, isOpen: true }, 3);
      }
    }
  };
  const front = marked()?.filter(isDrawn);
  layer(rows, 3.2, front?.length ? 0.3 : 0.8);
  if (front) {
    const [outlines, size] = [
      put(chart.svg, "g", { class: "marked", stroke: INK }),
      front.length < 400 ? 7 : 5,
    ];
    drawDots(
      outlines,
      front.filter((row) => bounds[row] !== 1),
      xs,
      ys,
      size,
    );
    layer(front, 3.5, 1);
  }
  for (const guide of plot.guides(xScale, yScale)) chart.guide(guide);
  const named = fromBothSides(
    front?.length ? front : rows.filter((row) => styles[kinds[row]].isCall),
  );
  drawLabels(chart, named, (row) => labelOf(of.members()[row]), xs, ys, rows);
  chart.respond({
    xs,
    ys,
    describe,
    layers: [front ?? [], rows],
    choose: chooseRow,
    step: stepThroughTable,
  });
  const look = { class: "ring", r: 6.5, fill: "none", stroke: INK, "stroke-width": 1.8 };
  return { xs, ys, ring: put(chart.svg, "circle", look) };
}

/** Choosing a gene only moves the ring. @param {string} id @param {() => Plot} plot */
function scatterView(id, plot) {
  const drawn = derived(() => drawGenes(id, plot()));
  view(() => {
    const [{ xs, ys, ring }, row] = [drawn(), chosenRow()];
    const isThere = Number.isFinite(xs[row]);
    ring.setAttribute("display", isThere ? "inline" : "none");
    ring.setAttribute("cx", String(isThere ? xs[row] : 0));
    ring.setAttribute("cy", String(isThere ? ys[row] : 0));
  });
}

function byCall() {
  const { nGenes, nTested, joint } = comparison().about;
  const { calls, counts } = callsIn(comparison());
  const styles = callNames(comparison()).map((name, call) => ({
    name,
    colour: CALL_COLOURS[call],
    isCall: call === UP || (call === DOWN && !joint),
  }));
  const leftOut = nTested - d3.sum(counts.slice(UNDECIDED));
  const remarks = present([
    nGenes > nTested && `not tested (${thousands(nGenes - nTested)}), not drawn`,
    leftOut && `the weakest ${thousands(leftOut)} are not drawn`,
  ]);
  return { kinds: calls, styles, remarks };
}

/** @typedef {import("./chart.js").Scale} Scale */

/** Lines across the plot at heights on `y`. @param {number[]} at @param {Scale} x @param {Scale} y */
const across = (at, x, y) =>
  at
    .filter((value) => isInside(y, value))
    .map((value) => `M${x.range()[0]},${y(value)}H${x.range()[1]}`);

const leastEffects = () => (state.least ? [-state.least, state.least] : []);
const measures = () => Object.keys(MEASURES).filter((name) => comparison().has(name));
const measure = () => (measures().includes(state.measure) ? state.measure : "qvalue");

view(() => fillMenu("#measure", measures(), measure()));

scatterView("volcano", () => ({
  x: comparison().effect,
  y: Float64Array.from(comparison().numbers(measure()), minusLog10),
  xTitle: comparison().effectTitle,
  yTitle: `−log10 ${MEASURES[measure()]}`,
  // Or weak evidence would be stretched to the top.
  yReach: minusLog10(Math.min(state.fdr, PAGE.fdr)),
  ...byCall(),
  guides: (x, y) => [
    ...across(measure() === "qvalue" ? [minusLog10(state.fdr)] : [], x, y),
    ...leastEffects()
      .filter((value) => isInside(x, value))
      .map((value) => `M${x(value)},${y.range()[0]}V${y.range()[1]}`),
  ],
}));

scatterView("ma", () => ({
  x: comparison().numbers("mean"),
  y: comparison().effect,
  xTitle: `Mean ${PAGE.level}`,
  yTitle: comparison().effectTitle,
  ...byCall(),
  guides: (x, y) => across(state.least ? leastEffects() : [0], x, y),
}));

const others = () => COMPARISONS.filter((each) => each !== comparison());
const other = () => others().find(({ name }) => name === state.other) ?? others()[0];

/** @returns {Plot} */
function versus() {
  const [own, their] = [comparison(), other()];
  const [ownCalls, theirCalls] = [callsIn(own).calls, callsIn(their).calls];
  const theirRows = own.all().map((row) => their.testedRow(own.members()[row]));
  const isSigned = !own.about.joint && !their.about.joint;
  const kinds = theirRows.map((row, at) => {
    const [here, there] = [ownCalls[at], theirCalls[row]];
    if (!here || !there) return 0;
    if (here >= DOWN && there >= DOWN) return here === there || !isSigned ? 5 : 4;
    return here >= DOWN ? 3 : there >= DOWN ? 2 : 1;
  });
  const count = (/** @type {number[]} */ ...some) =>
    kinds.filter((kind) => some.includes(kind)).length;
  /** @param {Comparison} of @param {number} alone @param {Comparison} lacking */
  const unmatched = (of, alone, lacking) => {
    const rest = callsIn(of).called - count(alone, 4, 5);
    return (
      rest &&
      `${thousands(rest)} more, called in ${of.name}, ${lacking.about.wholeBelow === null ? "have no test" : "are not held"} in ${lacking.name}`
    );
  };
  const title = (/** @type {Comparison} */ of) =>
    `${of.about.joint ? "Largest difference" : of.unit}: ${of.name}`;
  return {
    x: own.effect,
    y: theirRows.map((row) => their.effect[row] ?? NaN),
    xTitle: title(own),
    yTitle: title(their),
    kinds,
    styles: [
      { name: "", colour: "" },
      { name: `other ${FEATURES}`, colour: GREY },
      { name: `only ${their.name}`, colour: PURPLE, isCall: true },
      { name: `only ${own.name}`, colour: GREEN, isCall: true },
      { name: "both, opposite ways", colour: INK, isCall: isSigned },
      { name: isSigned ? "both, the same way" : "both", colour: ORANGE, isCall: true },
    ],
    remarks: present([unmatched(own, 3, their), unmatched(their, 2, own)]),
    describe: (row) => [
      titleOf(own.members()[row]),
      `${own.name}: ${numbersOf(own, row)}`,
      `${their.name}: ${numbersOf(their, theirRows[row])}`,
    ],
    guides: (x, y) => {
      const [low, high] = [Math.max, Math.min].map((inner, end) =>
        inner(x.domain()[end], y.domain()[end]),
      );
      return low < high ? [`M${x(low)},${y(low)}L${x(high)},${y(high)}`] : [];
    },
  };
}

if (IS_FAMILY) {
  view(() =>
    fillMenu(
      "#other",
      others().map(({ name }) => name),
      other().name,
    ),
  );
  scatterView("versus", versus);
}
