// The table of genes.

import { DOWN, SMALL, UNCHANGED, UNDECIDED, UNTESTED, UP, callNames, callsIn } from "./calls.js";
import { chooseRow, chosenRow, comparison, listed, shownCalls } from "./chosen.js";
import { ANNOTATIONS, FEATURES, FULL_NAMES, NAMES, through } from "./data.js";
import { bringIntoView, fillMenu, findAll } from "./dom.js";
import { state, view } from "./state.js";
import { constant, tableView } from "./table.js";

/** They serve the page's counts. */
const UNLISTED = ["qvalue_unchanged", "qvalue_across"];

function content() {
  const of = comparison();
  const [{ calls }, names] = [callsIn(of), callNames(of)];
  const statistics = of.columns
    .filter(({ name }) => !UNLISTED.includes(name))
    .map((column) => ({
      ...column,
      // A gene that was not tested has no evidence, whatever stands in for it.
      at: (/** @type {number} */ row) =>
        calls[row] === UNTESTED && /^[pq]value$/.test(column.name) ? NaN : column.at(row),
      show: column.name === of.effectName ? of.effectText.bind(of) : undefined,
    }));
  const verdict = {
    name: "call",
    numeric: false,
    at: (/** @type {number} */ row) => names[calls[row]],
  };
  return {
    columns: [
      ...[...NAMES, ...(FULL_NAMES ? [FULL_NAMES] : [])].map((column) =>
        through(column, of.members()),
      ),
      ...statistics.slice(0, 2),
      verdict,
      ...statistics.slice(2),
      ...ANNOTATIONS.map((column) => through(column, of.members())),
    ],
    rows: listed(),
    title: `${of.name} ${FEATURES}`,
    classOf: (/** @type {number} */ row) => (calls[row] >= DOWN ? "called" : ""),
    saved: [
      {
        name: "called",
        numeric: false,
        at: (/** @type {number} */ row) => String(calls[row] >= DOWN),
      },
      constant("fdr", state.fdr),
      constant("least_effect", state.least),
      constant("contrast", of.name),
      constant("comparison", of.about.direction),
    ],
  };
}

export const genesInOrder = tableView("genes", {
  content,
  chosen: chosenRow,
  choose(row) {
    chooseRow(row);
    bringIntoView("#gene .chart");
  },
  pageSize: 10,
});

view(() => {
  const [of, names] = [comparison(), callNames(comparison())];
  const kinds = [UP, DOWN, SMALL, UNCHANGED, UNDECIDED, UNTESTED].filter((call) => {
    if (call >= DOWN) return !of.about.joint;
    return callsIn(of).counts[call] || names[call] === shownCalls();
  });
  fillMenu(
    "#show",
    [["", "all"], ["called", "changed"], ...kinds.map((call) => names[call])],
    shownCalls(),
  );
  for (const meaning of findAll("[data-column]"))
    meaning.hidden = !of.has(meaning.dataset.column ?? "");
});
