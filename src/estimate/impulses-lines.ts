import type { Grid } from "../grid.js";

export interface DeadLines {
  readonly rows: number;
  readonly columns: number;
}

const SHORTEST_LINE = 24;
const THICKEST_LINE = 6;

/** Counts the thin runs of rows and of columns that hold `value` right across a window. */
export function countDeadLines(windows: readonly Grid[], value: number): DeadLines {
  let [rows, columns] = [0, 0];
  for (const { width, height, values } of windows) {
    const across = { hits: new Int32Array(height), observed: new Int32Array(height) };
    const down = { hits: new Int32Array(width), observed: new Int32Array(width) };
    for (let y = 0; y < height; y++) {
      for (let x = 0; x < width; x++) {
        if (!Number.isFinite(values[y * width + x])) continue;
        across.observed[y]++;
        down.observed[x]++;
        if (values[y * width + x] !== value) continue;
        across.hits[y]++;
        down.hits[x]++;
      }
    }
    rows += deadAmong(across.hits, across.observed);
    columns += deadAmong(down.hits, down.observed);
  }
  return { rows, columns };
}

function deadAmong(hits: Int32Array, observed: Int32Array): number {
  const share = (line: number): number => (observed[line] >= SHORTEST_LINE ? hits[line] / observed[line] : Number.NaN);
  let dead = 0;
  for (let line = 0; line < hits.length; line++) {
    const first = line;
    while (share(line) >= 0.9) line++;
    // Saturated ground fades from one line to the next; a dead line stands out from both its neighbours.
    const standsOut = !(share(first - 1) > 0.7 || share(line) > 0.7);
    if (line - first <= THICKEST_LINE && line - first < hits.length && standsOut) dead += line - first;
  }
  return dead;
}
