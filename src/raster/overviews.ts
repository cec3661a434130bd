import { isMissing, type Missing } from "./missing.js";
import { type BlockExtent, type Quantiser, quantiseRun } from "./quantise.js";
import type { Samples } from "./samples.js";

/**
 * One band of a block at half size, before division: for each pixel, the sum and the number of the valid
 * full-resolution pixels under it. Sums, unlike means of means, weigh every valid pixel alike at every level.
 */
export interface Sums {
  readonly sums: Float64Array;
  readonly counts: Float32Array;
}

const BYTES_PER_PIXEL = 12;

export function sumsBytes(blockSize: number, channels: number): number {
  return (blockSize / 2) ** 2 * channels * BYTES_PER_PIXEL;
}

export function sumsIn({ buffer, byteOffset }: Uint8Array, blockSize: number, channel: number): Sums {
  const pixels = (blockSize / 2) ** 2;
  const start = byteOffset + sumsBytes(blockSize, channel);
  return {
    sums: new Float64Array(buffer, start, pixels),
    counts: new Float32Array(buffer, start + 8 * pixels, pixels),
  };
}

/** Which pixels count. With `classes`, averaging would invent a class, so the first valid one stands for all. */
export interface Validity {
  readonly missing: Missing;
  readonly masks: readonly Samples[];
  readonly classes: boolean;
}

function sumCell(
  samples: Samples,
  { width, height, stride }: BlockExtent,
  validity: Validity,
  x: number,
  y: number,
  into: Sums,
): void {
  let sum = 0;
  let count = 0;
  for (let row = 2 * y; row < Math.min(2 * y + 2, height); row++) {
    for (let at = row * stride + 2 * x; at < row * stride + Math.min(2 * x + 2, width); at++) {
      let valid =
        !isMissing(samples[at], validity.missing) && Number.isFinite(samples[at]) && !(validity.classes && count > 0);
      for (let mask = 0; valid && mask < validity.masks.length; mask++) valid = validity.masks[mask][at] !== 0;
      if (!valid) continue;
      sum += samples[at];
      count++;
    }
  }
  into.sums[y * (stride >> 1) + x] = sum;
  into.counts[y * (stride >> 1) + x] = count;
}

// The loops over one row are functions of their own, which V8 compiles once and early.

/** Sums the whole cells of a row as if all were valid. Returns whether they were. */
function sumValidRow(
  samples: Samples,
  at: number,
  stride: number,
  missing: Missing,
  sums: Float64Array,
  to: number,
  cells: number,
): boolean {
  const anyMissing = !Number.isNaN(missing.low);
  let all = 0;
  for (let x = 0, from = at; x < cells; x++, from += 2) {
    const a = samples[from];
    const b = samples[from + 1];
    const c = samples[from + stride];
    const d = samples[from + stride + 1];
    if (
      anyMissing &&
      (isMissing(a, missing) || isMissing(b, missing) || isMissing(c, missing) || isMissing(d, missing))
    )
      return false;
    sums[to + x] = a + b + c + d;
    all += a + b + c + d;
  }
  return Number.isFinite(all);
}

/** Halves a full-resolution block. */
export function sumBlock(samples: Samples, extent: BlockExtent, validity: Validity, into: Sums): void {
  const { stride } = extent;
  const half = stride >> 1;
  const plain = validity.masks.length === 0 && !validity.classes;
  const rows = (extent.height + 1) >> 1;
  const columns = (extent.width + 1) >> 1;
  if (rows < half || columns < half) for (const plane of [into.sums, into.counts]) plane.fill(0);
  for (let y = 0; y < rows; y++) {
    const whole = plain && 2 * y + 1 < extent.height ? extent.width >> 1 : 0;
    const done = sumValidRow(samples, 2 * y * stride, stride, validity.missing, into.sums, y * half, whole) ? whole : 0;
    into.counts.fill(4, y * half, y * half + done);
    for (let x = done; x < columns; x++) sumCell(samples, extent, validity, x, y, into);
  }
}

/** The four children of an overview block, row by row; one that lies beyond the scene is missing. */
export type Quarters = readonly (Sums | undefined)[];

function divideRow({ sums, counts }: Sums, from: number, means: Float64Array): void {
  for (let x = 0; x < means.length; x++) means[x] = sums[from + x] / counts[from + x];
}

/** An overview block's pixels: the means, and `empty` where no valid pixel lies. */
export function meansOf(quarters: Quarters, blockSize: number, rule: Quantiser, empty: number, into: Samples): void {
  const half = blockSize >> 1;
  const means = new Float64Array(half);
  into.fill(empty);
  for (const [index, quarter] of quarters.entries()) {
    for (let y = 0; quarter && y < half; y++) {
      divideRow(quarter, y * half, means);
      quantiseRun(means, 0, half, into, ((index >> 1) * half + y) * blockSize + (index & 1) * half, rule);
    }
  }
}

function addRows({ sums, counts }: Sums, from: number, half: number, into: Sums, to: number): void {
  for (let x = 0, at = from; x < half >> 1; x++, at += 2) {
    into.sums[to + x] = sums[at] + sums[at + 1] + sums[at + half] + sums[at + half + 1];
    into.counts[to + x] = counts[at] + counts[at + 1] + counts[at + half] + counts[at + half + 1];
  }
}

function pickFromRows({ sums, counts }: Sums, from: number, half: number, into: Sums, to: number): void {
  for (let x = 0, at = from; x < half >> 1; x++, at += 2) {
    const first = counts[at] ? at : counts[at + 1] ? at + 1 : counts[at + half] ? at + half : at + half + 1;
    into.sums[to + x] = sums[first];
    into.counts[to + x] = counts[first];
  }
}

/** Halves an overview block for the level above it. */
export function sumQuarters(quarters: Quarters, blockSize: number, classes: boolean, into: Sums): void {
  const half = blockSize >> 1;
  const side = half >> 1;
  const halveRows = classes ? pickFromRows : addRows;
  if (quarters.includes(undefined)) for (const plane of [into.sums, into.counts]) plane.fill(0);
  for (const [index, quarter] of quarters.entries()) {
    for (let y = 0; quarter && y < side; y++) {
      halveRows(quarter, 2 * y * half, half, into, ((index >> 1) * side + y) * half + (index & 1) * side);
    }
  }
}
