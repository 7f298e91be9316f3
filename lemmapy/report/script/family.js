// Several comparisons: their overview, the genes that they share or not, and one gene in them all.

import { DOWN, UNCHANGED, UP, atThresholds, callNames, callsIn, nearestInFdr } from "./calls.js";
import { Chart, footFor, noChart, roomIn } from "./chart.js";
import { chooseComparison, chooseGene, chosenGene, comparison } from "./chosen.js";
import * as data from "./data.js";
import { add, bringIntoView, emptied, fillMenu, find, put } from "./dom.js";
import { CALL_COLOURS, GREY, INK, SQUARE, TRIANGLE, mark, shadeOf, widest } from "./marks.js";
import { numbersOf } from "./scatter.js";
import { derived, state, view } from "./state.js";
import { constant, tableView } from "./table.js";
import { capital, cut, format, listing, present, thousands } from "./text.js";

const { COMPARISONS, FEATURES, IDS, PAGE, countGenes, labelOf, through, titleOf } = data;
const MOST_IN_HEATMAP = 30;

const FINDINGS = PAGE.findings.map((about) => {
  const rows = new data.Rows(about.genes, about.columns, IDS.length);
  const called = derived(() =>
    rows.all().filter((row) => rows.numbers("qvalue")[row] <= state.fdr),
  );
  return { ...about, rows, called, among: about.among.map((place) => COMPARISONS[place]) };
});

const finding = derived(
  () =>
    FINDINGS.find(({ title }) => title === state.finding) ??
    FINDINGS.find(({ kind, called }) => kind && called().length) ??
    FINDINGS[0],
);

/** How many genes are on any of the lists; NaN if there are none. @param {typeof FINDINGS} lists */
function genesOn(lists) {
  const genes = lists.flatMap(({ rows, called }) => called().map((row) => rows.members()[row]));
  return lists.length ? new Set(genes).size : NaN;
}

/** A comparison's name, without what all those of the list share. @param {data.Comparison} of */
const shortName = ({ name }) => name.replace(`: ${finding().group || "\n"}`, "");

function drawAnswer() {
  const answer = emptied("#family-answer");
  for (const [group, lists] of d3.groups(FINDINGS, (each) => each.group)) {
    const size = lists[0].among.length;
    const claims = {
      shared: size === 2 ? "shared by both" : `shared by all ${size}`,
      half: `by at least ${Math.ceil(size / 2)}`,
      opposite: "opposite",
      specific: "specific to one",
    };
    const counts = Object.entries(claims).flatMap(([kind, claim], at) => {
      const count = genesOn(lists.filter((each) => each.kind === kind));
      return Number.isNaN(count) ? [] : `${at ? thousands(count) : countGenes(count)} ${claim}`;
    });
    const words = `${group && `${group}: `}${listing(counts)}`;
    add(answer, "p", words, { class: group ? "answer of-group" : "answer" });
  }
  const replication = nearestInFdr(PAGE.replication);
  find("#replication").textContent = replication?.text
    ? `${replication.text} (At FDR ${replication.fdr}.)`
    : "";
  const withCalls = COMPARISONS.filter((of) => callsIn(of).called).length;
  find("#family-calls").textContent =
    `${capital(atThresholds())}, ${withCalls} of the ${COMPARISONS.length} comparisons ` +
    `${withCalls === 1 ? "has" : "have"} changed ${FEATURES}.`;
}

function overview() {
  /** @type {Record<string, (of: data.Comparison) => number>} */
  const counts = {
    changed: (of) => callsIn(of).called,
    up: (of) => (of.about.joint ? NaN : callsIn(of).counts[UP]),
    down: (of) => (of.about.joint ? NaN : callsIn(of).counts[DOWN]),
    specific: (of) =>
      genesOn(FINDINGS.filter(({ kind, own }) => kind === "specific" && own === of.place)),
    unchanged: (of) =>
      of.about.estimates?.bound && of.about.wholeBelow === null
        ? callsIn(of).counts[UNCHANGED]
        : NaN,
    tested: (of) => of.about.nTested,
    samples: (of) => of.about.samples.length,
    warnings: (of) => of.about.nWarnings,
    "in one list": (of) => {
      const { fdr, least } = state;
      const [{ effect }, pooled] = [of, of.numbers("qvalue_across")];
      return pooled.filter((q, row) => q <= fdr && Math.abs(effect[row]) >= least).length;
    },
  };
  /** @type {Column[]} */
  const columns = Object.entries(counts).flatMap(([name, count]) => {
    const cells = COMPARISONS.map(count);
    /** @param {number} row */
    const show = (row) => (Number.isNaN(cells[row]) ? "" : thousands(cells[row]));
    return cells.every(Number.isNaN) ? [] : { name, numeric: true, at: (row) => cells[row], show };
  });
  /** @type {Column[]} */
  const [names, directions] = [
    { name: "comparison", numeric: false, at: (row) => COMPARISONS[row].name },
    { name: "direction", numeric: false, at: (row) => COMPARISONS[row].about.direction },
  ];
  const isSaid = COMPARISONS.every(({ name, about }) => name.includes(about.direction));
  return {
    columns: [names, ...columns, ...(isSaid ? [] : [directions])],
    rows: d3.range(COMPARISONS.length),
    title: "comparisons",
    saved: [constant("fdr", state.fdr), constant("least_effect", state.least)],
  };
}

function findingTable() {
  const { rows, called, among, title } = finding();
  const genes = rows.members();
  const effects = among.map((of) => {
    const own = (/** @type {number} */ row) => of.testedRow(genes[row]);
    return {
      name: shortName(of),
      numeric: true,
      at: (/** @type {number} */ row) => of.effect[own(row)] ?? NaN,
      show: (/** @type {number} */ row) =>
        own(row) < 0 ? of.whyNone(genes[row]) : of.effectText(own(row)),
    };
  });
  return {
    columns: [...data.NAMES.map((column) => through(column, genes)), ...rows.columns, ...effects],
    rows: called(),
    title,
    saved: [
      ...(data.FULL_NAMES ? [through(data.FULL_NAMES, genes)] : []),
      constant("list", title),
      constant("fdr", state.fdr),
    ],
  };
}

function drawEffects() {
  const { rows, called, among, title } = finding();
  fillMenu(
    "#finding-menu",
    FINDINGS.map((each) => [each.title, `${each.title} (${thousands(each.called().length)})`]),
    title,
  );
  find("#effects h3").textContent = title;
  const top = called()
    .slice(0, MOST_IN_HEATMAP)
    .map((row) => rows.members()[row]);
  find("#effects .saves").hidden = !top.length;
  if (!top.length)
    return noChart("effects", `No ${data.FEATURE} is on this list at FDR ${state.fdr}.`);
  const effectsOf = (/** @type {number} */ gene) =>
    among.map((of) => of.effect[of.testedRow(gene)] ?? NaN);
  const genes = d3.sort(
    top,
    (gene) => -Math.sign(d3.greatest(effectsOf(gene), (e) => Math.abs(e) || 0) ?? 0),
  );
  const effects = genes.map(effectsOf);
  const most = Number((d3.quantile(effects.flat().map(Math.abs), 0.95) || 1).toPrecision(2));
  const [names, columns] = [genes.map((gene) => cut(labelOf(gene), 18)), among.map(shortName)];
  const left = Math.max(8 + widest(names, 10), 90);
  const step = Math.max((roomIn("effects") - left - 10) / among.length, 15);
  const width = left + step * among.length + 10;
  const chart = new Chart("effects", { left, width, foot: footFor(columns, step) - 14 });
  chart.shadeKey(String(most), among[0].unit);
  chart.legend([
    ...(effects.flat().some(Number.isNaN)
      ? [{ text: "not tested", colour: GREY, shape: SQUARE }]
      : []),
    {
      text: `${top.length < called().length ? `the top ${top.length} of` : "all"} ${countGenes(called().length)}`,
    },
  ]);
  chart.yNames(names, 13, 10);
  const cells = chart.cells(effects.map((own) => own.map((effect) => shadeOf(effect / most))));
  chart.xNames(columns, cells.xs.slice(0, among.length), step);
  const geneAt = (/** @type {number} */ cell) => genes[Math.floor(cell / among.length)];
  chart.respond({
    ...cells,
    describe(cell) {
      const of = among[cell % among.length];
      return [titleOf(geneAt(cell)), `${of.name}: ${numbersOf(of, of.testedRow(geneAt(cell)))}`];
    },
    choose: (cell) => chooseGene(geneAt(cell)),
  });
}

function drawForest() {
  const gene = chosenGene();
  find("#forest .saves").hidden = gene < 0;
  find("#forest h3").textContent =
    `${gene < 0 ? `One ${data.FEATURE}` : labelOf(gene)} in each comparison`;
  if (gene < 0) return noChart("forest", `No ${data.FEATURE} has that name.`);
  const entries = data.BY_QUESTION.map((of) => {
    const row = of.testedRow(gene);
    const [lower, upper] = ["lower", "upper"].map((name) => of.numbers(name)[row]);
    const call = callsIn(of).calls[row] ?? 0;
    return {
      of,
      row,
      lower,
      upper,
      effect: of.effect[row] ?? NaN,
      call,
      word: callNames(of)[call],
    };
  });
  const names = entries.map(({ of }) => of.name);
  const chart = new Chart("forest", { left: Math.min(widest(names) + 8, 0.55 * roomIn("forest")) });
  const kinds = d3.groups(
    d3.sort(entries, ({ call }) => -call),
    ({ word }) => word,
  );
  chart.legend([
    ...kinds.flatMap(([text, [{ call }]]) => (call ? { text, colour: CALL_COLOURS[call] } : [])),
    ...(entries.some(({ lower }) => Number.isFinite(lower))
      ? [{ text: "lines: 95% interval of the true effect" }]
      : []),
  ]);
  const ys = chart.yNames(names, widest(names) > chart.left - 6 ? 24 : names.length > 16 ? 14 : 22);
  const ends = entries.flatMap(({ lower, upper, effect }) => [lower, upper, effect]);
  const scale = chart.xAxis([0, ...ends], comparison().unit);
  const within = scale.copy().clamp(true);
  const [xs, dots] = [
    entries.map(({ effect }) => scale(effect || 0)),
    put(chart.svg, "g", { class: "dots" }),
  ];
  chart.guide(`M${scale(0)},${chart.top}V${chart.bottom}`);
  entries.forEach(({ of, row, lower, upper, call }, at) => {
    if (!call) {
      return void chart.text(chart.left + 4, ys[at] + 3.5, of.whyNone(gene), "start", {
        fill: INK,
        opacity: 0.6,
        "font-size": 10,
      });
    }
    const colour = CALL_COLOURS[call];
    if (lower <= upper)
      chart.line(`M${within(lower)},${ys[at]}H${within(upper)}`, {
        stroke: colour,
        "stroke-width": 1.8,
      });
    mark(
      dots,
      xs[at],
      ys[at],
      of.isBound(row) ? { colour, shape: TRIANGLE, isOpen: true } : { colour },
    );
  });
  chart.respond({
    xs,
    ys,
    describe(at) {
      const { of, row, lower, upper, word } = entries[at];
      const interval =
        Number.isFinite(lower + upper) && `95% interval ${format(lower)} to ${format(upper)}`;
      return present([`${of.name}: ${word}`, row >= 0 && numbersOf(of, row), interval]);
    },
    choose: (at) => chooseComparison(names[at]),
  });
}

if (data.IS_FAMILY) {
  view(drawAnswer);
  view(() =>
    fillMenu(
      "#comparison",
      COMPARISONS.map(({ name }) => name),
      comparison().name,
    ),
  );
  view(drawForest);
  tableView("overview", {
    content: overview,
    chosen: () => comparison().place,
    choose(row) {
      chooseComparison(COMPARISONS[row].name);
      bringIntoView("#title");
    },
    pageSize: 50,
  });
}
if (FINDINGS.length) {
  view(drawEffects);
  tableView("finding", {
    content: findingTable,
    chosen: () => finding().rows.places()[chosenGene()] ?? -1,
    choose(row) {
      chooseGene(finding().rows.members()[row]);
      bringIntoView("#forest");
    },
    pageSize: 10,
  });
}
