// A canvas that can be moved and zoomed, with a scale bar and the optional base map.
// Its places are in Web Mercator's metres from the map's corner, with north up.
const EARTH_RADIUS = 6378137, WORLD = 2 * Math.PI * EARTH_RADIUS, INK = "#1f2933", UNKNOWN = "#9aa0a6";
const TILES = "https://basemap.nationalmap.gov/arcgis/rest/services/USGSTopo/MapServer/tile";
const TILE_PIXELS = 256, FINEST_TILES = 16, FILLED = 0.86, MOST_ZOOM = 64, CLICK_PIXELS = 4;

class MapView {
  // `painter` has paint(view), and describe(view, x, y) and choose(view, x, y) for a place on the screen.
  constructor(element, {corner, size}, painter) {
    Object.assign(this, {element, corner, size, painter, tiles: null});
    this.canvas = element.querySelector("canvas");
    this.context = this.canvas.getContext("2d");
    this.readout = element.querySelector(".readout");
    const actions = {in: () => this.zoom(1.6), out: () => this.zoom(1 / 1.6), fit: () => this.fit(), tiles: () => this.switchTiles()};
    for (const button of element.querySelectorAll("[data-action]")) button.onclick = actions[button.dataset.action];
    this.listenToPointer();
  }

  fit() {
    this.centre = this.size.map(side => side / 2);
    this.zoomed = 1;
    this.paint();
  }

  get scale() { return this.zoomed * FILLED * Math.min(this.width / this.size[0], this.height / this.size[1]); }

  onScreen(x, y) {
    const scale = this.scale;
    return [this.width / 2 + (x - this.centre[0]) * scale, this.height / 2 - (y - this.centre[1]) * scale];
  }

  onMap(x, y) {
    return [this.centre[0] + (x - this.width / 2) / this.scale, this.centre[1] - (y - this.height / 2) / this.scale];
  }

  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const before = this.onMap(x, y);
    this.zoomed = Math.min(Math.max(this.zoomed * factor, 1 / 16), MOST_ZOOM * Math.max(1, this.size[0] / 5e4));
    const after = this.onMap(x, y);
    this.centre = this.centre.map((metres, axis) => metres + before[axis] - after[axis]);
    this.paintSoon();
  }

  listenToPointer() {
    const canvas = this.canvas;
    let last = null, moved = 0;
    const describe = event => { this.readout.textContent = this.painter.describe(this, event.offsetX, event.offsetY); };
    canvas.onpointerdown = event => { last = event; moved = 0; canvas.setPointerCapture(event.pointerId); };
    canvas.onpointercancel = () => { last = null; };
    canvas.onpointermove = event => {
      if (!last) return describe(event);
      const right = event.clientX - last.clientX, down = event.clientY - last.clientY;
      this.centre = [this.centre[0] - right / this.scale, this.centre[1] + down / this.scale];
      moved += Math.hypot(right, down);
      last = event;
      this.paintSoon();
    };
    canvas.onpointerup = event => {
      last = null;
      if (moved > CLICK_PIXELS) return;
      describe(event);
      this.painter.choose(this, event.offsetX, event.offsetY);
    };
    canvas.addEventListener("wheel", event => {
      if (!event.ctrlKey) return;  // a plain wheel scrolls the page
      event.preventDefault();
      this.zoom(event.deltaY < 0 ? 1.25 : 0.8, event.offsetX, event.offsetY);
    }, {passive: false});
  }

  paintSoon() {
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => this.paint());
  }

  // Paper has its own size, and finer dots.
  paint(paper) {
    [this.width, this.height] = paper || [this.canvas.clientWidth, this.canvas.clientHeight];
    if (!this.width) return;
    this.dots = paper ? 2 : devicePixelRatio;
    [this.canvas.width, this.canvas.height] = [this.width * this.dots, this.height * this.dots];
    const context = this.context;
    context.scale(this.dots, this.dots);
    Object.assign(context, {lineJoin: "round", lineCap: "round", font: "12px system-ui, sans-serif", fillStyle: "#f1f2ee"});
    context.fillRect(0, 0, this.width, this.height);
    if (this.tiles) this.paintTiles();
    this.painter.paint(this);
    this.paintScaleBar();
  }

  path(paths) {
    const path = new Path2D();
    for (const points of paths) {
      for (let n = 0; n < points.length; n += 2) path[n ? "lineTo" : "moveTo"](...this.onScreen(points[n], points[n + 1]));
    }
    return path;
  }

  stroke(path, colour, width) {
    Object.assign(this.context, {strokeStyle: colour, lineWidth: width});
    this.context.stroke(path);
  }

  dot(x, y, radius, colour, edge) {
    const context = this.context;
    context.beginPath();
    context.arc(x, y, radius, 0, 2 * Math.PI);
    context.fillStyle = colour;
    context.fill();
    if (!edge) return;
    Object.assign(context, {strokeStyle: edge, lineWidth: Math.min(radius / 3, 1.2)});
    context.stroke();
  }

  label(text, x, y, align = "center") {
    Object.assign(this.context, {textAlign: align, textBaseline: "middle", strokeStyle: "white", lineWidth: 3.5, fillStyle: INK});
    this.context.strokeText(text, x, y);
    this.context.fillText(text, x, y);
  }

  // `matrix` takes an image's columns and rows to the map.
  image(picture, matrix, smooth, opacity = 1) {
    const context = this.context;
    context.save();
    context.transform(this.scale, 0, 0, -this.scale, ...this.onScreen(0, 0));
    context.transform(...matrix);
    Object.assign(context, {imageSmoothingEnabled: smooth, globalAlpha: opacity});
    context.drawImage(picture, 0, 0);
    context.restore();
  }

  degrees(x, y) {
    const latitude = Math.atan(Math.sinh((this.corner[1] + y) / EARTH_RADIUS));
    return [(this.corner[0] + x) / EARTH_RADIUS, latitude].map(radians => radians * 180 / Math.PI);
  }

  // It is true at the middle of the map, since Mercator's metres shrink towards the poles.
  paintScaleBar() {
    const [longitude, latitude] = this.degrees(...this.centre);
    const metresOfPixel = Math.cos(latitude * Math.PI / 180) / this.scale, room = Math.min(this.width / 3, 160) * metresOfPixel;
    const [short, long] = report.units === "us" ? [["ft", 0.3048], ["mi", 1609.344]] : [["m", 1], ["km", 1000]];
    const [unit, metres] = room >= long[1] ? long : short;
    const decade = 10 ** Math.floor(Math.log10(room / metres));
    const length = decade * [5, 2, 1].find(step => step * decade * metres <= room);
    const left = 14, right = left + length * metres / metresOfPixel, bottom = this.height - 14;
    const bar = new Path2D(`M${left} ${bottom - 6}V${bottom}H${right}V${bottom - 6}`);
    this.stroke(bar, "white", 5);
    this.stroke(bar, INK, 2);
    this.label(`${length.toLocaleString("en")} ${unit}`, (left + right) / 2, bottom - 12);
    this.scaleBar = {metres: length * metres, pixels: right - left};
    this.label("\u2191 N", left, 18, "left");
    const place = `${Math.abs(latitude).toFixed(3)}\u00b0${latitude < 0 ? "S" : "N"}, ${Math.abs(longitude).toFixed(3)}\u00b0${longitude < 0 ? "W" : "E"}`;
    this.label(`Centre ${place}`, this.width - 10, bottom, "right");
    if (this.tiles) this.label("Base map: USGS, The National Map", this.width - 10, bottom - 16, "right");
  }

  // Nothing else in the report goes online.
  switchTiles() {
    this.tiles = this.tiles ? null : new Map();
    this.element.querySelector("[data-action=tiles]").setAttribute("aria-pressed", Boolean(this.tiles));
    this.readout.textContent = "";
    this.paint();
  }

  paintTiles() {
    const level = Math.min(Math.max(Math.round(Math.log2(WORLD * this.scale / TILE_PIXELS)), 0), FINEST_TILES);
    const count = 2 ** level, side = WORLD / count, west = -WORLD / 2 - this.corner[0], north = WORLD / 2 - this.corner[1];
    const [left, top] = this.onMap(0, 0), [right, bottom] = this.onMap(this.width, this.height);
    for (let row = Math.max(Math.floor((north - top) / side), 0); row < count && north - row * side > bottom; row++) {
      for (let column = Math.max(Math.floor((left - west) / side), 0); column < count && west + column * side < right; column++) {
        const tile = this.tile(`${TILES}/${level}/${row}/${column}`), step = side / tile.naturalWidth;
        if (tile.complete && tile.naturalWidth) this.image(tile, [step, 0, 0, -step, west + column * side, north - row * side], true);
      }
    }
  }

  tile(address) {
    if (!this.tiles.has(address)) {
      const onerror = () => { this.readout.textContent = "The base map could not be loaded here. It needs the internet, and covers only the United States."; };
      this.tiles.set(address, Object.assign(new Image(), {referrerPolicy: "no-referrer", onload: () => this.paintSoon(), onerror, src: address}));
    }
    return this.tiles.get(address);
  }
}

function classOf(scale, value) {
  let number = 0;
  while (number < scale.ends.length && value >= scale.ends[number]) number++;
  return number;
}

function colourOf(scale, value) {
  return !scale || value === null || Number.isNaN(value) ? UNKNOWN : scale.colours[classOf(scale, value)];
}

function made(tag, className, text = "") {
  return Object.assign(document.createElement(tag), {className, textContent: text});
}

// One line of a legend. Each entry is a label, a colour and the shape of its mark.
function legendLine(title, entries) {
  const line = made("div", "key");
  if (title) line.append(made("b", "", title));
  for (const [label, colour, shape] of entries) {
    const entry = made("span", "", label), mark = made("i", shape);
    mark.style.background = colour;
    entry.prepend(mark);
    line.append(entry);
  }
  return line;
}

function scaleLine(scale, shape, more = []) {
  return legendLine(scale.title, [...scale.labels.map((label, n) => [label, scale.colours[n], shape]), ...more]);
}
