// How many of each set's genes are called, and whether that is more than chance would give. It is
// worked out here because it follows the thresholds; _gene_sets does the same for Python.

import { DOWN, UP, callsIn } from "./calls.js";
import { IDS, SET_COLUMNS, SYMBOLS, membersOf } from "./data.js";
import { once } from "./unpack.js";

/** Features with one symbol are one gene, which is known by the first of them. */
const firstWithSymbol = once(() => {
  const firsts = new Map();
  return Int32Array.from(IDS, (_, gene) => {
    const symbol = SYMBOLS?.at(gene);
    if (symbol && !firsts.has(symbol)) firsts.set(symbol, gene);
    return symbol ? firsts.get(symbol) : gene;
  });
});

const logFactorials = once(() => d3.cumsum(d3.range(IDS.length + 1), (n) => Math.log(n || 1)));

/**
 * The chance of at least `hits` among `size` genes, if `called` of `all` are called.
 * @param {number} hits @param {number} size @param {number} called @param {number} all
 */
function hypergeometricTail(hits, size, called, all) {
  if (hits <= Math.max(0, size + called - all)) return 1;
  const logs = logFactorials();
  /** @param {number} n @param {number} k */
  const ways = (n, k) => logs[n] - logs[k] - logs[n - k];
  let sum = 0;
  for (let k = hits; k <= Math.min(size, called); k++) {
    const term = Math.exp(ways(called, k) + ways(all - called, size - k) - ways(all, size));
    if (term < 1e-16 * sum) break;
    sum += term;
  }
  return Math.min(sum, 1);
}

/** Benjamini and Hochberg's adjustment of the `rows`, in place. */
function adjust(/** @type {Float64Array} */ pvalues, /** @type {number[]} */ rows) {
  let least = 1;
  d3.sort(rows, (row) => -pvalues[row]).forEach((row, at) => {
    pvalues[row] = least = Math.min(least, (pvalues[row] * rows.length) / (rows.length - at));
  });
}

/** Columns for the comparison's sets. @param {import("./data.js").Comparison} of */
export function overlapIn(of) {
  const [sets, first, { calls }] = [of.sets?.members() ?? [], firstWithSymbol(), callsIn(of)];
  const [TESTED, LOWERED, RAISED] = [1, 2, 4];
  const [isTested, flags] = [new Uint8Array(IDS.length), new Uint8Array(IDS.length)];
  of.members().forEach((gene, row) => {
    if (!calls[row]) return;
    isTested[gene] = 1;
    flags[first[gene]] |= TESTED | (calls[row] === UP ? RAISED : calls[row] === DOWN ? LOWERED : 0);
  });
  const [all, called] = [0, TESTED].map((above) => flags.filter((flag) => flag > above).length);
  const [hits, up, down, fold, qvalue] = d3.range(5).map(() => new Float64Array(sets.length));
  const lastSet = new Int32Array(IDS.length).fill(-1);
  sets.forEach((set, row) => {
    let size = 0;
    for (const member of membersOf(set)) {
      const gene = first[member];
      if (!isTested[member] || lastSet[gene] === row) continue;
      lastSet[gene] = row;
      size++;
      if (flags[gene] > TESTED) hits[row]++;
      if (flags[gene] & RAISED) up[row]++;
      if (flags[gene] & LOWERED) down[row]++;
    }
    fold[row] = size < 2 ? NaN : (hits[row] * all) / (size * called);
    qvalue[row] = size < 2 ? NaN : hypergeometricTail(hits[row], size, called, all);
  });
  const collection = SET_COLUMNS.find(({ name }) => name === "collection");
  const testable = d3.range(sets.length).filter((row) => !Number.isNaN(qvalue[row]));
  for (const [, rows] of d3.groups(testable, (row) => collection?.at(sets[row])))
    adjust(qvalue, rows);
  const counts = of.about.joint ? { n_called: hits } : { n_up: up, n_down: down };
  return Object.entries({ ...counts, fold_enrichment: fold, qvalue_overlap: qvalue }).map(
    ([name, cells]) => ({ name, numeric: true, at: (/** @type {number} */ row) => cells[row] }),
  );
}
