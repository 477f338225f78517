// The table of all systems: its search, its filter and its order.
const table = document.getElementById("ranking"), search = document.getElementById("search");
const filter = document.getElementById("filter"), more = document.getElementById("more");
const rankedRows = [...table.tBodies[0].rows], rows = [...rankedRows], STEP = 25;
let limit = STEP;

function nameOf(row) { return row.querySelector("a").textContent; }

function refresh() {
  const wanted = search.value.trim().toLowerCase();
  let matches = 0;
  for (const row of rows) {
    const match = (!filter.value || row.dataset.is.split(" ").includes(filter.value))
      && (!wanted || row.cells[1].textContent.toLowerCase().includes(wanted));
    row.hidden = !match || ++matches > limit;
  }
  more.hidden = matches <= limit;
  document.getElementById("shown").textContent =
    `Showing ${Math.min(matches, limit).toLocaleString("en")} of ${matches.toLocaleString("en")}`;
}

// Unknown values go last whichever way a column is sorted.
function sortBy(heading) {
  const column = heading.cellIndex, first = column < 2 ? "ascending" : "descending";
  const order = heading.getAttribute("aria-sort") === first ? (first === "ascending" ? "descending" : "ascending") : first;
  const sign = order === "ascending" ? 1 : -1;
  const keys = new Map(rows.map(row => [row, column === 1 ? row.cells[1].textContent : parseFloat(row.cells[column].dataset.value)]));
  rows.sort((first, second) => {
    const a = keys.get(first), b = keys.get(second);
    return column === 1 ? sign * a.localeCompare(b) : isNaN(a) || isNaN(b) ? isNaN(a) - isNaN(b) : sign * (a - b);
  });
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", order);
  table.tBodies[0].append(...rows);
  refresh();
}

for (const heading of table.tHead.rows[0].cells) heading.addEventListener("click", () => sortBy(heading));
for (const control of [search, filter]) control.addEventListener("input", () => { limit = STEP; refresh(); });
more.addEventListener("click", () => { limit *= 4; refresh(); });
refresh();
