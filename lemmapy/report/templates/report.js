"use strict";

const PAGE_SIZE = 20;
const collator = new Intl.Collator("en", { numeric: true });

function format(value) {
  if (typeof value !== "number") return value ?? "";
  if (Number.isInteger(value) || Math.abs(value) >= 1000) return String(value);
  return Math.abs(value) < 0.001 ? value.toExponential(1) : value.toPrecision(3);
}

// Missing values come last in either direction.
function comparing({ values, numeric }, direction) {
  return (first, second) => {
    const [a, b] = [values[first], values[second]];
    if (a === null || b === null) return (a === null) - (b === null);
    return direction * (numeric ? a - b : collator.compare(a, b));
  };
}

function showGenes(root) {
  const find = (selector) => root.querySelector(selector);
  const { columns, called } = JSON.parse(find("script").textContent);
  const [search, onlyCalled] = root.querySelectorAll("input");
  const searchable = columns.filter(
    ({ numeric, values }) => !numeric || values.every((v) => v === null || Number.isInteger(v)),
  );
  const byEvidence = called.map((_, row) => row);
  const texts = byEvidence.map((row) =>
    searchable.map(({ values }) => values[row] ?? "").join("\n").toLowerCase(),
  );
  let order = byEvidence;
  let matches = order;

  function showPage(start) {
    const rows = matches.slice(start, start + PAGE_SIZE);
    const body = find("tbody");
    body.replaceChildren();
    for (const row of rows) {
      const line = body.insertRow();
      line.classList.toggle("called", called[row] === 1);
      for (const { values, numeric } of columns) {
        const cell = line.insertCell();
        cell.textContent = format(values[row]);
        cell.title = values[row] ?? "";
        cell.classList.toggle("number", numeric);
      }
    }
    const [from, to, total] = [start + 1, start + rows.length, matches.length].map((count) =>
      count.toLocaleString("en"),
    );
    find(".count").textContent = rows.length ? `${from} to ${to} of ${total}` : "No gene matches";
    find(".previous").disabled = start === 0;
    find(".previous").onclick = () => showPage(start - PAGE_SIZE);
    find(".next").disabled = start + PAGE_SIZE >= matches.length;
    find(".next").onclick = () => showPage(start + PAGE_SIZE);
  }

  function filter() {
    const wanted = search.value.trim().toLowerCase();
    matches = order.filter(
      (row) => texts[row].includes(wanted) && (called[row] || !onlyCalled.checked),
    );
    showPage(0);
  }

  for (const column of columns) {
    const heading = find("thead tr").appendChild(document.createElement("th"));
    heading.classList.toggle("number", column.numeric);
    heading.appendChild(document.createElement("button")).textContent = column.name;
    heading.onclick = () => {
      const rising = heading.getAttribute("aria-sort") !== "ascending";
      find("[aria-sort]")?.removeAttribute("aria-sort");
      heading.setAttribute("aria-sort", rising ? "ascending" : "descending");
      order = [...byEvidence].sort(comparing(column, rising ? 1 : -1));
      filter();
    };
  }
  search.oninput = onlyCalled.onchange = filter;
  filter();
}

document.querySelectorAll(".genes").forEach(showGenes);
