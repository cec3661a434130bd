import { join } from "node:path";
import { gridOf, uniform } from "./images.js";
import { writeScene } from "./scenes.js";
import { scratchFolder } from "./scratch.js";

/** A sum of waves of up to `highest` cycles a pixel that can be read anywhere. It repeats every `period` pixels. */
export function waves(highest, period = 64, seed = 1) {
  const next = uniform(seed);
  const frequency = () => Math.round((2 * next() - 1) * highest * period) / period;
  const terms = Array.from({ length: 12 }, () => ({ fx: frequency(), fy: frequency(), phase: 7 * next() }));
  const at = (x, y) =>
    terms.reduce((sum, { fx, fy, phase }) => sum + 10 * Math.cos(2 * Math.PI * (fx * x + fy * y) + phase), 128);
  return { at, terms };
}

/** Offsets that differ from row to row only, as a push-broom sensor's do. */
export function rowOffsets(width, height) {
  return {
    dx: gridOf(width, height, (_, y) => 1.2 * Math.sin(y / 3.1)),
    dy: gridOf(width, height, (_, y) => 0.6 * Math.cos(y / 4.7)),
  };
}

export function fieldOffsets(width, height) {
  return {
    dx: gridOf(width, height, (x, y) => 1.2 * Math.sin(y / 3.1 + x / 9)),
    dy: gridOf(width, height, (x, y) => 0.9 * Math.cos(y / 4.7 - x / 5)),
  };
}

export function sampledAt(valueAt, { dx, dy }) {
  return gridOf(dx.width, dx.height, (x, y) =>
    valueAt(x + dx.values[y * dx.width + x], y + dy.values[y * dx.width + x]),
  );
}

/** Reads a grid anywhere, by a Lanczos window of 8 × 8 pixels. Beyond the border lies the nearest pixel. */
export function continuous({ width, height, values }) {
  const sinc = (t) => (t === 0 ? 1 : Math.sin(Math.PI * t) / (Math.PI * t));
  const taps = (place, side) => {
    const indexes = Array.from({ length: 8 }, (_, tap) => Math.floor(place) - 3 + tap);
    const weights = indexes.map((index) => sinc(place - index) * sinc((place - index) / 4));
    const sum = weights.reduce((total, weight) => total + weight);
    return indexes.map((index, tap) => ({ index: Math.min(Math.max(index, 0), side - 1), weight: weights[tap] / sum }));
  };
  return (x, y) => {
    const columns = taps(x, width);
    let sum = 0;
    for (const row of taps(y, height)) {
      for (const column of columns) sum += row.weight * column.weight * values[row.index * width + column.index];
    }
    return sum;
  };
}

/** The path of a new float32 TIFF with these bands. Its name has no extension. */
export function savedTiff(grids, options) {
  return writeScene(
    join(scratchFolder(), "raster"),
    grids[0].width,
    grids.map(({ values }) => Float32Array.from(values)),
    options,
  );
}
