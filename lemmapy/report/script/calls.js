// What the thresholds make of each gene.

import { COMPARISONS, PAGE } from "./data.js";
import { derived, state } from "./state.js";

/** @typedef {import("./data.js").Comparison} Comparison */

/** SMALL passes the FDR, but not the least effect. A joint test's calls all count as UP. */
export const [UNTESTED, UNDECIDED, UNCHANGED, SMALL, DOWN, UP] = d3.range(6);

/** As Result.significant and Result.unchanged decide. @param {Comparison} comparison */
function callsOf(comparison) {
  const { fdr, least } = state;
  const [sides, { qvalue, effect }] = [comparison.sides(), comparison];
  const unchanged = comparison.numbers("qvalue_unchanged");
  const [calls, counts] = [new Uint8Array(sides.length), [0, 0, 0, 0, 0, 0]];
  for (let row = 0; row < sides.length; row++) {
    if (!sides[row]) calls[row] = UNTESTED;
    else if (!(qvalue[row] <= fdr)) calls[row] = unchanged[row] <= fdr ? UNCHANGED : UNDECIDED;
    else if (Math.abs(effect[row]) < least) calls[row] = SMALL;
    else calls[row] = sides[row] === 1 ? DOWN : UP;
    counts[calls[row]]++;
  }
  const { wholeBelow } = comparison.about;
  const isWhole = wholeBelow === null || fdr < wholeBelow;
  return { calls, counts, called: counts[UP] + counts[DOWN], isWhole };
}

const ALL_CALLS = COMPARISONS.map((comparison) => derived(() => callsOf(comparison)));

/** @param {Comparison} comparison */
export const callsIn = (comparison) => ALL_CALLS[comparison.place]();

/** The word for each kind of call. @param {Comparison} comparison */
export function callNames(comparison) {
  const rest = comparison.has("qvalue_unchanged") ? "undecided" : "not called";
  const up = comparison.about.joint ? "changed" : "up";
  return ["not tested", rest, "unchanged", "small change", "down", up];
}

export const atThresholds = () =>
  `at FDR ${state.fdr}${state.least ? ` with an effect of at least ${state.least}` : ""}`;

/** Of what Python worked out at several FDRs. @template {{ fdr: number }} T @param {T[]} some */
export const nearestInFdr = (some) =>
  d3.least(some, ({ fdr }) => Math.abs(Math.log(fdr / state.fdr)));

/** The page opens on the first comparison that has calls. */
export const FIRST_WITH_CALLS =
  COMPARISONS.find(({ qvalue }) => qvalue.some((each) => each <= PAGE.fdr)) ?? COMPARISONS[0];
