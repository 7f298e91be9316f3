// What follows from the state: the comparison, the genes that are marked or listed, and the one
// that is shown. And the ways to choose them.

import { DOWN, FIRST_WITH_CALLS, callNames, callsIn } from "./calls.js";
import { COMPARISONS, IDS, SET_IDS, SET_TITLES, membersOf } from "./data.js";
import { search } from "./search.js";
import { FIRST_PAGES, change, derived, state } from "./state.js";
import { cut, present } from "./text.js";

export const comparison = derived(
  () => COMPARISONS.find(({ name }) => name === state.comparison) ?? FIRST_WITH_CALLS,
);

export const found = derived(() => (state.query.trim() ? search(state.query.trim()) : null));

/** Its place, or -1. */
export const chosenSet = derived(() => (state.set ? SET_IDS.indexOf(state.set) : -1));

/** @param {ArrayLike<number>} genes */
function rowsOf(genes) {
  const places = comparison().places();
  const rows = Int32Array.from(genes, (gene) => places[gene]).filter((row) => row >= 0);
  return [...rows.sort()];
}

/** The rows that the search finds and the chosen set holds; null if neither is in use. */
export const marked = derived(() => {
  const hits = found();
  const rows = hits && [...new Set([...rowsOf(hits.named), ...rowsOf(hits.alike)])];
  if (chosenSet() < 0) return rows;
  const members = rowsOf(membersOf(chosenSet())).filter((row) => comparison().sides()[row]);
  const inside = new Set(members);
  return rows?.filter((row) => inside.has(row)) ?? members;
});

/** Why they are marked, as in "in Apoptosis and found by “casp”". */
export const markedBy = () =>
  present([
    chosenSet() >= 0 && `in ${SET_TITLES[chosenSet()]}`,
    found() && (found()?.isList ? "of your list" : `found by “${cut(state.query.trim(), 40)}”`),
  ]).join(" and ");

/** The kind of call that the table is narrowed to, or "". */
export const shownCalls = derived(() =>
  ["called", ...callNames(comparison())].includes(state.show) ? state.show : "",
);

/** The rows of the table, strongest first. */
export const listed = derived(() => {
  const rows = marked() ?? comparison().all();
  if (!shownCalls()) return rows;
  const [{ calls }, wanted] = [callsIn(comparison()), callNames(comparison()).indexOf(state.show)];
  return rows.filter((row) => (wanted < 0 ? calls[row] >= DOWN : calls[row] === wanted));
});

/** The gene that is shown, or -1. A search shows none unless one has just that name. */
export const chosenGene = derived(() => {
  const [clicked, hits] = [state.gene ? IDS.indexOf(state.gene) : -1, found()];
  if (clicked >= 0) return clicked;
  const best = hits ? rowsOf(hits.named)[0] : (marked()?.[0] ?? 0);
  return comparison().members()[best] ?? hits?.named[0] ?? -1;
});

/** Its row in this comparison, or -1. */
export const chosenRow = () => comparison().places()[chosenGene()] ?? -1;

/** @param {number} gene */
export const chooseGene = (gene) => change({ gene: IDS[gene], genesPage: -1, findingPage: -1 });

/** @param {number} row */
export const chooseRow = (row) => chooseGene(comparison().members()[row]);

/** The gene stays chosen. @param {string} name */
export const chooseComparison = (name) =>
  change({ comparison: name, gene: IDS[chosenGene()] ?? "", genesPage: -1, setsPage: -1 });

/** A second click lets go of it. @param {number} set */
export const toggleSet = (set) =>
  change({ set: set === chosenSet() ? "" : SET_IDS[set], gene: "", ...FIRST_PAGES });
