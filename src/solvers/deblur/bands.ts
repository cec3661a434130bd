import type { Scale } from "../../estimate/scale.js";
import type { Rect } from "../../grid.js";
import { clampWhere, excludeValue } from "../../kernels/gaps.js";
import { type Plane, withScratch } from "../../kernels/memory.js";
import { affine, copyOf, select } from "../../kernels/planes.js";
import type { Convergence, Tile, TileBand } from "../solver.js";
import type { Clip } from "./calibration.js";
import { extrapolate } from "./extrapolate.js";
import type { Problem } from "./problem.js";

export interface CalibratedBand {
  readonly scale: Scale;
  readonly problem: Problem;
  readonly clips?: readonly Clip[];
}

type Solve<Band> = (pixels: Plane, band: Band) => number[];

function rangeFrom(value: number, isUpward: boolean): [number, number] {
  return isUpward ? [value, Number.POSITIVE_INFINITY] : [Number.NEGATIVE_INFINITY, value];
}

/**
 * A saturated pixel says only that the light was at least so bright, or so dark; taken at its word, it would ring.
 * So it is extrapolated like a gap, within that bound. `original` is in the file's units.
 */
function unclip(
  { pixels, observed, observedCount }: TileBand,
  original: Plane,
  kept: Rect,
  band: CalibratedBand,
): void {
  const { scale, problem, clips = [] } = band;
  const unclipped = copyOf(observed);
  const count = clips.reduce((left, { value }) => left - excludeValue(unclipped, original, value), observedCount);
  if (count === observedCount || count === 0) return;
  const guess = copyOf(pixels);
  extrapolate({ pixels: guess, observed: unclipped, observedCount: count }, kept, problem);
  select(pixels, unclipped, pixels, guess);
  for (const { value, end } of clips) {
    clampWhere(pixels, original, value, rangeFrom(value * scale.gain + scale.offset, end === "bright"));
  }
}

function restoreBand<Band extends CalibratedBand>(
  tileBand: TileBand,
  kept: Rect,
  band: Band,
  solve: Solve<Band>,
): number[] {
  const { pixels } = tileBand;
  const { gain, offset } = band.scale;
  const original = band.clips?.length ? copyOf(pixels) : undefined;
  affine(pixels, pixels, gain, offset);
  if (original) withScratch(() => unclip(tileBand, original, kept, band));
  extrapolate(tileBand, kept, band.problem);
  const changes = solve(pixels, band);
  affine(pixels, pixels, 1 / gain, -offset / gain);
  // What lay beyond saturation was only guessed, so it is cut off again.
  for (const { value, end } of band.clips ?? []) {
    if (original) clampWhere(pixels, original, value, rangeFrom(value, end === "dark"));
  }
  return changes;
}

/** Hands `solve` each band of a tile as a complete, periodic plane of grey levels. A null band is left alone. */
export function restoreBands<Band extends CalibratedBand>(
  tile: Tile,
  bands: readonly (Band | null)[],
  solve: Solve<Band>,
): Convergence {
  return tile.bands.map((tileBand, index) => {
    const band = bands[index];
    return band && tileBand.observedCount > 0 ? withScratch(() => restoreBand(tileBand, tile.kept, band, solve)) : [];
  });
}
