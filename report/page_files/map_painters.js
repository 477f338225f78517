// What the two kinds of map draw: one system, and the portfolio.
const OF_A_FLOOD = {depth: "Depth", arrival: "Arrival time", force: "Flood force"};
const OF_STRUCTURES = {individual: "Individual risk", flooded: "Chance of flooding", damage: "Damage a year"};
const NEAR_PIXELS = 9, WATER_OPACITY = 0.82, STRUCTURE = "#3b4149";

function fillMenu(menu, entries, chosen) {
  menu.replaceChildren(...entries.map(([value, label]) => new Option(label, value)));
  menu.value = chosen;
  menu.closest("label").hidden = !entries.length;
}

function twoDigits(value) { return Number(value.toPrecision(2)).toLocaleString("en", {maximumFractionDigits: 2}); }
function oneIn(chance) { return chance < 1e-9 ? "less than 1 in a billion" : `1 in ${twoDigits(1 / chance)}`; }

// Which of `count` places, given on the screen, is nearest to the pointer. It is -1 if none is near.
function nearest(count, placeOf, x, y) {
  let found = -1, least = NEAR_PIXELS;
  for (let n = 0; n < count; n++) {
    const place = placeOf(n), distance = place ? Math.hypot(place[0] - x, place[1] - y) : Infinity;
    if (distance <= least) [found, least] = [n, distance];
  }
  return found;
}

// The point half way along the longest of some paths.
function middleOf(paths) {
  const steps = points => Array.from({length: points.length / 2 - 1}, (_, n) =>
    Math.hypot(points[2 * n + 2] - points[2 * n], points[2 * n + 3] - points[2 * n + 1]));
  const length = points => steps(points).reduce((sum, step) => sum + step, 0);
  const points = paths.reduce((longest, path) => length(path) > length(longest) ? path : longest);
  let left = length(points) / 2;
  for (const [n, step] of steps(points).entries()) {
    if (step && left <= step) return [0, 1].map(axis => points[2 * n + axis] + left / step * (points[2 * n + 2 + axis] - points[2 * n + axis]));
    left -= step;
  }
  return points.slice(0, 2);
}

class SystemPainter {
  async open(element, map) {
    await Promise.all([map, ...map.grounds].map(unpack));
    Object.assign(this, {element, map, shading: shaded(map.grounds), wet: map.grounds.findLast(ground => ground.zone)});
    this.menus = Object.fromEntries([...element.querySelectorAll("select")].map(menu => [menu.name, menu]));
    this.view = new MapView(element, map, this);
    for (const reach of map.reaches) reach.middle = middleOf(reach.paths);
    fillMenu(this.menus.way, map.ways.map((way, n) => [n, way.label]), 0);
    this.menus.way.onchange = () => this.showWay();
    this.menus.flood.onchange = this.menus.layer.onchange = () => this.showFlood();
    this.view.fit();
    await this.showWay();
  }

  // Another breach is shown in the flood whose chance is nearest.
  showWay() {
    const way = this.map.ways[this.menus.way.value], before = this.flood?.aep;
    const apart = way?.floods.map(flood => before && flood.aep ? Math.abs(Math.log(flood.aep / before)) : Infinity);
    const chosen = !way ? "" : apart.some(Number.isFinite) ? apart.indexOf(Math.min(...apart)) : way.first;
    fillMenu(this.menus.flood, way ? way.floods.map((flood, n) => [n, flood.label]) : [], chosen);
    this.way = way;
    return this.showFlood();
  }

  async showFlood() {
    delete this.element.dataset.drawn;
    const wanted = this.wanted = this.way?.floods[this.menus.flood.value];
    if (wanted) await unpack(wanted);
    if (wanted !== this.wanted) return;  // the reader has chosen another meanwhile
    this.flood = wanted;
    const layers = this.layers(), chosen = this.menus.layer.value;
    this.layer = layers.some(([name]) => name === chosen) ? chosen : layers[0]?.[0];
    fillMenu(this.menus.layer, layers, this.layer);
    this.ofFlood = this.layer in OF_A_FLOOD;
    this.menus.way.disabled = this.menus.flood.disabled = !this.ofFlood;
    this.scale = report.scales[this.layer];
    this.water = this.ofFlood && this.wet ? floodPicture(this.wet, this.flood, this.layer, this.scale) : null;
    this.explain();
    this.view.paint();
    this.element.dataset.drawn = "yes";
  }

  layers() {
    const flood = this.flood, given = flood?.atStructures;
    const has = {depth: flood, arrival: flood?.markHours || given?.arrival, force: flood?.velocity || given?.velocity, ...this.map.structures};
    return Object.entries({...OF_A_FLOOD, ...OF_STRUCTURES}).filter(([name]) => has[name]);
  }

  // The value by which a structure is coloured. It is null where it is dry or has no risk, or if the ground is coloured.
  valueOf(structure) {
    if (!this.layer || this.water) return null;
    if (this.ofFlood) return waterAt(this.flood, this.layer, this.map.structures, structure);
    const risk = this.map.structures[this.layer][structure];
    return risk === 0 ? null : risk;
  }

  explain() {
    const {structures, reaches, riskScale, ways, otherSites} = this.map, lines = [], marks = [];
    const values = structures ? Array.from(structures.x, (_, n) => this.valueOf(n)) : [];
    const unknown = values.some(Number.isNaN) ? [["unknown", UNKNOWN, "round"]] : [];
    if (this.scale) lines.push(scaleLine(this.scale, this.water ? "" : "round", unknown));
    if (riskScale) lines.push(scaleLine(riskScale, "line"));
    else if (reaches.length) marks.push(["Levee", UNKNOWN, "line"]);
    if (values.includes(null)) marks.push([this.water || !this.layer ? "Structure" : this.ofFlood ? "Dry structure" : "Structure without risk", STRUCTURE, "round small"]);
    if (this.ofFlood && this.way.site) marks.push(["This breach", "#ffffff", "round burst"]);
    if (ways.some(way => way.site)) marks.push(["Breach site", "#ffffff", "round"]);
    if (otherSites.length) marks.push(["Site that would cost less", "#ffffff", "round small"]);
    if (this.ofFlood && this.way.reach && !this.way.site && reaches.length) marks.push(["The reach that breaches", "#ffffff", "line chosen"]);
    this.element.querySelector(".legend").replaceChildren(...lines, legendLine("", marks));
    const isDry = this.ofFlood && !this.flood.atStructures && !this.flood.level.some(Number.isFinite);
    this.element.querySelector(".remark").textContent = !this.ofFlood ? "" : `${this.flood.remark}${isDry ? " It stays dry." : ""}`;
  }

  paint(view) {
    const {grounds, areas, structures} = this.map;
    if (!view.tiles) grounds.forEach((ground, n) => view.image(this.shading[n], ground.matrix, true));
    for (const area of areas) {
      view.context.fillStyle = "rgba(255, 255, 255, 0.55)";
      if (!grounds.length && !view.tiles) view.context.fill(view.path(area.paths), "evenodd");
    }
    if (this.water) view.image(this.water, this.wet.matrix, false, view.tiles ? 0.65 : WATER_OPACITY);
    view.context.setLineDash([5, 4]);
    for (const area of areas) view.stroke(view.path(area.paths), "#56606a", 1);
    view.context.setLineDash([]);
    if (structures) this.paintStructures(view);
    this.paintLevee(view);
  }

  // The highest values are drawn last, so that none is hidden.
  paintStructures(view) {
    const {x, y} = this.map.structures;
    const room = view.scale * Math.sqrt(this.map.size[0] * this.map.size[1] / x.length);  // pixels between neighbours
    const radius = Math.min(Math.max(room / 4, 1.5), 5), coloured = [];
    for (let n = 0; n < x.length; n++) {
      const value = this.valueOf(n);
      if (value === null) view.dot(...view.onScreen(x[n], y[n]), Math.max(radius * 0.55, 0.9), STRUCTURE, this.water && radius > 2 ? "#ffffffaa" : null);
      else coloured.push([value, n]);
    }
    coloured.sort(([one], [other]) => (one || 0) - (other || 0));
    for (const [value, n] of coloured) view.dot(...view.onScreen(x[n], y[n]), radius, colourOf(this.scale, value), radius > 2 ? "#1f293388" : null);
  }

  paintLevee(view) {
    const {reaches, riskScale, ways, otherSites} = this.map, chosen = this.ofFlood ? this.way : null;
    const paths = reaches.map(reach => view.path(reach.paths));
    reaches.forEach((reach, n) => {
      if (reach.id !== chosen?.reach || chosen.site) return;
      view.stroke(paths[n], INK, 15);
      view.stroke(paths[n], "white", 13);
    });
    view.context.lineCap = "butt";
    for (const path of paths) view.stroke(path, INK, 7);
    reaches.forEach((reach, n) => view.stroke(paths[n], colourOf(riskScale, reach.risk), 5));
    for (const points of reaches.flatMap(reach => reach.paths)) view.dot(...view.onScreen(points[0], points[1]), 3, INK);
    for (const site of otherSites) view.dot(...view.onScreen(...site), 2.5, "white", INK);
    for (const way of ways) if (way.site) view.dot(...view.onScreen(...way.site), 5, "white", INK);
    if (chosen?.site) {
      view.dot(...view.onScreen(...chosen.site), 10, "white", INK);
      view.dot(...view.onScreen(...chosen.site), 5.5, INK);
    }
    this.nameReaches(view);
  }

  // The riskiest are named first, outside the levee, and those that would then overlap are left out.
  nameReaches(view) {
    const taken = [], centre = view.onScreen(...this.map.size.map(side => side / 2));
    for (const {name, middle} of this.map.reaches.toSorted((one, other) => other.risk - one.risk)) {
      const at = view.onScreen(...middle), text = name.slice(0, 20), half = view.context.measureText(text).width / 2;
      const angle = Math.atan2(at[1] - centre[1], at[0] - centre[0]), y = at[1] + 20 * Math.sin(angle);
      const x = Math.min(Math.max(at[0] + (16 + half) * Math.cos(angle), half + 2), view.width - half - 2);
      if (at[0] < 0 || at[0] > view.width) continue;
      if (taken.some(other => Math.abs(other.x - x) < other.half + half + 8 && Math.abs(other.y - y) < 18)) continue;
      taken.push({x, y, half});
      view.label(text, x, y);
    }
  }

  reachAt(view, x, y) {
    view.context.lineWidth = 2 * NEAR_PIXELS;
    return this.map.reaches.find(reach => view.context.isPointInStroke(view.path(reach.paths), x * view.dots, y * view.dots));
  }

  describe(view, x, y) {
    const reach = this.reachAt(view, x, y), structures = this.map.structures;
    if (reach) return reach.text;
    if (this.water || !structures) {
      const ground = this.wet || this.map.grounds[0], pixel = ground ? pixelAt(ground, ...view.onMap(x, y)) : -1;
      return pixel < 0 || Number.isNaN(ground.level[pixel]) ? "" : this.about("Ground", ground, pixel, ground.zone?.[pixel] >= 0);
    }
    const found = nearest(structures.x.length, n => view.onScreen(structures.x[n], structures.y[n]), x, y);
    return found < 0 ? "" : this.about("Structure, ground", structures, found, true);
  }

  about(subject, points, point, isInside) {
    const unit = report.lengthUnit, level = points.level[point];
    const parts = [Number.isNaN(level) ? `${subject} unknown` : `${subject} at ${level.toFixed(1)} ${unit}`];
    const words = {
      depth: value => `${value.toFixed(1)} ${unit} deep`,
      arrival: value => `wet after ${value.toFixed(1)} hours`,
      force: value => `flood force ${twoDigits(value)} ${unit}\u00b2/s`,
      individual: value => `individual risk ${oneIn(value)}`,
      flooded: value => `floods ${oneIn(value)} a year`,
      damage: value => `$${twoDigits(value)} damage a year`,
    };
    for (const [layer] of isInside ? this.layers() : []) {
      if (layer in OF_A_FLOOD !== this.ofFlood) continue;
      const value = this.ofFlood ? waterAt(this.flood, layer, points, point) : points[layer][point];
      if (value === null) return `${parts[0]}, dry`;
      if (!Number.isNaN(value)) parts.push(words[layer](value));
    }
    return parts.join(", ");
  }

  choose(view, x, y) {
    const ways = this.map.ways, reach = this.reachAt(view, x, y);
    let chosen = nearest(ways.length, n => ways[n].site && view.onScreen(...ways[n].site), x, y);
    if (chosen < 0 && reach) chosen = ways.findIndex(way => way.reach === reach.id);
    if (chosen < 0 || !this.ofFlood) return;
    this.menus.way.value = chosen;
    this.showWay();
  }
}

class PortfolioPainter {
  async open(element, map) {
    this.map = map;
    const unknown = map.areas.some(area => area.risk === null) ? [["unknown", UNKNOWN, "round"]] : [];
    element.querySelector(".legend").replaceChildren(map.riskScale ? scaleLine(map.riskScale, "round", unknown) : "");
    this.view = new MapView(element, map, this);
    this.view.fit();
    element.dataset.drawn = "yes";
  }

  paint(view) {
    const {areas, riskScale} = this.map, isCrowded = areas.length > 300 * view.zoomed ** 2;
    for (const area of areas) {
      const colour = colourOf(riskScale, area.risk), path = area.paths.length && view.path(area.paths);
      if (path) {
        view.context.fillStyle = `${colour}b0`;
        view.context.fill(path, "evenodd");
        view.stroke(path, INK, 0.7);
      }
      view.dot(...view.onScreen(...area.at), isCrowded ? 2 : 4.5, colour, isCrowded ? null : INK);
    }
    const labelled = [];
    for (const area of areas.toReversed()) {
      const [x, y] = view.onScreen(...area.at);
      if (labelled.length >= 12) break;
      if (x < 0 || y < 0 || x > view.width || y > view.height) continue;
      if (labelled.some(other => Math.abs(other[0] - x) < 130 && Math.abs(other[1] - y) < 16)) continue;
      labelled.push([x, y]);
      view.label(nameOf(rankedRows[area.row]).slice(0, 26), Math.min(Math.max(x, 70), view.width - 70), y - 14);
    }
  }

  rowAt(view, x, y) {
    const areas = this.map.areas;
    return rankedRows[areas[nearest(areas.length, n => view.onScreen(...areas[n].at), x, y)]?.row];
  }

  describe(view, x, y) {
    const row = this.rowAt(view, x, y), text = column => row.cells[column].textContent;
    return row ? `${nameOf(row)}. Lives a year: ${text(3)}. Damage a year: ${text(4)}.` : "";
  }

  choose(view, x, y) { this.rowAt(view, x, y)?.querySelector("a").click(); }
}
