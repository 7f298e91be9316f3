// Reading a threshold as people type it.

import { PAGE } from "./data.js";

/**
 * Its `value`; or else a `question`, perhaps with a `guess` at what was meant; or, while a number
 * is only begun, neither.
 * @typedef {{ value?: number, question?: string, guess?: number }} Reading
 */

/** With a decimal point or comma; NaN for anything else. @param {string} text */
const numberIn = (text) =>
  /^(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?$/i.test(text) ? Number(text.replace(",", ".")) : NaN;

/** @param {number} percent */
const asShare = (percent) => Number((percent / 100).toPrecision(12));

/** @param {number} value @returns {Reading} */
function withinDigits(value) {
  const guess = Number(value.toPrecision(PAGE.digits));
  if (guess === value) return { value };
  return { question: `This page holds ${PAGE.digits} digits. Do you mean ${guess}?`, guess };
}

/** @param {string} typed @returns {Reading} */
export function readFdr(typed) {
  const text = typed.trim();
  if (/^0?[.,]?0*$/.test(text)) return {};
  const number = numberIn(text.replace(/\s*%$/, ""));
  const value = text.endsWith("%") ? asShare(number) : number;
  if (value === PAGE.fdr) return { value };
  if (value > 0 && value <= PAGE.largestFdr) return withinDigits(value);
  const guess = asShare(value);
  if (value >= 1 && guess <= PAGE.largestFdr) {
    return { question: `The FDR is a share. Do you mean ${value}%, which is ${guess}?`, guess };
  }
  return { question: `The FDR is a number above 0 and up to ${PAGE.largestFdr}, such as 0.05.` };
}

/** @param {string} typed @returns {Reading} */
export function readLeast(typed) {
  const text = typed.trim();
  const value = /^[.,]?$/.test(text) ? 0 : numberIn(text);
  if (Number.isFinite(value)) return withinDigits(value);
  return { question: "The least effect is a size such as 1, which holds both up and down." };
}
