// The samples on their first two principal components.

import { Chart } from "./chart.js";
import { comparison } from "./chosen.js";
import { fillMenu, find, put } from "./dom.js";
import { drawLabels } from "./labels.js";
import { centred, principalComponents } from "./linear.js";
import { CROSS, GREY, groupStyle, mark } from "./marks.js";
import { adjustment, variableNamed, variables, without } from "./samples.js";
import { derived, state, view } from "./state.js";
import { cut, present } from "./text.js";
import { unpackNumbers } from "./unpack.js";

const [MOST_IN_LEGEND, MOST_NAMED] = [16, 24];
const traitColour = d3.interpolateRgbBasis(["#f2c53d", "#3fae8c", "#31688e", "#440154"]);

/** From the values if the page has them, so that taking a batch out shows; or else the fit's own. */
const axes = derived(() => {
  const { study, about } = comparison();
  if (!study) {
    return about.components.map(({ name, cells }) => ({ name, scores: [...unpackNumbers(cells)] }));
  }
  // A missing value counts as its gene's mean.
  const filled = study.variable().map((place) => centred(study.valuesAt(place)).map((v) => v || 0));
  return principalComponents(filled.map(adjustment()).map(centred)).map(
    ({ scores, share }, at) => ({
      name: `PC${at + 1} (${Math.round(100 * share)}% of variance)`,
      scores,
    }),
  );
});

/** The style of a sample's number, and the legend. @param {Variable} by */
function colouring({ levels, numbers }) {
  if (levels) {
    const keys = levels
      .slice(0, MOST_IN_LEGEND)
      .map((level, at) => ({ text: cut(level, 30), ...groupStyle(at) }));
    const more = levels.length - keys.length;
    return {
      styleOf: groupStyle,
      keys: [...keys, ...(more ? [{ text: `and ${more} more` }] : [])],
    };
  }
  const scale = d3.scaleLinear([d3.min(numbers) ?? 0, d3.max(numbers) ?? 1], [0, 1]);
  const styleOf = (/** @type {number} */ number) =>
    Number.isNaN(number)
      ? { colour: GREY, shape: CROSS, isOpen: true }
      : { colour: traitColour(scale(number)) };
  return {
    styleOf,
    keys: scale.ticks(5).map((tick) => ({ text: String(tick), ...styleOf(tick) })),
  };
}

view(() => {
  const [first, second] = axes();
  find("#pca").hidden = !second;
  if (!second) return;
  const [by, { samples }] = [variableNamed(state.colourBy), comparison().about];
  fillMenu(
    "#colour-by",
    variables().map(({ name }) => name),
    by.name,
  );
  const [chart, { styleOf, keys }] = [new Chart("pca", { height: 405 }), colouring(by)];
  chart.legend([{ text: `${by.name}:` }, ...keys]);
  const xs = first.scores.map(
    chart.xAxis(first.scores, present([first.name, without()]).join(", ")),
  );
  const ys = second.scores.map(chart.yAxis(second.scores, second.name));
  const [dots, all] = [
    put(chart.svg, "g", { class: "samples", opacity: 0.85 }),
    d3.range(xs.length),
  ];
  for (const i of all) mark(dots, xs[i], ys[i], styleOf(by.numbers[i]), xs.length > 150 ? 3 : 4.5);
  if (all.length <= MOST_NAMED) drawLabels(chart, all, (i) => samples[i], xs, ys, all);
  chart.respond({
    xs,
    ys,
    order: d3.sort(all, (i) => xs[i]),
    describe: (i) => [samples[i], `${by.name}: ${by.texts[i]}`],
  });
});
