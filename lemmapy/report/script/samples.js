// The ways to tell samples apart, and their values once chosen columns are taken out.

import { comparison } from "./chosen.js";
import { remover } from "./linear.js";
import { derived, state } from "./state.js";
import { collator, format } from "./text.js";
import { unpackColumn } from "./unpack.js";

export const NO_VALUE = "(missing)";
const HIDDEN = "hidden factors";

/** @param {string} name @param {(string | number)[]} cells @returns {Variable} */
function trait(name, cells) {
  const numbers = cells.map((cell) => (Number.isFinite(cell) ? Number(cell) : NaN));
  return { name, numbers, texts: numbers.map((each) => format(each) || NO_VALUE), levels: null };
}

/**
 * @param {string} name @param {(string | number)[]} cells @param {string[]} order
 * @returns {Variable}
 */
function grouping(name, cells, order = []) {
  const texts = cells.map((cell) => (cell === "" || Number.isNaN(cell) ? NO_VALUE : String(cell)));
  const seen = new Set(texts);
  const rest =
    typeof cells[0] === "number" ? d3.sort(seen, (text) => +text) : d3.sort(seen, collator.compare);
  const levels = [...new Set([...order, ...rest])].filter((level) => seen.has(level));
  return { name, texts, levels, numbers: texts.map((text) => levels.indexOf(text)) };
}

/** The comparison's own groups come first, then the sheet's columns, then any hidden factors. */
export const variables = derived(() => {
  const { samples, groups, groupName, levels, roles, factors } = comparison().about;
  const sheet = comparison().study?.sheet ?? [];
  const cellsOf = (/** @type {Column} */ column) => samples.map((_, i) => column.at(i));
  const columns = sheet.map((column, at) => ({
    ...(roles?.traits.includes(at) ? trait : grouping)(column.name, cellsOf(column), column.order),
    inModel: roles?.model.includes(at),
    isTested: roles?.tested.includes(at),
    isPair: roles?.pair === at,
  }));
  const hidden = factors.map((column, at) => ({
    ...trait(`hidden factor ${at + 1}`, cellsOf(unpackColumn(column))),
    inModel: true,
    isHidden: true,
  }));
  const order = [...levels, ...(sheet.find(({ name }) => name === groupName)?.order ?? [])];
  const alike = groups.map(() => "all");
  const own = groups.some(Boolean)
    ? grouping(groupName, groups, order)
    : (columns.find((column) => column.isTested) ?? grouping("samples", alike));
  const others = columns.filter(({ name }) => name !== own.name);
  return /** @type {Variable[]} */ ([{ ...own, isTested: true }, ...others, ...hidden]);
});

/** By default the comparison's own. @param {string} name */
export const variableNamed = (name) =>
  variables().find((each) => each.name === name) ?? variables()[0];

/** @param {Variable} variable */
function recurs({ texts }) {
  const { size } = new Set(texts);
  return size > 1 && size < texts.length;
}

const ofSheet = () => variables().filter((each) => !each.isTested && !each.isHidden);

export const joinable = () => ofSheet().filter(recurs);

export const NOT_JOINED = "(nothing)";
/** Whose samples are joined by lines; by default the model's pairs. */
export const joined = () =>
  joinable().find((each) => (state.joinBy ? each.name === state.joinBy : each.isPair));

/** The names of what can be taken out. What is the same throughout each group cannot. */
export const removable = derived(() => {
  const own = variables()[0];
  const variesWithin = (/** @type {Variable} */ { texts }) =>
    d3
      .groups(texts, (_, i) => own.levels && own.texts[i])
      .some(([, cells]) => new Set(cells).size > 1);
  const columns = ofSheet().filter((each) => (!each.levels || recurs(each)) && variesWithin(each));
  const hasHidden = variables().some((each) => each.isHidden);
  return [...(hasHidden ? [HIDDEN] : []), ...columns.map(({ name }) => name)];
});

export const takenOut = () =>
  removable().filter((name) => state.takenOut.split("\n").includes(name));

/** As in "without batch", or "". */
export const without = () => (takenOut().length ? `without ${takenOut().join(", ")}` : "");

/** Its columns of a model matrix. @param {Variable} variable */
function modelColumns({ numbers, levels }) {
  if (levels) return d3.range(1, levels.length).map((at) => numbers.map((own) => +(own === at)));
  const mean = d3.mean(numbers) ?? 0;
  return [numbers.map((number) => (Number.isNaN(number) ? mean : number))];
}

/** Takes the ticked columns out of a gene's values. The rest of the model stays in them. */
export const adjustment = derived(() => {
  const names = takenOut();
  const removed = variables().filter((each) => names.includes(each.isHidden ? HIDDEN : each.name));
  if (!removed.length) return (/** @type {number[]} */ values) => values;
  const inModel = variables().filter((each) => each.isTested || each.inModel);
  const kept = inModel.filter((each) => !removed.includes(each));
  return remover(kept.flatMap(modelColumns), removed.flatMap(modelColumns));
});

/** A gene's values as they are shown, or null if the page lacks them. @param {number} gene */
export function valuesOf(gene) {
  const values = comparison().study?.values(gene);
  return values ? adjustment()(values) : null;
}
