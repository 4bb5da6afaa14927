// Sorting by a column's heading, and a filter above each long table.
const number = (text) => (/^-?[\d,]*\.?\d+(e[-+]?\d+)?$/.test(text) ? Number(text.replaceAll(",", "")) : NaN);
const words = new Intl.Collator("en", { numeric: true });

function sortBy(table, heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const compare = (...rows) => {
    const [a, b] = rows.map((row) => row.cells[heading.cellIndex].textContent);
    if (a === "–" || b === "–") return (a === "–") - (b === "–"); // missing values go last either way
    const difference = number(a) - number(b);
    return sign * (Number.isNaN(difference) ? words.compare(a, b) : difference);
  };
  table.tBodies[0].append(...[...table.tBodies[0].rows].sort(compare));
}

function filterBy(table, input, count) {
  const wanted = input.value.toLowerCase().split(/\s+/);
  const rows = [...table.tBodies[0].rows];
  for (const row of rows) {
    const text = [...row.cells].map((cell) => cell.textContent.toLowerCase()).join(" ");
    row.hidden = !wanted.every((word) => text.includes(word));
  }
  count.value = input.value ? `${rows.filter((row) => !row.hidden).length} of ${rows.length} rows` : "";
}

for (const block of document.querySelectorAll(".table")) {
  const [table, input, count] = ["table", "input", "output"].map((name) => block.querySelector(name));
  for (const heading of table.tHead.rows[0].cells) heading.onclick = () => sortBy(table, heading);
  if (input) input.oninput = () => filterBy(table, input, count);
}
