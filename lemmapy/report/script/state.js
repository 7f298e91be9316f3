// The one state: all that the reader has chosen. Every view is drawn from it, and from nothing else
// that changes. What a view reads is noted as it runs, and it runs again when any of that changes,
// so none can fall behind.

import { PAGE } from "./data.js";
import { findAll } from "./dom.js";

/** What a link holds. An empty name leaves the choice to the page. */
export const LINKED = {
  comparison: "",
  fdr: PAGE.fdr,
  least: 0,
  gene: "",
  query: "",
  set: "",
  show: "",
  measure: "qvalue",
  groupBy: "",
  joinBy: "",
  colourBy: "",
  /** Names, each on a line of its own. */
  takenOut: "",
  heatmapRows: 0,
  setQuery: "",
  other: "",
  finding: "",
  genesSort: "",
  setsSort: "",
  overviewSort: "",
  findingSort: "",
};
/** A table's page; -1 is that of the chosen row. */
export const FIRST_PAGES = { genesPage: -1, setsPage: -1, overviewPage: -1, findingPage: -1 };
/** What stands in a threshold's field, while that is not simply its value. */
export const NOTHING_TYPED = {
  fdrTyped: /** @type {string | null} */ (null),
  leastTyped: /** @type {string | null} */ (null),
};

const values = { ...LINKED, ...FIRST_PAGES, ...NOTHING_TYPED, width: 0, showsChecks: false };

/** @typedef {typeof values} State */
/** @typedef {Map<keyof State, unknown>} Reads */

/** @type {Reads | null} */
let reads = null;

/** @type {Readonly<State>} */
export const state = new Proxy(values, {
  get(_, /** @type {keyof State} */ key) {
    reads?.set(key, values[key]);
    return values[key];
  },
  set: () => false,
});

/**
 * A value that follows from the state, and is worked out again only when it must be.
 * @template T @param {() => T} compute @returns {() => T}
 */
export function derived(compute) {
  /** @type {{ value: T, read: Reads } | null} */
  let last = null;
  return () => {
    if (!last || [...last.read].some(([key, value]) => values[key] !== value)) {
      const [outer, read] = [reads, new Map()];
      reads = read;
      try {
        last = { value: compute(), read };
      } finally {
        reads = outer;
      }
    }
    for (const [key, value] of last.read) reads?.set(key, value);
    return last.value;
  };
}

/** @type {(() => void)[]} */
const views = [];

/** @param {() => void} draw */
export function view(draw) {
  views.push(derived(draw));
}

/** @param {Partial<State>} changes */
export function change(changes) {
  Object.assign(values, changes);
  const focused = document.activeElement;
  for (const draw of views) {
    try {
      draw();
    } catch (fault) {
      // The other views must still follow.
      console.error(fault);
    }
  }
  if (focused instanceof HTMLElement && !focused.isConnected) {
    const twin = findAll("[data-key]").find((each) => each.dataset.key === focused.dataset.key);
    twin?.focus({ preventScroll: true });
  }
}
