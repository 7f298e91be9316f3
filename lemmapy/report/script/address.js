// The state in the page's address, so that reloading, going back and a link all keep it.

import { FIRST_PAGES, LINKED, NOTHING_TYPED, change, state, view } from "./state.js";
import { readFdr, readLeast } from "./thresholds.js";

const KEYS = /** @type {(keyof typeof LINKED)[]} */ (Object.keys(LINKED));

/** An address can be edited, so it passes the same checks as what is typed. */
export function fromAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  const texts = KEYS.filter((key) => given.has(key)).map((key) => [key, given.get(key)]);
  return {
    ...LINKED,
    ...Object.fromEntries(texts),
    fdr: readFdr(given.get("fdr") ?? "").value ?? LINKED.fdr,
    least: readLeast(given.get("least") ?? "").value ?? LINKED.least,
    heatmapRows: Math.max(Math.trunc(Number(given.get("heatmapRows"))) || 0, 0),
    ...FIRST_PAGES,
    ...NOTHING_TYPED,
  };
}

/** The control that made the last entry of the history. @type {EventTarget | null} */
let lastControl = null;
/** The one that is being typed in or dragged now. @type {EventTarget | null} */
let control = null;
let isRestoring = true;

view(() => {
  const chosen = KEYS.filter((key) => state[key] !== LINKED[key]);
  const hash = new URLSearchParams(chosen.map((key) => [key, String(state[key])])).toString();
  if (hash === location.hash.slice(1)) return;
  // A word that is typed is one step back, not one for each letter.
  const isSameStep = isRestoring || (control !== null && control === lastControl);
  try {
    history[isSameStep ? "replaceState" : "pushState"](null, "", `#${hash}`);
  } catch {
    // A preview in a sandbox has no history, and Safari limits how often it may change.
  }
  lastControl = control;
});

/** @param {Parameters<typeof change>[0]} more */
export function restore(more = {}) {
  [isRestoring, lastControl] = [true, null];
  change({ ...fromAddress(), ...more });
  isRestoring = false;
}

addEventListener("popstate", () => restore());
addEventListener(
  "input",
  ({ target }) => (control = target instanceof HTMLInputElement ? target : null),
  true,
);
addEventListener("input", () => (control = null));
addEventListener("focusout", () => (lastControl = null));
