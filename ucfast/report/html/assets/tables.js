// Sorting and saving of tables. A figure's cell holds its exact value in data-v.

const BY_NAME = new Intl.Collator("en", { numeric: true });

function sortTable(table, heading) {
  const column = heading.cellIndex;
  const isText = heading.classList.contains("text");
  const before = heading.getAttribute("aria-sort");
  const sign = (before ? before === "descending" : isText) ? 1 : -1;
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const key = (cell) => (isText ? cell.textContent : Number(cell.dataset.v));
  const order = (a, b) => (isText ? sign * BY_NAME.compare(a, b) : isNaN(a) - isNaN(b) || sign * (a - b) || 0);
  const rows = [...table.tBodies[0].rows].map((row) => [key(row.cells[column]), row]);
  table.tBodies[0].replaceChildren(...rows.sort(([a], [b]) => order(a, b)).map(([, row]) => row));
}

/** A spreadsheet would run a text that begins like a formula, unless it has an apostrophe before it. */
function csvField(cell) {
  if (cell.dataset.v !== undefined) return cell.dataset.v;
  const text = cell.textContent;
  return text && `"${/^\s*[=+\-@]/.test(text) ? "'" : ""}${text.replaceAll('"', '""')}"`;
}

function saveTable(table, name) {
  const lines = [...table.rows].map((row) => `${[...row.cells].map(csvField).join(",")}\r\n`);
  const href = URL.createObjectURL(new Blob(["\ufeff", ...lines], { type: "text/csv" }));
  Object.assign(element("a"), { href, download: `${name}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

function enableTables() {
  for (const frame of document.querySelectorAll(".table")) {
    const table = frame.querySelector("table");
    frame.querySelector(".save").addEventListener("click", () => saveTable(table, frame.dataset.name));
    for (const button of table.tHead.querySelectorAll("button")) {
      button.addEventListener("click", () => sortTable(table, button.parentElement));
    }
  }
}
