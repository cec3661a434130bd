import { copyBytes } from "../copy-bytes.js";
import { intersect, type Rect, type Size, wholeOf } from "../grid.js";
import { bytesOf } from "../kernels/bytes.js";
import { isMissing, type Missing, missingFor } from "./missing.js";
import type { Samples } from "./samples.js";
import type { Band, Channel } from "./types.js";

export interface CellPlace {
  readonly layer: number;
  readonly column: number;
  readonly row: number;
}

/** A decoded cell, and where it lies in the scene. */
export interface Cell extends Rect {
  readonly layer: number;
  readonly samples: Samples;
}

/** Memory that holds a rectangle of the scene, `stride` samples a row. */
export interface Target<T extends Samples = Samples> extends Rect {
  readonly values: T;
  readonly stride: number;
}

export function cellKey({ layer, column, row }: CellPlace): string {
  return `${layer}/${row}/${column}`;
}

export function cellRect({ column, row }: CellPlace, { width, height }: Size): Rect {
  return { x: column * width, y: row * height, width, height };
}

/** The layers that hold these bands and their masks. */
export function layersOf(bands: readonly Band[]): number[] {
  return [...new Set(bands.flatMap((band) => [band.channel, ...band.maskedBy].map(({ layer }) => layer)))];
}

/** The cells of one layer under a window, row by row. The window may reach past the scene. */
export function cellsUnder(layer: number, cell: Size, scene: Size, window: Rect): CellPlace[] {
  const { x, y, width, height } = intersect(window, wholeOf(scene));
  if (width === 0 || height === 0) return [];
  const places: CellPlace[] = [];
  for (let row = Math.floor(y / cell.height); row * cell.height < y + height; row++) {
    for (let column = Math.floor(x / cell.width); column * cell.width < x + width; column++) {
      places.push({ layer, column, row });
    }
  }
  return places;
}

/** Visits every run of a channel's samples that falls in the target, with the index where it belongs there. */
function forEachRun(
  cells: readonly Cell[],
  channel: Channel,
  scene: Size,
  target: Target,
  visit: (run: Samples, at: number) => void,
): void {
  const wanted = intersect(target, wholeOf(scene));
  for (const cell of cells) {
    const part = intersect(cell, wanted);
    if (cell.layer !== channel.layer || part.width === 0) continue;
    // Rows that follow one another in both places are one run.
    const rows = part.width === cell.width && part.width === target.stride ? part.height : 1;
    for (let y = part.y; y < part.y + part.height; y += rows) {
      const from = (channel.band * cell.height + y - cell.y) * cell.width + part.x - cell.x;
      visit(cell.samples.subarray(from, from + rows * part.width), (y - target.y) * target.stride + part.x - target.x);
    }
  }
}

/** Copies a channel's samples as they are. What lies beyond the scene is left alone. */
export function copySamples(cells: readonly Cell[], channel: Channel, scene: Size, target: Target): void {
  const { values } = target;
  forEachRun(cells, channel, scene, target, (run, at) => {
    if (run.length > target.stride && run.constructor === values.constructor)
      copyBytes(bytesOf(values.subarray(at)), bytesOf(run));
    else values.set(run, at);
  });
}

function copyExcept(run: Samples, missing: Missing, values: Float32Array, at: number): void {
  for (let i = 0; i < run.length; i++) values[at + i] = isMissing(run[i], missing) ? Number.NaN : run[i];
}

function blankZeros(mask: Samples, values: Float32Array, at: number): void {
  for (let i = 0; i < mask.length; i++) if (mask[i] === 0) values[at + i] = Number.NaN;
}

/** Copies a band's samples, with NaN for nodata. What lies beyond the scene is left alone. */
export function copyData(
  cells: readonly Cell[],
  { channel, nodata }: Band,
  scene: Size,
  target: Target<Float32Array>,
): void {
  const missing = missingFor(nodata);
  if (Number.isNaN(missing.low)) copySamples(cells, channel, scene, target);
  else forEachRun(cells, channel, scene, target, (run, at) => copyExcept(run, missing, target.values, at));
}

/** Writes NaN where the band's alpha or mask is 0. */
export function blankMasked(
  cells: readonly Cell[],
  { maskedBy }: Band,
  scene: Size,
  target: Target<Float32Array>,
): void {
  for (const mask of maskedBy) forEachRun(cells, mask, scene, target, (run, at) => blankZeros(run, target.values, at));
}
