// The controls: each shows the state, and changes it.

import { chooseComparison } from "./chosen.js";
import { PAGE } from "./data.js";
import { add, addButton, bringIntoView, emptied, field, find, findAll } from "./dom.js";
import { FIRST_PAGES, NOTHING_TYPED, change, state, view } from "./state.js";
import { readFdr, readLeast } from "./thresholds.js";

/** @param {string} selector */
const fields = (selector) => /** @type {HTMLInputElement[]} */ (findAll(selector));

/** @param {string} selector @param {(value: string) => void} act */
function on(selector, act) {
  for (const control of fields(selector)) {
    control.addEventListener("input", () => act(control.value));
  }
}

/** Leaves a field alone if it can, so that the cursor stays. */
function show(/** @type {string} */ selector, /** @type {string | number} */ value) {
  for (const control of fields(selector)) {
    if (control.value !== String(value)) control.value = String(value);
  }
}

const THRESHOLDS = /** @type {const} */ ([
  { key: "fdr", typedKey: "fdrTyped", read: readFdr },
  { key: "least", typedKey: "leastTyped", read: readLeast },
]);

for (const { key, typedKey, read } of THRESHOLDS) {
  // What was passed on the way to a number that is refused, as 0.1 in 0.1x, does not count.
  let before = state[key];
  field(`#${key}`).onfocus = () => (before = state[key]);
  on(`#${key}`, (typed) => change({ [typedKey]: typed, [key]: read(typed).value ?? before }));
  field(`#${key}`).onblur = () => {
    if (!read(state[typedKey] ?? "").question) change({ [typedKey]: null });
  };
}

view(() => {
  const questions = emptied("#question");
  for (const { key, typedKey, read } of THRESHOLDS) {
    const { question, guess } = read(state[typedKey] ?? "");
    show(`#${key}`, state[typedKey] ?? state[key]);
    field(`#${key}`).setAttribute("aria-invalid", String(Boolean(question)));
    if (!question) continue;
    add(questions, "span", `${question} The page stays at ${state[key]}.`);
    const answer = guess ?? state[key];
    addButton(questions, `Use ${answer}`, key, () => change({ [key]: answer, [typedKey]: null }));
  }
  questions.hidden = !questions.hasChildNodes();
  field("#fdr-slider").max = String(PAGE.fdrSteps.length - 1);
  show(
    "#fdr-slider",
    d3.minIndex(PAGE.fdrSteps, (step) => Math.abs(step - state.fdr)),
  );
  field("#fdr-slider").setAttribute("aria-valuetext", String(state.fdr));
  show("#least-slider", state.least);
});

view(() => show("#search", state.query));
view(() => show(".set-search", state.setQuery));

on("#fdr-slider", (step) => change({ fdr: PAGE.fdrSteps[+step], ...NOTHING_TYPED }));
on("#least-slider", (least) => change({ least: +least, ...NOTHING_TYPED }));
on("#search", (query) => {
  change({ query, gene: "", heatmapRows: 0, ...FIRST_PAGES });
  if (query.trim()) bringIntoView("#gene", ["#forest"]);
});
on("#comparison", chooseComparison);
on("#probe select", (gene) => change({ gene, genesPage: -1 }));
on("#show", (kind) => change({ show: kind, genesPage: 0 }));
on(".set-search", (setQuery) => change({ setQuery, setsPage: 0 }));
on("#finding-menu", (finding) => change({ finding, findingPage: 0 }));
on("#heatmap-rows", (rows) => change({ heatmapRows: +rows }));
on("#measure", (measure) => change({ measure }));
on("#group-by", (groupBy) => change({ groupBy }));
on("#join-by", (joinBy) => change({ joinBy }));
on("#colour-by", (colourBy) => change({ colourBy }));
on("#other", (other) => change({ other }));

find("#checks > summary").onclick = (event) => {
  event.preventDefault();
  change({ showsChecks: !state.showsChecks });
};
addEventListener("resize", () => change({ width: innerWidth }));
