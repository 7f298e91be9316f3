// What the page holds, which never changes. A gene or a set is its place among all those of the
// page. A row is its place in one comparison's table, where the strongest evidence comes first.

import { find } from "./dom.js";
import { counted, format } from "./text.js";
import { once, placesOf, unpackColumn, unpackNumbers, unpackTexts } from "./unpack.js";

/** @type {PageData} */
export const PAGE = JSON.parse(find("#data").textContent ?? "");
export const FEATURE = PAGE.feature;
export const FEATURES = `${FEATURE}s`;
/** @param {number} count */
export const countGenes = (count) => counted(count, FEATURE);

export const IDS = unpackTexts(PAGE.genes.ids.cells);
export const SYMBOLS = PAGE.genes.symbols && unpackColumn(PAGE.genes.symbols);
export const FULL_NAMES = PAGE.genes.fullNames && {
  ...unpackColumn(PAGE.genes.fullNames),
  isWide: true,
};
export const ANNOTATIONS = PAGE.genes.annotations.map(unpackColumn);
/** The columns that name a gene. @type {Column[]} */
export const NAMES = [
  { name: PAGE.genes.ids.name, numeric: false, at: (gene) => IDS[gene] },
  ...(SYMBOLS ? [SYMBOLS] : []),
];

/** @param {number} gene */
export const labelOf = (gene) => String(SYMBOLS?.at(gene) || IDS[gene]);
/** @param {number} gene */
export const titleOf = (gene) =>
  labelOf(gene) === IDS[gene] ? IDS[gene] : `${labelOf(gene)} (${IDS[gene]})`;

/**
 * The same column for other rows, whose `places` in it are given.
 * @param {Column} column @param {ArrayLike<number>} places @returns {Column}
 */
export const through = (column, places) => ({ ...column, at: (row) => column.at(places[row]) });

export const SET_IDS = unpackTexts(PAGE.sets.ids);
export const SET_TITLES = unpackTexts(PAGE.sets.titles);
export const SET_COLUMNS = PAGE.sets.columns.map(unpackColumn);
const allMembers = once(() => ({
  gaps: unpackNumbers(PAGE.sets.gaps),
  ends: d3.cumsum(unpackNumbers(PAGE.sets.sizes)),
}));

/** A set's genes, each of which is stored as its distance from the last. @param {number} set */
export function membersOf(set) {
  const { gaps, ends } = allMembers();
  return d3.cumsum(gaps.subarray(ends[set - 1] ?? 0, ends[set]));
}

/** The samples' values, and their sheet. */
class Study {
  /** @param {PackedStudy} packed */
  constructor({ sheet, genes, low, step, steps, variable }) {
    this.sheet = sheet.map(unpackColumn);
    this.variable = once(() => Array.from(unpackNumbers(variable)));
    this.arrays = once(() => [low, step, steps].map(unpackNumbers));
    this.places = once(() => placesOf(unpackNumbers(genes), IDS.length));
  }

  /** Null if the page lacks them. @param {number} gene */
  values(gene) {
    return this.places()[gene] < 0 ? null : this.valuesAt(this.places()[gene]);
  }

  /** NaN for a sample that has none. @param {number} place Among the study's own genes. */
  valuesAt(place) {
    const [low, step, steps] = this.arrays();
    const n = steps.length / low.length;
    const own = steps.subarray(place * n, (place + 1) * n);
    return Array.from(own, (k) => (k ? low[place] + (k - 1) * step[place] : NaN));
  }
}

/** Columns about some of the page's genes or sets. Each is unpacked when it is first read. */
export class Rows {
  /** @param {Packed} members @param {PackedColumn[]} columns @param {number} count */
  constructor(members, columns, count) {
    this.packedColumns = columns;
    this.members = once(() => unpackNumbers(members));
    this.places = once(() => placesOf(this.members(), count));
    this.all = once(() => d3.range(this.members().length));
    this.columns = columns.map(unpackColumn);
    /** @type {Map<string, Numbers>} */
    this.unpacked = new Map();
  }

  /** @param {string} name */
  has(name) {
    return this.columns.some((column) => column.numeric && column.name === name);
  }

  /** All NaN, if there is no such column. @param {string} name */
  numbers(name) {
    let numbers = this.unpacked.get(name);
    if (!numbers) {
      const column = this.packedColumns.find((each) => each.name === name);
      numbers = column
        ? unpackNumbers(column.cells)
        : new Float32Array(this.members().length).fill(NaN);
      this.unpacked.set(name, numbers);
    }
    return numbers;
  }
}

const STUDIES = PAGE.studies.map((study) => new Study(study));

export class Comparison extends Rows {
  /** @param {PackedComparison} about @param {number} place */
  constructor(about, place) {
    super(about.genes, about.columns, IDS.length);
    this.about = about;
    this.place = place;
    this.name = about.name;
    this.sides = once(() => unpackNumbers(about.sides));
    this.study = about.study === null ? null : STUDIES[about.study];
    this.sets = about.sets && new Rows(about.sets.places, about.sets.columns, SET_IDS.length);
    this.effectName = about.joint ? "max_effect" : "effect";
    this.unit = about.logBase === 2 ? "log2 fold change" : "Effect";
    this.effectTitle = about.joint ? "Largest difference" : `${this.unit}: ${about.direction}`;
  }

  get effect() {
    return this.numbers(this.effectName);
  }

  get qvalue() {
    return this.numbers("qvalue");
  }

  /** Whether one group lacks the gene, so that its true effect may be larger. */
  isBound(/** @type {number} */ row) {
    return this.numbers("is_bound")[row] === 1;
  }

  /** @param {number} row */
  effectText(row) {
    const bound = this.isBound(row) ? (this.effect[row] < 0 ? "≤ " : "≥ ") : "";
    return bound + format(this.effect[row]);
  }

  /** Why a gene has no numbers here. @param {number} gene */
  whyNone(gene) {
    const isCut = this.places()[gene] < 0 && this.about.wholeBelow !== null;
    return isCut ? "left off the page" : "not tested";
  }

  /** A gene's row, or -1 if it was not tested here. @param {number} gene */
  testedRow(gene) {
    const row = this.places()[gene] ?? -1;
    return this.sides()[row] ? row : -1;
  }
}

export const COMPARISONS = PAGE.comparisons.map((about, place) => new Comparison(about, place));
/** Those that subtract the same groups stand together. */
export const BY_QUESTION = d3
  .groups(COMPARISONS, ({ about }) => about.direction)
  .flatMap(([, alike]) => alike);
export const IS_FAMILY = COMPARISONS.length > 1;
