// Figures whose numbers Python has worked out: the estimates, and the checks.

import { nearestInFdr } from "./calls.js";
import { Chart, footFor, roomIn } from "./chart.js";
import { comparison } from "./chosen.js";
import { emptied, find, put } from "./dom.js";
import { drawLabels } from "./labels.js";
import { DASH, SQUARE, drawDots, mark } from "./marks.js";
import { state, view } from "./state.js";
import { format, present } from "./text.js";
import { unpackNumbers } from "./unpack.js";

const MOST_NAMED = 3;

/** @param {ArrayLike<number>} xs @param {ArrayLike<number>} ys */
const pointsOf = (xs, ys) =>
  d3
    .range(xs.length)
    .filter((i) => Number.isFinite(xs[i] + ys[i]))
    .map((i) => `${xs[i].toFixed(1)},${ys[i].toFixed(1)}`);

/** @param {string} id @param {PackedChart} packed */
function drawFigure(id, { title, caption, xTitle, yTitle, xNames, isRoot, series: given }) {
  find(`#${id} h3`).textContent = title;
  find(`#${id} figcaption`).textContent = caption;
  const series = given.map((each) => {
    const [x, y, upper] = [each.x, each.y, each.upper].map((part) =>
      part ? [...unpackNumbers(part)] : [],
    );
    return { ...each, x, y, upper };
  });
  const step = (roomIn(id) - 66) / (xNames.length || 1);
  const foot = footFor(xNames, step);
  const chart = new Chart(id, { height: 260 + foot, left: 56, foot });
  const shapes = { line: DASH, dots: undefined, bars: SQUARE, band: SQUARE, columns: SQUARE };
  chart.legend(
    series
      .filter(({ name }) => name)
      .map(({ name, colour, kind }) => ({
        text: name,
        colour,
        shape: shapes[kind],
        isOpen: kind === "line",
      })),
  );
  const fromZero = series.some(({ kind }) => kind !== "dots" && kind !== "line");
  const heights = [...series.flatMap(({ y, upper }) => [...y, ...upper]), fromZero ? 0 : NaN];
  const yScale = chart.yAxis(heights, yTitle, [fromZero ? 0 : 0.05, 0.08], isRoot);
  const places = series.flatMap(({ x }) => x);
  let xScale = d3.scaleLinear([-0.5, (d3.max(places) ?? 0) + 0.5], [chart.left, chart.right]);
  if (xNames.length || series.some(({ kind }) => kind === "columns")) {
    chart.line(`M${chart.left},${chart.bottom}H${chart.right}`);
    chart.xNames(
      xNames,
      xNames.map((_, at) => xScale(at)),
      step,
    );
    chart.xTitle(xTitle);
  } else xScale = chart.xAxis(places, xTitle, [0.02, 0.02]);

  /** @type {{ x: number, y: number, value: number, lines: string[] }[]} */
  const named = [];
  for (const { kind, colour, dashed, name, labels, ...part } of series) {
    const [xs, ys] = [part.x.map(xScale), part.y.map(yScale)];
    if (kind === "line") {
      const look = {
        stroke: colour,
        "stroke-width": 1.5,
        "stroke-dasharray": dashed ? "5 3" : null,
      };
      chart.line(`M${pointsOf(xs, ys).join("L")}`, look);
    } else if (kind === "bars") {
      const d = `M${xs[0]},${yScale(0)}${ys.map((y, at) => `V${y}H${xs[at + 1]}`).join("")}V${yScale(0)}z`;
      put(chart.svg, "path", { d, fill: colour });
    } else if (kind === "band") {
      const outline = [...pointsOf(xs, ys), ...pointsOf(xs, part.upper.map(yScale)).reverse()];
      put(chart.svg, "path", { d: `M${outline.join("L")}z`, fill: colour, opacity: 0.6 });
    } else if (kind === "columns") {
      const d = pointsOf(xs, ys)
        .map((top) => `M${top}V${yScale(0)}`)
        .join("");
      chart.line(d, {
        stroke: colour,
        "stroke-width": Math.min(0.75 * (xScale(1) - xScale(0)), 24),
      });
    } else if (xs.length > 100) {
      drawDots(
        put(chart.svg, "g", { stroke: colour, opacity: 0.7 }),
        d3.range(xs.length),
        xs,
        ys,
        3,
      );
    } else
      xs.forEach(
        (x, at) => Number.isFinite(x + ys[at]) && mark(chart.svg, x, ys[at], { colour }, 3),
      );
    labels.forEach((label, at) => {
      const lines = present([
        label,
        kind === "columns" && name,
        `${yTitle}: ${format(part.y[at])}`,
      ]);
      if (Number.isFinite(ys[at])) named.push({ x: xs[at], y: ys[at], value: part.y[at], lines });
    });
  }
  if (!named.length) return;
  const [xs, ys] = [named.map(({ x }) => x), named.map(({ y }) => y)];
  const all = d3.range(named.length);
  chart.respond({
    xs,
    ys,
    layers: [all],
    order: d3.sort(all, (at) => xs[at]),
    describe: (at) => named[at].lines,
  });
  if (xNames.length || !series.some(({ kind }) => kind === "columns")) return;
  const typical = d3.median(named, ({ value }) => value) ?? 1;
  const odd = d3.sort(all, (at) => -Math.abs(Math.log(named[at].value / typical)));
  // Points down each column, so that the names keep off them.
  for (const { x, y } of named) {
    for (let down = y; down < chart.bottom; down += 4) {
      xs.push(x);
      ys.push(down);
    }
  }
  const nameOf = (/** @type {number} */ at) => named[at].lines[0];
  drawLabels(chart, odd.slice(0, MOST_NAMED), nameOf, xs, ys, d3.range(xs.length));
}

view(() => {
  const { estimates } = comparison().about;
  const plan = nearestInFdr(estimates?.plans ?? []);
  find("#estimates").hidden = !estimates;
  find("#plan").hidden = !plan;
  find("#distribution").hidden = !estimates?.distribution;
  find("#no-estimates").hidden = Boolean(estimates?.distribution);
  if (estimates?.distribution) drawFigure("distribution", estimates.distribution);
  if (!plan) return;
  const remarks = present([
    plan.fdr !== state.fdr && `FDR ${plan.fdr} is the nearest to yours that the page holds.`,
    state.least && "The least effect does not apply here.",
  ]);
  drawFigure("plan", { ...plan.chart, caption: [plan.chart.caption, ...remarks].join(" ") });
});

view(() => {
  /** @type {HTMLDetailsElement} */ (find("#checks")).open = state.showsChecks;
  const holder = emptied("#checks .figures");
  if (!state.showsChecks) return;
  const { content } = /** @type {HTMLTemplateElement} */ (find("#checks template"));
  const { checks } = comparison().about;
  // All must be in place before any is measured.
  checks.forEach((_, at) => {
    holder.append(content.cloneNode(true));
    find("figure:last-child", holder).id = `check-${at}`;
  });
  checks.forEach((check, at) => drawFigure(`check-${at}`, check));
});
