// Pictures of a terrain: its shading, and the water of a flood on it.
const LOW_GROUND = [205, 217, 196], HIGH_GROUND = [238, 226, 200], USUAL_SHADE = 0.09, MOST_SHADE = 0.42;

// `colourAt(pixel)` gives red, green and blue, or nothing where the picture is clear.
function pictureOf(ground, colourAt) {
  const width = ground.columns, height = ground.level.length / width, pixels = new ImageData(width, height);
  for (let pixel = 0; pixel < ground.level.length; pixel++) {
    const colour = colourAt(pixel);
    if (!colour) continue;
    for (let channel = 0; channel < 3; channel++) pixels.data[4 * pixel + channel] = colour[channel];
    pixels.data[4 * pixel + 3] = 255;
  }
  const canvas = Object.assign(document.createElement("canvas"), {width, height});
  canvas.getContext("2d").putImageData(pixels, 0, 0);
  return canvas;
}

function quantile(values, share) {
  const stride = Math.ceil(values.length / 5000);
  const sample = values.filter((value, n) => n % stride === 0 && !Number.isNaN(value)).sort();
  return sample[Math.floor(share * (sample.length - 1))];
}

// How far each pixel's slope faces the light, which comes from the north-west.
function facingTheLight({level, columns, pixelSize, matrix}) {
  const east = Math.sign(matrix[0]) / pixelSize[0], south = -Math.sign(matrix[3]) / pixelSize[1];
  return level.map((own, pixel) => {
    const column = pixel % columns;
    const rise = (before, after) => (Number.isFinite(after) ? after : own) - (Number.isFinite(before) ? before : own);
    const across = rise(column ? level[pixel - 1] : own, column < columns - 1 ? level[pixel + 1] : own);
    return across * east + rise(level[pixel - columns], level[pixel + columns]) * south;
  });
}

// A floodplain is nearly flat, so its slopes are exaggerated until they show. All of a map's grounds are shaded alike.
function shaded(grounds) {
  if (!grounds.length) return [];
  const light = grounds.map(facingTheLight), steep = Math.max(quantile(light[0].map(Math.abs), 0.75), 0.002);
  const low = quantile(grounds[0].level, 0.05), span = Math.max(quantile(grounds[0].level, 0.95) - low, 1e-3);
  const colour = [0, 0, 0];
  return grounds.map((ground, n) => pictureOf(ground, pixel => {
    if (Number.isNaN(ground.level[pixel])) return null;
    const height = Math.min(Math.max((ground.level[pixel] - low) / span, -0.4), 1);
    const shade = 1 + MOST_SHADE * Math.tanh(light[n][pixel] / steep * USUAL_SHADE / MOST_SHADE);
    for (let c = 0; c < 3; c++) colour[c] = shade * (LOW_GROUND[c] + height * (HIGH_GROUND[c] - LOW_GROUND[c]));
    return colour;
  }));
}

// The pixel under a place on the map, or -1.
function pixelAt({matrix: [a, b, c, d, e, f], columns, level}, x, y) {
  const area = a * d - b * c;
  const column = Math.floor((d * (x - e) - c * (y - f)) / area), row = Math.floor((a * (y - f) - b * (x - e)) / area);
  return column >= 0 && column < columns && row >= 0 && row < level.length / columns ? row * columns + column : -1;
}

// A flood's depth, arrival or force at one of some points, which are the pixels of a ground or the structures.
// It is null where the point is dry, and NaN where that is unknown.
function waterAt(flood, layer, points, point) {
  if (flood.atStructures) {
    const {depth, velocity, arrival} = flood.atStructures;
    if (depth[point] === 0) return null;
    return layer === "depth" ? depth[point] : layer === "arrival" ? arrival?.[point] ?? NaN : depth[point] * velocity?.[point];
  }
  const zone = points.zone[point], level = flood.level[zone] ?? NaN, ground = points.level[point];
  if (Number.isNaN(level)) return null;
  const wetsAt = ground + (points.barrier?.[point] ?? 0);
  if (level <= wetsAt) return null;
  if (layer === "arrival") return Math.max(hoursToReach(flood, zone, wetsAt), 0);
  return layer === "depth" ? level - ground : (level - ground) * flood.velocity[zone];
}

// Straight between the marks that a cell's water passed, and from the last of them to its peak.
function hoursToReach({floor, marks, markHours, peakHours, level}, cell, wetsAt) {
  let below = floor[cell] + marks[0], then = markHours[cell], above = level[cell], later = peakHours[cell];
  for (let mark = 1; mark < marks.length; mark++) {
    const hours = markHours[mark * floor.length + cell], at = floor[cell] + marks[mark];
    if (Number.isNaN(hours)) break;
    if (at >= wetsAt) {
      [above, later] = [at, hours];
      break;
    }
    [below, then] = [at, hours];
  }
  return then + (later - then) * Math.max(wetsAt - below, 0) / Math.max(above - below, 1e-9);
}

function floodPicture(ground, flood, layer, scale) {
  const colours = scale.colours.map(hex => [1, 3, 5].map(at => parseInt(hex.slice(at, at + 2), 16)));
  return pictureOf(ground, pixel => {
    const value = waterAt(flood, layer, ground, pixel);
    return value === null || Number.isNaN(value) ? null : colours[classOf(scale, value)];
  });
}
