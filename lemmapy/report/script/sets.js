// Gene sets: their table, their dot plot, and the same sets across a family's comparisons.

import { Chart, footFor, noChart, roomIn } from "./chart.js";
import { chooseComparison, chosenSet, comparison, toggleSet } from "./chosen.js";
import {
  BY_QUESTION,
  FEATURES,
  IS_FAMILY,
  SET_COLUMNS,
  SET_IDS,
  SET_TITLES,
  through,
} from "./data.js";
import { addButton, bringIntoView, emptied, find, put } from "./dom.js";
import { BLUE, GREY, INK, PURPLE, VERMILION, mark, widest } from "./marks.js";
import { overlapIn } from "./overlap.js";
import { derived, state, view } from "./state.js";
import { constant, tableView } from "./table.js";
import { cut, format, present, thousands } from "./text.js";

/** @typedef {import("./data.js").Rows} Rows */

const [MOST_DRAWN, MOST_IN_HEADLINE] = [15, 3];

/** @param {Rows} sets @param {number} row */
const standsOut = (sets, row) => sets.numbers("qvalue")[row] <= state.fdr;
/** @param {Rows} sets @param {number} row */
const moved = (sets, row) => standsOut(sets, row) || sets.numbers("qvalue_moved")[row] <= state.fdr;
/** Whether no better set has the same leading genes. @param {Rows} sets @param {number} row */
const isDistinct = (sets, row) => !sets.columns.find(({ name }) => name === "same_as")?.at(row);

/** The column that places a set's dot. @param {Rows} sets */
const measureOf = (sets) =>
  ["effect", "F_moved", "t", "F"].find((name) => sets.has(name)) ?? "qvalue";

/** @param {Rows} sets @param {number} row @returns {Style} */
function styleOf(sets, row) {
  const way = measureOf(sets).startsWith("F") ? 0 : Math.sign(sets.numbers(measureOf(sets))[row]);
  if (!moved(sets, row)) return { colour: GREY, isOpen: true };
  return { colour: [BLUE, PURPLE, VERMILION][way + 1], isOpen: !standsOut(sets, row) };
}

/** @param {Style[]} styles */
function legendOf(styles) {
  const ways = { up: VERMILION, down: BLUE, moved: PURPLE };
  return [
    ...Object.entries(ways)
      .filter(([, colour]) => styles.some((style) => style.colour === colour))
      .map(([text, colour]) => ({ text, colour, isOpen: true })),
    { text: `filled: more than other ${FEATURES}`, colour: INK },
    { text: "not called", colour: GREY, isOpen: true },
  ];
}

/** @param {Rows} sets @param {number} row */
const describe = (sets, row) => [
  SET_TITLES[sets.members()[row]],
  ["size", measureOf(sets), "qvalue_moved", "qvalue"]
    .filter((name) => sets.has(name))
    .map((name) => `${name} ${format(sets.numbers(name)[row])}`)
    .join(", "),
];

/** For each set, whether the search finds it. */
const isFound = derived(() => {
  const plain = (/** @type {string} */ text) => text.toLowerCase().replaceAll("_", " ");
  const letters = plain(state.setQuery.trim());
  const texts = (/** @type {number} */ set) => [
    SET_IDS[set],
    SET_TITLES[set],
    ...SET_COLUMNS.map(({ at }) => at(set)),
  ];
  return SET_IDS.map((_, set) => !letters || plain(texts(set).join("\n")).includes(letters));
});

/** The best rows that are findings of their own. @param {Rows} sets */
const drawable = (sets) =>
  sets
    .all()
    .filter(
      (row) =>
        isFound()[sets.members()[row]] &&
        (state.setQuery || isDistinct(sets, row)) &&
        Number.isFinite(sets.numbers(measureOf(sets))[row]),
    );

/** @param {number} set */
function markSet(set) {
  toggleSet(set);
  if (chosenSet() >= 0) bringIntoView("#volcano");
}

const overlap = derived(() =>
  comparison().about.wholeBelow === null ? overlapIn(comparison()) : [],
);

tableView("sets", {
  content() {
    const { sets, name } = comparison();
    if (!sets) return null;
    const [numbers, texts] = [true, false].map((kind) =>
      sets.columns.filter(({ numeric }) => numeric === kind),
    );
    const titles = {
      name: "set",
      numeric: false,
      at: (/** @type {number} */ set) => SET_TITLES[set],
    };
    const ids = { ...titles, name: "name", at: (/** @type {number} */ set) => SET_IDS[set] };
    const own = (/** @type {Column} */ column) => through(column, sets.members());
    return {
      columns: [
        own(titles),
        ...numbers.slice(0, 4),
        ...overlap(),
        ...texts,
        ...numbers.slice(4),
        ...SET_COLUMNS.map(own),
      ],
      rows: sets.all().filter((row) => isFound()[sets.members()[row]]),
      title: `${name} sets`,
      classOf: (row) => (standsOut(sets, row) ? "called" : ""),
      saved: [own(ids), constant("fdr", state.fdr), constant("contrast", name)],
    };
  },
  chosen: () => comparison().sets?.places()[chosenSet()] ?? -1,
  choose: (row) => markSet(comparison().sets?.members()[row] ?? -1),
  pageSize: 10,
});

view(() => {
  const [{ sets }, line] = [comparison(), emptied("#top-sets")];
  find("#of-sets").hidden = !sets;
  if (!sets) return;
  const count = (/** @type {string} */ name) =>
    sets.numbers(name).filter((q) => q <= state.fdr).length;
  find("#sets-answer").textContent = present([
    `Of ${thousands(d3.count(sets.numbers("qvalue")))} tested, at FDR ${state.fdr},`,
    sets.has("qvalue_moved") &&
      `${thousands(count("qvalue_moved"))} moved at all (qvalue_moved), and`,
    `${thousands(count("qvalue"))} moved more than the other ${FEATURES} (qvalue).`,
  ]).join(" ");
  const best = sets.all().filter((row) => moved(sets, row) && isDistinct(sets, row));
  line.append(best.length ? "Top gene sets: " : `No gene set moved at FDR ${state.fdr}.`);
  for (const row of best.slice(0, MOST_IN_HEADLINE)) {
    const [set, way] = [
      sets.members()[row],
      { [BLUE]: " ↓", [VERMILION]: " ↑" }[styleOf(sets, row).colour],
    ];
    addButton(line, cut(SET_TITLES[set], 44) + (way ?? ""), `set ${set}`, () => markSet(set));
  }
});

view(() => {
  const { sets } = comparison();
  if (!sets) return;
  const [rows, measure] = [drawable(sets).slice(0, MOST_DRAWN), measureOf(sets)];
  find("#set-dots .saves").hidden = !rows.length;
  if (!rows.length) return noChart("set-dots", "No set is found.");
  const names = rows.map((row) => SET_TITLES[sets.members()[row]]);
  const chart = new Chart("set-dots", {
    left: Math.min(widest(names) + 8, 0.58 * roomIn("set-dots")),
  });
  const [styles, sizes] = [rows.map((row) => styleOf(sets, row)), sets.numbers("size")];
  chart.legend([...legendOf(styles), { text: "larger dots are larger sets" }]);
  const ys = chart.yNames(names, widest(names) > chart.left - 6 ? 24 : 19);
  const values = rows.map((row) => sets.numbers(measure)[row]);
  const title = { effect: `Mean effect of the set's ${FEATURES}`, F_moved: "F of the set's mean" }[
    measure
  ];
  const scale = chart.xAxis([0, ...values], title ?? measure, [0.1, 0.1]);
  const [xs, dots] = [values.map(scale), put(chart.svg, "g", { class: "dots" })];
  const largest = d3.max(rows, (row) => sizes[row]) ?? 1;
  chart.guide(`M${scale(0)},${chart.top}V${chart.bottom}`);
  rows.forEach((row, at) => {
    chart.line(`M${chart.left},${ys[at]}H${chart.right}`, { "stroke-opacity": 0.08 });
    mark(dots, xs[at], ys[at], styles[at], 3 + 5 * Math.sqrt(sizes[row] / largest || 0));
  });
  chart.respond({
    xs,
    ys,
    describe: (at) => describe(sets, rows[at]),
    choose: (at) => markSet(sets.members()[rows[at]]),
  });
});

/** The chosen set, then the best of each comparison, the second best of each, and so on. */
function setsOfFamily(/** @type {Rows[]} */ tables) {
  const ranked = [true, false].flatMap((isCalled) => {
    const each = tables.map((sets) =>
      drawable(sets)
        .filter((row) => moved(sets, row) === isCalled)
        .slice(0, 2 * MOST_DRAWN)
        .map((row) => sets.members()[row]),
    );
    return d3.range(2 * MOST_DRAWN).flatMap((rank) => each.flatMap((some) => some[rank] ?? []));
  });
  const best = [...new Set(ranked)].slice(0, Math.max(MOST_DRAWN, Math.min(tables.length, 25)));
  return chosenSet() < 0 || best.includes(chosenSet()) ? best : [chosenSet(), ...best];
}

const WITH_SETS = BY_QUESTION.flatMap(({ sets, name }) => (sets ? { sets, name } : []));

function drawAcross() {
  const chosen = setsOfFamily(WITH_SETS.map(({ sets }) => sets));
  find("#sets-across .saves").hidden = !chosen.length;
  if (!chosen.length) return noChart("sets-across", "No set is found.");
  const [names, columns] = [
    chosen.map((set) => SET_TITLES[set]),
    WITH_SETS.map(({ name }) => name),
  ];
  const left = Math.min(Math.max(widest(names) + 8, 120), 0.5 * roomIn("sets-across"));
  const step = Math.max(Math.min((roomIn("sets-across") - left - 10) / columns.length, 90), 18);
  const width = Math.max(left + step * columns.length + 10, Math.min(roomIn("sets-across"), 480));
  const chart = new Chart("sets-across", { left, width, foot: footFor(columns, step) - 14 });
  const cells = d3
    .cross(d3.range(chosen.length), d3.range(columns.length), (down, along) => {
      const { sets } = WITH_SETS[along];
      const row = sets.places()[chosen[down]];
      return { down, along, sets, row, size: Math.abs(sets.numbers(measureOf(sets))[row]) };
    })
    .filter(({ size }) => Number.isFinite(size));
  const styles = cells.map(({ sets, row }) => styleOf(sets, row));
  chart.legend([...legendOf(styles), { text: "larger dots are larger effects; none, no test" }]);
  const rowYs = chart.yNames(names, widest(names) > chart.left - 6 ? 24 : 19);
  const columnXs = columns.map((_, at) => left + (at + 0.5) * step);
  rowYs.forEach((y, at) => {
    const look = chosen[at] === chosenSet() ? { "stroke-width": 18 } : {};
    chart.line(`M${left},${y}h${step * columns.length}`, { "stroke-opacity": 0.08, ...look });
  });
  chart.xNames(columns, columnXs, step);
  const [xs, ys] = [
    cells.map(({ along }) => columnXs[along]),
    cells.map(({ down }) => rowYs[down]),
  ];
  const [dots, largest] = [
    put(chart.svg, "g", { class: "dots" }),
    d3.max(cells, ({ size }) => size) || 1,
  ];
  cells.forEach(({ size }, at) =>
    mark(dots, xs[at], ys[at], styles[at], 2 + 6 * Math.sqrt(size / largest)),
  );
  chart.respond({
    xs,
    ys,
    describe: (at) => [columns[cells[at].along], ...describe(cells[at].sets, cells[at].row)],
    choose(at) {
      chooseComparison(columns[cells[at].along]);
      if (chosen[cells[at].down] !== chosenSet()) toggleSet(chosen[cells[at].down]);
    },
  });
}

if (IS_FAMILY && WITH_SETS.length) view(drawAcross);
