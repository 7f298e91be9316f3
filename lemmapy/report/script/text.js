// Numbers and names as the page writes them.

export const collator = new Intl.Collator("en", { numeric: true });

/** @param {number} count */
export const thousands = (count) => count.toLocaleString("en");

/** @param {number} count @param {string} noun */
export const counted = (count, noun) => `${thousands(count)} ${noun}${count === 1 ? "" : "s"}`;

/** @param {number} share */
export const percent = (share) => String(Number((100 * share).toPrecision(12)));

/** @param {string} text */
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** @param {number | string} value */
export function format(value) {
  if (typeof value !== "number") return value;
  if (Number.isNaN(value)) return "";
  if (Number.isInteger(value)) return String(value);
  if (Math.abs(value) >= 1000) return value.toFixed(0);
  return Math.abs(value) < 0.001 ? value.toExponential(1) : value.toPrecision(3);
}

/**
 * One line of at most `longest` letters, with none that an SVG file cannot hold.
 * @param {string} text @param {number} longest
 */
export function cut(text, longest) {
  const letters = [...text.replace(/[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu, " ")];
  return letters.length > longest ? `${letters.slice(0, longest - 1).join("")}…` : letters.join("");
}

/** As in a sentence: "a, b and 3 more". @param {string[]} items */
export function listing(items, most = Infinity) {
  const words = items.slice(0, most);
  if (items.length > most) words.push(`${thousands(items.length - most)} more`);
  const last = words.pop() ?? "";
  return words.length ? `${words.join(", ")} and ${last}` : last;
}

/**
 * Those of the parts that are there.
 * @param {(string | false | null | undefined | 0)[]} parts
 */
export const present = (parts) => /** @type {string[]} */ (parts.filter(Boolean));
