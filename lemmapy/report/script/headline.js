// The answer, and the words that Python wrote for each comparison.

import { DOWN, SMALL, UNCHANGED, UNDECIDED, UP, atThresholds, callsIn } from "./calls.js";
import { chosenSet, comparison, found, marked, markedBy } from "./chosen.js";
import { COMPARISONS, FEATURE, PAGE, countGenes, labelOf } from "./data.js";
import { add, addButton, emptied, field, find, findAll } from "./dom.js";
import { FIRST_PAGES, change, state, view } from "./state.js";
import { capital, cut, listing, percent, present, thousands } from "./text.js";

/** @typedef {import("./data.js").Comparison} Comparison */

/** As in "236 of 12,625 genes". @param {Comparison} of */
function share(of) {
  const { called, isWhole } = callsIn(of);
  return `${isWhole ? "" : "at least "}${thousands(called)} of ${countGenes(of.about.nTested)}`;
}

view(() => {
  const { about, place } = comparison();
  find("#title").textContent = about.title;
  for (const slot of findAll("[data-slot]")) {
    const part = find(`#comparison-${place + 1}`).querySelector(`[data-part=${slot.dataset.slot}]`);
    slot.replaceChildren(part?.cloneNode(true) ?? "");
  }
});

view(() => {
  const { about } = comparison();
  const { counts, called } = callsIn(comparison());
  const sides = ` (${thousands(counts[UP])} up, ${thousands(counts[DOWN])} down)`;
  find("#answer").textContent =
    `Changed: ${share(comparison())} ${atThresholds()}${called && !about.joint ? sides : ""}`;

  const hasRest = about.estimates?.bound && about.wholeBelow === null;
  const rest = present([
    counts[SMALL] && `${thousands(counts[SMALL])} more changed by less`,
    hasRest && `${thousands(counts[UNCHANGED])} unchanged (within ±${about.estimates?.bound})`,
    hasRest && `${thousands(counts[UNDECIDED])} undecided`,
    about.nGenes > about.nTested && `${thousands(about.nGenes - about.nTested)} not tested`,
  ]);
  find("#rest").textContent = rest.length ? `The others: ${listing(rest)}.` : "";
});

view(() => {
  const { text, percentSlot, shareSlot, callsSlot } = PAGE.methods;
  const each = COMPARISONS.map((of) => callsIn(of));
  const calls = thousands(d3.sum(each, ({ called }) => called));
  const paragraph = text
    .replaceAll(percentSlot, percent(state.fdr))
    .replaceAll(shareSlot, String(state.fdr))
    .replaceAll(callsSlot, each.every(({ isWhole }) => isWhole) ? calls : `at least ${calls}`);
  find("#methods").textContent = present([
    paragraph,
    state.least && `Only estimated effects of at least ${state.least} in size counted as calls.`,
  ]).join(" ");
});

view(() => {
  const bound = comparison().about.estimates?.bound;
  find("#claims").textContent = present([
    `Changed: the ${FEATURE} differs by some amount, however small. At most ${percent(state.fdr)}% of these calls are expected to be false.`,
    bound &&
      `Unchanged: it differs by at most ${bound}, with a chance of at least ${percent(1 - state.fdr)}%.`,
    `${bound ? "Undecided: this study shows neither." : "The others are not called."} That is no evidence of no change.`,
  ]).join(" ");
});

view(() => {
  const of = comparison();
  find("#unborrowed").hidden = !of.has("qvalue_unborrowed");
  if (!of.has("qvalue_unborrowed")) return;
  const [{ fdr, least }, { effect }, { calls, isWhole }] = [state, of, callsIn(of)];
  const plain = of.numbers("qvalue_unborrowed");
  const rows = of.all().filter((row) => plain[row] <= fdr && Math.abs(effect[row]) >= least);
  find("#unborrowed").textContent =
    `Without borrowing from other studies: ${isWhole ? "" : "at least "}${thousands(rows.length)}, ` +
    `with ${thousands(rows.filter((row) => calls[row] >= DOWN).length)} in both lists.`;
});

/** Why no gene has these names. @param {string[]} names */
export function absence(names) {
  const where = PAGE.genes.isWhole ? "in this study" : `among the ${FEATURE}s that this page holds`;
  return `Not ${where}: ${cut(listing(names, 40), 400)}.`;
}

view(() => {
  const [banner, rows, hits] = [emptied("#marked"), marked(), found()];
  banner.hidden = !rows;
  if (!rows) return;
  const { calls } = callsIn(comparison());
  const called = thousands(rows.filter((row) => calls[row] >= DOWN).length);
  const untested = [...new Set(hits?.named)].filter((gene) => comparison().testedRow(gene) < 0);
  const renamed = hits?.renamed.map(([name, gene]) => `${name} as ${labelOf(gene)}`) ?? [];
  const words = present([
    hits?.absent.length && absence(hits.absent),
    (rows.length || chosenSet() >= 0) &&
      `Marked: ${countGenes(rows.length)} ${markedBy()}, ${called} of them changed.`,
    ...d3
      .groups(untested, (gene) => comparison().whyNone(gene))
      .map(
        ([why, genes]) => `${capital(why)} in this comparison: ${listing(genes.map(labelOf), 20)}.`,
      ),
    renamed.length && `Found ${listing(renamed, 6)}.`,
  ]);
  add(banner, "span", words.join(" "));
  addButton(banner, "Clear", "clear", () => {
    change({ query: "", set: "", ...FIRST_PAGES });
    field("#search").focus({ preventScroll: true });
  });
});
