// The chosen gene: its value in each sample, and what the fit says of it.

import { DOWN, SMALL, UNCHANGED, UNDECIDED, callNames, callsIn } from "./calls.js";
import { Chart, footFor, noChart, roomIn } from "./chart.js";
import { chosenGene, chosenRow, comparison, found } from "./chosen.js";
import { ANNOTATIONS, FEATURE, FEATURES, FULL_NAMES, IDS, PAGE, SYMBOLS, titleOf } from "./data.js";
import { add, emptied, fillMenu, find, put } from "./dom.js";
import { absence } from "./headline.js";
import { CROSS, GREY, INK, groupStyle, mark } from "./marks.js";
import * as samples from "./samples.js";
import { change, state, view } from "./state.js";
import { capital, cut, format, present } from "./text.js";

export const MOST_NAMED_LEVELS = 40;

/**
 * Draws the groups' names and means, and gives each sample's x.
 * @param {Chart} chart @param {Variable} by @param {number[]} values
 * @param {import("./chart.js").Scale} yScale
 */
function placeInGroups(chart, { name, numbers, levels }, values, yScale) {
  const names = levels ?? [];
  const step = (chart.right - chart.left) / names.length;
  const width = Math.min(0.6 * step, 70);
  const middles = names.map((_, at) => chart.left + (at + 0.5) * step);
  chart.line(`M${chart.left},${chart.bottom}H${chart.right}`);
  if (names.length <= MOST_NAMED_LEVELS) chart.xNames(names, middles, step);
  chart.xTitle(name);
  const xs = values.map(() => NaN);
  middles.forEach((middle, at) => {
    const own = d3.range(values.length).filter((i) => numbers[i] === at);
    const gaps = own.filter((i) => Number.isNaN(values[i]));
    // Multiples of the golden ratio spread the dots evenly; crosses stand in a row, to be counted.
    own.forEach((i, k) => (xs[i] = middle + 0.7 * width * (((k * 0.618 + 0.5) % 1) - 0.5)));
    gaps.forEach((i, k) => (xs[i] = middle + 1.4 * width * ((k + 1) / (gaps.length + 1) - 0.5)));
    const mean = d3.mean(own, (i) => values[i]);
    if (mean === undefined) return;
    chart.line(`M${middle - width / 2},${yScale(mean)}h${width}`, { "stroke-width": 2 });
  });
  return xs;
}

/** @param {number[]} values */
function drawValues(values) {
  const { about } = comparison();
  const [own, by] = [samples.variables()[0], samples.variableNamed(state.groupBy)];
  const foot = by.levels ? footFor(by.levels, (roomIn("gene") - 62) / by.levels.length) : 40;
  const chart = new Chart("gene", { left: 52, height: 230 + foot, foot });
  const hasGaps = values.some(Number.isNaN);
  const limit = hasGaps ? (about.limit ?? NaN) : NaN;
  // Colours stay those of the comparison, however the samples are grouped.
  const keys = by === own ? [] : (own.levels ?? []).slice(0, 12);
  chart.legend([
    ...keys.map((text, at) => ({ text, ...groupStyle(at) })),
    ...(hasGaps ? [{ text: "no value", colour: INK, shape: CROSS, isOpen: true }] : []),
  ]);
  const unit = about.logBase === 2 ? `log2 ${PAGE.level}` : capital(PAGE.level);
  const yTitle = present([unit, samples.without()]).join(", ");
  const yScale = chart.yAxis([...values, limit], yTitle, [hasGaps ? 0.14 : 0.05, 0.05]);
  if (!Number.isNaN(limit)) {
    chart.guide(`M${chart.left},${yScale(limit)}H${chart.right}`);
    chart.text(chart.right, yScale(limit) - 4, "detection limit", "end", { "font-size": 10 });
  }
  const ys = values.map((value) => (Number.isNaN(value) ? chart.bottom - 8 : yScale(value)));
  const xs = by.levels
    ? placeInGroups(chart, by, values, yScale)
    : by.numbers.map(chart.xAxis(by.numbers, by.name));

  const [all, subjects] = [d3.range(values.length), samples.joined()];
  const seen = all.filter(
    (i) => subjects && subjects.texts[i] !== samples.NO_VALUE && Number.isFinite(values[i] + xs[i]),
  );
  for (const [, visits] of d3.groups(seen, (i) => subjects?.texts[i])) {
    // A subject with several samples in a group is joined at their mean.
    const stops = d3
      .groups(visits, (i) => by.numbers[i])
      .map(([, part]) => [xs, ys].map((places) => d3.mean(part, (i) => places[i])));
    const d = `M${d3.sort(stops, ([x]) => x).join("L")}`;
    chart.line(d, { class: "pair", stroke: GREY, "stroke-width": 0.8 });
  }
  const dots = put(chart.svg, "g", { class: "samples", opacity: 0.85 });
  const drawn = all.filter((i) => Number.isFinite(xs[i]));
  for (const i of drawn) {
    const gap = Number.isNaN(values[i]) ? { shape: CROSS, isOpen: true } : {};
    const style = { ...groupStyle(own.levels ? own.numbers[i] : 0), ...gap };
    mark(dots, xs[i], ys[i], style, values.length > 150 ? 2 : 3.2);
  }
  chart.respond({
    xs,
    ys,
    order: d3.sort(drawn, (i) => xs[i]),
    describe: (i) => [
      about.samples[i],
      ...[...new Set([own, by, subjects ?? own])].map(({ name, texts }) => `${name}: ${texts[i]}`),
      Number.isNaN(values[i]) ? "no value" : `value: ${values[i].toFixed(2)}`,
    ],
  });
}

function whyNoValues() {
  const hits = found();
  if (chosenGene() < 0) {
    const choose = hits?.alike.length ? ` The table has the ${FEATURES} with these letters.` : "";
    return hits ? absence(hits.absent) + choose : `This comparison has no ${FEATURES}.`;
  }
  if (!comparison().study) return "This page holds no sample's values.";
  if (chosenRow() < 0) return `${capital(comparison().whyNone(chosenGene()))} in this comparison.`;
  return `To stay small, the page lacks this ${FEATURE}'s values.`;
}

view(() => {
  const title = chosenGene() < 0 ? cut(state.query.trim(), 40) : titleOf(chosenGene());
  find("#gene h3").textContent = find("#gene h3").title = title;
  const values = chosenGene() < 0 ? null : samples.valuesOf(chosenGene());
  find("#gene .saves").hidden = !values;
  if (values) drawValues(values);
  else noChart("gene", whyNoValues());
});

/** @param {HTMLElement} line @param {number} row */
function addVerdict(line, row) {
  const of = comparison();
  const [{ logBase, joint, estimates }, call] = [of.about, callsIn(of).calls[row]];
  const way = call >= DOWN && !joint ? "changed, " : "";
  add(line, "strong", `${capital(way + callNames(of)[call])}. `);
  if (!call) return;
  const [lower, upper] = ["lower", "upper"].map((name) => of.numbers(name)[row]);
  const fold = logBase ? ` (${format(logBase ** Math.abs(of.effect[row]))}-fold)` : "";
  const isWithin = of.numbers("qvalue_unchanged")[row] <= state.fdr;
  const words = present([
    `${joint ? "Largest difference" : "Effect"} ${of.effectText(row)}${fold}, qvalue ${format(of.qvalue[row])}.`,
    Number.isFinite(lower + upper) &&
      `True effect: ${format(lower)} to ${format(upper)} (95% interval).`,
    of.isBound(row) && "Absent from one group.",
    call === UNCHANGED && `It lies within ±${estimates?.bound} of no change.`,
    call >= SMALL && isWithin && `The change is real, but within ±${estimates?.bound}.`,
    call === UNDECIDED && "The data show neither a change nor its absence.",
  ]);
  line.append(words.join(" "));
}

view(() => {
  const [facts, gene, row] = [emptied("#gene-facts"), chosenGene(), chosenRow()];
  const line = add(facts, "p", "", { class: "says" });
  if (gene < 0) return;
  if (row < 0) add(line, "strong", `${capital(comparison().whyNone(gene))} in this comparison.`);
  else addVerdict(line, row);
  const texts = ANNOTATIONS.filter(({ numeric }) => !numeric).map(({ at }) => String(at(gene)));
  const name = FULL_NAMES?.at(gene) || d3.greatest(texts, (text) => text.split(" ").length);
  if (String(name ?? "").includes(" ")) add(facts, "p", cut(capital(String(name)), 140));
});

view(() => {
  const symbol = chosenGene() < 0 ? "" : SYMBOLS?.at(chosenGene());
  const alike = symbol
    ? [...comparison().members()].filter((each) => SYMBOLS?.at(each) === symbol)
    : [];
  find("#probe").hidden = alike.length < 2;
  find("#probe span").textContent = `${alike.length} have this symbol:`;
  fillMenu(
    "#probe select",
    alike.map((each) => IDS[each]),
    IDS[chosenGene()],
  );
});

view(() => {
  const namesOf = (/** @type {Variable[]} */ some) => some.map(({ name }) => name);
  find("#gene .controls").hidden = !comparison().study;
  fillMenu("#group-by", namesOf(samples.variables()), samples.variableNamed(state.groupBy).name);
  const joins = [samples.NOT_JOINED, ...namesOf(samples.joinable())];
  fillMenu("#join-by", joins, samples.joined()?.name ?? samples.NOT_JOINED);

  const [list, ticked] = [emptied("#take-out div"), samples.takenOut()];
  find("#take-out").hidden = !samples.removable().length;
  for (const name of samples.removable()) {
    const label = add(list, "label");
    const box = add(label, "input", "", { type: "checkbox", "data-key": `without ${name}` });
    label.append(` ${name}`);
    box.checked = ticked.includes(name);
    const others = ticked.filter((each) => each !== name);
    box.onchange = () =>
      change({ takenOut: [...others, ...(box.checked ? [name] : [])].join("\n") });
  }
  add(list, "p", "This changes the pictures of the samples, and none of the tests.");
});
