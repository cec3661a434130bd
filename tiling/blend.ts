import type { Rect, Size } from "../src/grid.js";
import type { Neighbours, Tiling } from "./grid.js";

/** What one band of a solved tile hands on to the blocks to its right and below. */
export interface Strips {
  /** `overlap` wide, beside the core. */
  readonly right: Float32Array;
  /** `stride + overlap` wide, so that it ends with the corner. */
  readonly below: Float32Array;
}

export function stripsLength({ stride, overlap }: Tiling): number {
  return overlap * (2 * stride + overlap);
}

export function stripsIn({ stride, overlap }: Tiling, values: Float32Array): Strips {
  return { right: values.subarray(0, overlap * stride), below: values.subarray(overlap * stride) };
}

/** Cuts the kept part of a solved tile into its core, `stride` wide, and its strips. */
export function splitTile(
  { stride, overlap }: Tiling,
  solved: { readonly values: Float32Array; readonly stride: number },
  kept: Rect,
  core: Float32Array,
  strips: Strips,
): void {
  for (let y = 0; y < kept.height; y++) {
    const start = (kept.y + y) * solved.stride + kept.x;
    const row = solved.values.subarray(start, start + kept.width);
    if (y >= stride) {
      strips.below.set(row, (y - stride) * (stride + overlap));
    } else {
      core.set(row.subarray(0, stride), y * stride);
      for (let x = stride; x < kept.width; x++) strips.right[y * overlap + x - stride] = row[x];
    }
  }
}

// Interpolating, not summing weighted tiles, makes the weights add up to exactly 1:
// where tiles agree the value is returned bit for bit. NaN is a pixel left as it was; the later tile decides that.
function mix(earlier: number, later: number, earlierWeight: number): number {
  return earlier === later || Number.isNaN(earlier) ? later : later + earlierWeight * (earlier - later);
}

/** Feathers the neighbours' strips into a core, in place: along rows first, then down columns. */
export function blendBlock(
  { stride, overlap }: Tiling,
  size: Size,
  core: Float32Array,
  { left, above, corner }: Neighbours<Strips>,
): void {
  const fading = (distance: number): number => 1 - (distance + 0.5) / overlap;
  if (left) {
    for (let y = 0; y < size.height; y++) {
      for (let x = 0; x < Math.min(overlap, size.width); x++) {
        core[y * stride + x] = mix(left.right[y * overlap + x], core[y * stride + x], fading(x));
      }
    }
  }
  if (!above) return;
  for (let y = 0; y < Math.min(overlap, size.height); y++) {
    const row = y * (stride + overlap);
    for (let x = 0; x < size.width; x++) {
      const upper =
        corner && x < overlap
          ? mix(corner.below[row + stride + x], above.below[row + x], fading(x))
          : above.below[row + x];
      core[y * stride + x] = mix(upper, core[y * stride + x], fading(y));
    }
  }
}
