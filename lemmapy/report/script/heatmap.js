// The listed genes, in each sample.

import { Chart, footFor, noChart, roomIn } from "./chart.js";
import { chooseRow, chosenSet, comparison, found, listed } from "./chosen.js";
import { FEATURES, countGenes, labelOf } from "./data.js";
import { bringIntoView, fillMenu, find } from "./dom.js";
import { MOST_NAMED_LEVELS } from "./gene.js";
import { GREY, SQUARE, shadeOf, widest } from "./marks.js";
import { valuesOf, variableNamed, without } from "./samples.js";
import { describeRow } from "./scatter.js";
import { state, view } from "./state.js";
import { cut, present, thousands } from "./text.js";

const WIDEST_SCORE = 2.5;
const SIZES = [25, 50, 100, 500];

/** A pasted list is drawn whole, unless the reader asks for less. */
const wanted = () =>
  Math.min(state.heatmapRows || (found()?.isList ? Infinity : SIZES[0]), listed().length);

/**
 * Where a group lacks the gene, its values are scaled as if that group lay `drop` below them.
 * @param {number[]} values @param {number} drop
 */
function standardised(values, drop) {
  const floor = (d3.mean(values) ?? NaN) - drop;
  const all = values.map((value) => (Number.isNaN(value) ? floor : value));
  const [mean = NaN, spread = 0] = [d3.mean(all), d3.deviation(all)];
  return values.map((value) => (value - mean) / (spread > 1e-9 ? spread : Infinity));
}

/** Genes that are highest in the same group sit together. @param {Variable} by */
function genesToDraw(by) {
  const of = comparison();
  const genes = listed()
    .slice(0, wanted())
    .flatMap((row) => {
      const values = valuesOf(of.members()[row]);
      if (!values) return [];
      const means = by.levels?.map((_, at) =>
        d3.mean(values.filter((_, i) => by.numbers[i] === at)),
      );
      const drop = of.isBound(row) ? Math.abs(of.effect[row]) : NaN;
      const peak = means ? d3.maxIndex(means) : Math.sign(of.effect[row]);
      return { row, values, scores: standardised(values, drop), peak };
    });
  return d3.sort(genes, ({ peak }) => peak);
}

view(() => {
  const all = listed().length;
  const offersAll = found() || chosenSet() >= 0 || all <= SIZES[SIZES.length - 1];
  const sizes = [...SIZES.filter((size) => size < all), ...(offersAll ? [all] : []), wanted()];
  fillMenu(
    "#heatmap-rows",
    d3
      .sort(new Set(sizes))
      .map((size) => [String(size), `${size === all ? "all" : "top"} ${thousands(size)}`]),
    String(wanted()),
  );
});

view(() => {
  const of = comparison();
  find("#heatmap").hidden = !of.study;
  if (!of.study) return;
  const by = variableNamed(state.groupBy);
  const genes = genesToDraw(by);
  find("#heatmap .saves").hidden = !genes.length;
  if (!genes.length) return noChart("heatmap", `None of the table's ${FEATURES} has values here.`);
  const order = d3.sort(d3.range(by.numbers.length), (i) => by.numbers[i]);
  const names = genes.map(
    ({ row }) => cut(labelOf(of.members()[row]), 18) + (of.isBound(row) ? " △" : ""),
  );
  const left = 8 + widest(names, 10);
  const sizes = by.levels?.map((_, at) => by.numbers.filter((own) => own === at).length) ?? [];
  const isNamed = sizes.length > 0 && sizes.length <= MOST_NAMED_LEVELS;
  const width = (roomIn("heatmap") - left - 10) / order.length;
  const room = width * (d3.min(sizes) ?? 0);
  const chart = new Chart("heatmap", { left, foot: isNamed ? footFor(by.levels ?? [], room) : 24 });
  chart.shadeKey(String(WIDEST_SCORE), "SD from the row's mean");
  const lacking = wanted() - genes.length;
  const remarks = present([
    wanted() < listed().length && `the top ${wanted()} of ${countGenes(listed().length)}`,
    lacking && `the page lacks the values of ${lacking}`,
    genes.some(({ row }) => of.isBound(row)) && "△ absent from one group",
    without(),
  ]);
  const hasGaps = genes.some(({ values }) => values.some(Number.isNaN));
  chart.legend([
    ...(hasGaps ? [{ text: "no value", colour: GREY, shape: SQUARE }] : []),
    ...remarks.map((text) => ({ text })),
  ]);
  chart.yNames(names, genes.length > 60 ? 11 : 13, 10);
  const cells = chart.cells(
    genes.map(({ scores }) => order.map((i) => shadeOf(scores[i] / WIDEST_SCORE))),
  );
  if (isNamed) {
    const ends = Array.from(d3.cumsum(sizes), (end) => left + end * width);
    for (const x of ends.slice(0, -1)) chart.line(`M${x},${chart.top}V${chart.bottom}`);
    chart.xNames(
      by.levels ?? [],
      ends.map((end, at) => end - (sizes[at] * width) / 2),
      room,
    );
  }
  chart.xTitle(`Samples, by ${by.name}`);

  const geneAt = (/** @type {number} */ cell) => genes[Math.floor(cell / order.length)];
  chart.respond({
    ...cells,
    describe(cell) {
      const [{ row, values }, i] = [geneAt(cell), order[cell % order.length]];
      const value = Number.isNaN(values[i]) ? "no value" : values[i].toFixed(2);
      return [...describeRow(row), `${of.about.samples[i]} (${by.texts[i]}): ${value}`];
    },
    choose(cell) {
      chooseRow(geneAt(cell).row);
      // A tap is how a finger reads a cell, so it must not scroll away from it.
      if (matchMedia("(hover: hover)").matches) bringIntoView("#gene .chart");
    },
  });
});
