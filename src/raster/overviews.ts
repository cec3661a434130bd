import type { BlockExtent, Quantiser } from "./quantise.js";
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

export function sumsIn(buffer: ArrayBufferLike, blockSize: number, channel: number): Sums {
  const pixels = (blockSize / 2) ** 2;
  const start = sumsBytes(blockSize, channel);
  return {
    sums: new Float64Array(buffer, start, pixels),
    counts: new Float32Array(buffer, start + 8 * pixels, pixels),
  };
}

/** Which pixels count. With `classes`, averaging would invent a class, so the first valid one stands for all. */
export interface Validity {
  readonly nodata: number | undefined;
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
  let [sum, count] = [0, 0];
  for (let row = 2 * y; row < Math.min(2 * y + 2, height); row++) {
    for (let at = row * stride + 2 * x; at < row * stride + Math.min(2 * x + 2, width); at++) {
      let valid = samples[at] !== validity.nodata && Number.isFinite(samples[at]) && !(validity.classes && count > 0);
      for (let mask = 0; valid && mask < validity.masks.length; mask++) valid = validity.masks[mask][at] !== 0;
      if (!valid) continue;
      sum += samples[at];
      count++;
    }
  }
  into.sums[y * (stride >> 1) + x] = sum;
  into.counts[y * (stride >> 1) + x] = count;
}

/** Halves a full-resolution block. */
export function sumBlock(samples: Samples, extent: BlockExtent, validity: Validity, into: Sums): void {
  const { stride } = extent;
  const { sums, counts } = into;
  const half = stride >> 1;
  const nodata = validity.nodata ?? Number.NaN;
  const plain = validity.masks.length === 0 && !validity.classes;
  for (let y = 0; y < half; y++) {
    const wholeCells = plain && 2 * y + 1 < extent.height ? extent.width >> 1 : 0;
    for (let x = 0; x < wholeCells; x++) {
      const at = 2 * (y * stride + x);
      const a = samples[at];
      const b = samples[at + 1];
      const c = samples[at + stride];
      const d = samples[at + stride + 1];
      const sum = a + b + c + d;
      if (a === nodata || b === nodata || c === nodata || d === nodata || !Number.isFinite(sum)) {
        sumCell(samples, extent, validity, x, y, into);
      } else {
        sums[y * half + x] = sum;
        counts[y * half + x] = 4;
      }
    }
    for (let x = wholeCells; x < half; x++) sumCell(samples, extent, validity, x, y, into);
  }
}

/** The four children of an overview block, row by row; one that lies beyond the scene is missing. */
export type Quarters = readonly (Sums | undefined)[];

/** An overview block's pixels: the means, and `empty` where no valid pixel lies. */
export function meansOf(
  quarters: Quarters,
  blockSize: number,
  quantise: Quantiser,
  empty: number,
  into: Samples,
): void {
  const half = blockSize >> 1;
  if (quarters.includes(undefined)) into.fill(empty);
  for (const [index, quarter] of quarters.entries()) {
    if (!quarter) continue;
    const { sums, counts } = quarter;
    for (let y = 0; y < half; y++) {
      const to = ((index >> 1) * half + y) * blockSize + (index & 1) * half;
      for (let x = 0, from = y * half; x < half; x++, from++) {
        into[to + x] = counts[from] === 0 ? empty : quantise(sums[from] / counts[from]);
      }
    }
  }
}

/** Halves an overview block for the level above it. */
export function sumQuarters(quarters: Quarters, blockSize: number, classes: boolean, into: Sums): void {
  const half = blockSize >> 1;
  const side = half >> 1;
  if (quarters.includes(undefined)) for (const plane of [into.sums, into.counts]) plane.fill(0);
  for (const [index, quarter] of quarters.entries()) {
    if (!quarter) continue;
    const { sums, counts } = quarter;
    for (let y = 0; y < side; y++) {
      const to = ((index >> 1) * side + y) * half + (index & 1) * side;
      for (let x = 0, at = 2 * y * half; x < side; x++, at += 2) {
        if (classes) {
          const first = counts[at] ? at : counts[at + 1] ? at + 1 : counts[at + half] ? at + half : at + half + 1;
          into.sums[to + x] = sums[first];
          into.counts[to + x] = counts[first];
        } else {
          into.sums[to + x] = sums[at] + sums[at + 1] + sums[at + half] + sums[at + half + 1];
          into.counts[to + x] = counts[at] + counts[at + 1] + counts[at + half] + counts[at + half + 1];
        }
      }
    }
  }
}
