// A table that sorts, turns pages and saves its rows. Its order and its page are in the state.

import { add, addButton, emptied, find } from "./dom.js";
import { saveTable } from "./download.js";
import { PAGE } from "./data.js";
import { change, derived, state, view } from "./state.js";
import { collator, format, thousands } from "./text.js";

/**
 * @typedef {object} Content
 * @property {Column[]} columns
 * @property {number[]} rows In their order before any sorting.
 * @property {string} title Of the saved file.
 * @property {Column[]} [saved] Further columns for that file.
 * @property {(row: number) => string} [classOf]
 */

/**
 * Missing cells come last in either direction.
 * @param {number[]} rows @param {Column} column @param {number} sign
 */
function sortedBy(rows, { at, numeric }, sign) {
  const cells = rows.map((row) => ({ row, cell: at(row) }));
  const isMissing = (/** @type {string | number} */ cell) => cell === "" || Number.isNaN(cell);
  cells.sort(({ cell: a }, { cell: b }) => {
    if (isMissing(a) || isMissing(b)) return +isMissing(a) - +isMissing(b);
    return sign * (numeric ? +a - +b : collator.compare(String(a), String(b)));
  });
  return cells.map(({ row }) => row);
}

/** A column whose cells are all alike. @param {string} name @param {string | number} cell */
export const constant = (name, cell) => ({ name, numeric: false, at: () => cell });

/**
 * Adds the view of the table with that id, and gives its rows in their present order.
 * @param {"genes" | "sets" | "overview" | "finding"} id
 * @param {object} table
 * @param {() => Content | null} table.content
 * @param {() => number} table.chosen
 * @param {(row: number) => void} table.choose
 * @param {number} table.pageSize
 */
export function tableView(id, { content, chosen, choose, pageSize }) {
  const [sortKey, pageKey] = /** @type {const} */ ([`${id}Sort`, `${id}Page`]);
  const now = derived(content);
  const inOrder = derived(() => {
    const [{ columns = [], rows = [] } = {}, sorting] = [now() ?? undefined, state[sortKey]];
    const column = columns.find(({ name }) => name === sorting.slice(1));
    return column ? sortedBy(rows, column, sorting.startsWith("-") ? -1 : 1) : rows;
  });

  /** @param {HTMLElement} line @param {Column} column */
  function addHeading(line, { name, numeric, isWide }) {
    // Rising, then falling, then as at first.
    const turns = [`+${name}`, `-${name}`, ""];
    const turn = turns.slice(0, 2).indexOf(state[sortKey]);
    const heading = add(line, "th", "", {
      class: numeric ? "number" : isWide ? "wide" : null,
      title: PAGE.meanings[name],
      "aria-sort": ["ascending", "descending"][turn],
    });
    addButton(heading, name, `${id} by ${name}`, () =>
      change({ [sortKey]: turns[turn + 1], [pageKey]: 0 }),
    );
  }

  view(() => {
    const shown = now();
    if (!shown) return;
    const [{ columns, title, saved = [], classOf }, rows] = [shown, inOrder()];
    const [root, current] = [find(`#${id}`), chosen()];
    const last = Math.max(Math.ceil(rows.length / pageSize) - 1, 0);
    const ofChosen = Math.floor(Math.max(rows.indexOf(current), 0) / pageSize);
    const isFollowed = id === "sets" || state.gene;
    const page = state[pageKey] < 0 ? (isFollowed ? ofChosen : 0) : Math.min(state[pageKey], last);
    const some = rows.slice(page * pageSize, (page + 1) * pageSize);

    const table = emptied("table", root);
    const head = add(add(table, "thead"), "tr");
    for (const column of columns) addHeading(head, column);
    const body = add(table, "tbody");
    for (const row of some) {
      const line = add(body, "tr", "", { class: classOf?.(row), "aria-current": row === current });
      line.onclick = () => choose(row);
      columns.forEach(({ at, show, numeric, isWide }, place) => {
        const text = show?.(row) ?? format(at(row));
        const cell = add(
          line,
          "td",
          place ? text : "",
          numeric ? { class: "number" } : { title: text, class: isWide ? "wide" : null },
        );
        if (!place) add(cell, "button", text, { "data-key": `${id} row ${row}` });
      });
    }

    const turner = emptied(".turner", root);
    const range = [page * pageSize + 1, page * pageSize + some.length].map(thousands).join(" to ");
    add(turner, "span", rows.length ? `${range} of ${thousands(rows.length)}` : "None", {
      class: "count",
    });
    for (const [text, to] of Object.entries(last ? { Previous: page - 1, Next: page + 1 } : {})) {
      const button = addButton(turner, text, `${id} ${text}`, () => change({ [pageKey]: to }));
      button.disabled = to < 0 || to > last;
    }
    const saveAll = () => saveTable(title, [...columns, ...saved], rows);
    addButton(turner, "Save as CSV", `${id} save`, saveAll).title = "Save the rows of all pages";
  });
  return inOrder;
}
