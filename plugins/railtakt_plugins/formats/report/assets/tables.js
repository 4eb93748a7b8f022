"use strict";

const ROWS_AT_FIRST = 40;
const UNBROKEN_LETTERS = 24;

// Text goes in as text nodes only, so no name can become markup.
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function cellText(value, form) {
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value !== "number") return value ?? "";
  const size = Math.abs(value);
  if (form) {
    const whole = Math.round(size), minutes = Math.floor(whole / 60);
    const parts = form === "clock" ? [Math.floor(minutes / 60), minutes % 60] : [minutes];
    const padded = [...parts, whole % 60].map((part) => String(part).padStart(2, "0"));
    return (value < 0 && whole ? "-" : "") + padded.join(":");
  }
  if (size < 10) return String(Number(value.toPrecision(3)));
  return value.toLocaleString("en", { maximumFractionDigits: size < 1000 ? 1 : 0 });
}

function compareCells(one, other) {
  if (typeof one === "number" && typeof other === "number") return one - other;
  return String(one ?? "").localeCompare(String(other ?? ""), "en", { numeric: true });
}

function withoutEmptyColumns({ columns, rows }) {
  const filled = columns.map((_, n) => rows.some((row) => (row[n] ?? "") !== ""));
  const kept = (cells) => cells.filter((_, n) => filled[n]);
  return { columns: kept(columns), rows: rows.map(kept) };
}

// A name such as IC1-out-1 would break at its hyphens.
function cellOf(text, kind) {
  return element("td", { className: `${kind} ${text.length <= UNBROKEN_LETTERS ? "unbroken" : ""}` }, text);
}

// A table that sorts by any column, and shows and filters its rows a few at a time.
function tableOf(block) {
  const { columns, rows } = withoutEmptyColumns(block);
  const kinds = columns.map((_, n) => (rows.some((row) => typeof row[n] === "number") ? "number" : ""));
  const body = element("tbody"), count = element("span");
  const filter = element("input", { type: "search", placeholder: "Filter", ariaLabel: "Filter", oninput: draw });
  const more = element("button", { onclick: () => { shown *= 5; draw(); } }, "Show more");
  const heads = columns.map((column, n) => element(
    "th", { className: kinds[n] }, element("button", { onclick: () => sort(n) }, column.label)));
  let shown = ROWS_AT_FIRST;

  function sort(n) {
    const sign = heads[n].getAttribute("aria-sort") === "descending" ? 1 : -1;
    heads.forEach((head) => head.removeAttribute("aria-sort"));
    heads[n].setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    rows.sort((one, other) => sign * compareCells(one[n], other[n]));
    draw();
  }

  function draw() {
    const wanted = filter.value.toLowerCase();
    const found = wanted ? rows.filter((row) => row.join("\n").toLowerCase().includes(wanted)) : rows;
    body.replaceChildren();
    for (const row of found.slice(0, shown)) {
      const cells = columns.map(({ form }, n) => cellOf(cellText(row[n], form), kinds[n]));
      body.append(element("tr", {}, ...cells));
    }
    count.textContent = `${body.children.length} of ${found.length} rows`;
    more.hidden = shown >= found.length;
  }

  draw();
  const table = element("table", {}, element("thead", {}, element("tr", {}, ...heads)), body);
  const paging = element("div", { className: "paging", hidden: rows.length <= ROWS_AT_FIRST }, count, more, filter);
  return [element("div", { className: "scroll" }, table), paging];
}
