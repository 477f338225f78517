// Which page is shown, and the drawing of its figures and maps.
const report = dataOf("report"), pages = [...document.querySelectorAll(".page")], painters = new Map();
const PAPER = [680, 400], NARROW = 620, TITLE_ROOM = 34;

function dataOf(id) { return JSON.parse(document.getElementById(`data-${id}`).textContent); }

// Plotly takes a second to start, so the ranking does not wait for it.
function startPlotly() {
  document.head.append(made("script", "", document.getElementById("plotly-source").textContent));
}

// The page gives each figure its title, which can then wrap. On a phone the legend goes below.
function drawFigure(plot, width = plot.clientWidth) {
  if (!window.Plotly) startPlotly();
  const {data, layout: {title, ...layout}} = dataOf(plot.dataset.figure);
  layout.margin.t -= TITLE_ROOM;
  if (width < NARROW) Object.assign(layout.legend, {orientation: "h", x: 0, y: 0, yref: "container", yanchor: "bottom"});
  const buttons = {displayModeBar: width < NARROW - 200 ? false : "hover", modeBarButtons: [["toImage", "zoom2d", "pan2d", "resetScale2d"]]};
  plot.dataset.drawn = width;
  return Plotly.react(plot, data, {...layout, width, autosize: false, dragmode: buttons.displayModeBar && "zoom"}, {...buttons, displaylogo: false, typesetMath: false});
}

async function drawMap(element) {
  if (painters.has(element)) return painters.get(element).view?.paint();
  painters.set(element, element.dataset.map === "portfolio-map" ? new PortfolioPainter() : new SystemPainter());
  await painters.get(element).open(element, dataOf(element.dataset.map));
}

function shown(selector) {
  return pages.filter(page => !page.hidden).flatMap(page => [...page.querySelectorAll(selector)]);
}

// They are drawn one at a time, and only on the pages shown, so that a large report opens at once.
let waiting = [], isDrawing = false;
async function drawShown() {
  waiting = shown(".map, .plot").filter(element => element.dataset.drawn != element.clientWidth);
  delete document.body.dataset.ready;
  if (isDrawing) return;
  isDrawing = true;
  while (await new Promise(resume => setTimeout(() => resume(waiting.length)))) {
    const element = waiting.shift();
    try {
      await (element.dataset.map ? drawMap(element) : drawFigure(element));
    } catch (error) {
      reportError(error);  // the others are still drawn
    }
  }
  for (const block of shown(".block")) block.classList.toggle("cut", block.scrollWidth > block.clientWidth + 1);
  isDrawing = false;
  document.body.dataset.ready = "yes";
}

// A system without a page of its own gets its row of the ranking, and the command that writes its page.
function fillBrief(row) {
  const brief = document.getElementById("brief"), id = row.dataset.system;
  brief.querySelector("h1").textContent = nameOf(row);
  brief.querySelector(".which").textContent = `System ${id}, ${row.cells[0].dataset.value ? `rank ${row.cells[0].dataset.value}` : "not assessed"}.`;
  brief.querySelector("code").textContent = `leveerisk report STUDY --system${/^\w[\w.-]*$/.test(id) ? ` ${id}` : `='${id.replaceAll("'", "'\\''")}'`}`;
  for (const value of brief.querySelectorAll("[data-column]")) {
    value.replaceChildren(...row.cells[value.dataset.column].cloneNode(true).childNodes);
  }
  return brief;
}

const chooser = document.getElementById("pages");
function route() {
  const id = location.hash.slice(1), row = rankedRows[id.match(/^row-(\d+)$/)?.[1]];
  const wanted = row ? fillBrief(row) : pages.find(page => page.id === id) || pages[0];
  for (const page of pages) page.hidden = id === "everything" ? page.id === "brief" : page !== wanted;
  if (chooser) chooser.value = row ? "portfolio" : wanted.id;
  scrollTo(0, 0);
  drawShown();
}
chooser?.addEventListener("change", () => { location.hash = chooser.value; });
addEventListener("hashchange", route);
addEventListener("resize", drawShown);
addEventListener("afterprint", drawShown);
addEventListener("beforeprint", () => {
  waiting = waiting.filter(element => element.dataset.map);
  for (const plot of shown(".plot")) drawFigure(plot, PAPER[0]);
  for (const map of shown(".map")) painters.get(map)?.view?.paint(PAPER);
});
addEventListener("load", route);
