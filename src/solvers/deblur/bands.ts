import type { Scale } from "../../estimate/scale.js";
import { type Plane, withScratch } from "../../kernels/memory.js";
import { affine } from "../../kernels/planes.js";
import type { Convergence, Tile } from "../solver.js";
import { extrapolate } from "./extrapolate.js";
import type { Problem } from "./problem.js";

export interface CalibratedBand {
  readonly scale: Scale;
  readonly problem: Problem;
}

/** Hands `solve` each band of a tile as a complete, periodic plane of grey levels. A null band is left alone. */
export function restoreBands<Band extends CalibratedBand>(
  tile: Tile,
  bands: readonly (Band | null)[],
  solve: (pixels: Plane, band: Band) => number[],
): Convergence {
  return tile.bands.map((tileBand, index) => {
    const [{ pixels, observedCount }, band] = [tileBand, bands[index]];
    if (!band || observedCount === 0) return [];
    const { gain, offset } = band.scale;
    affine(pixels, pixels, gain, offset);
    extrapolate(tileBand, tile.kept, band.problem);
    const changes = withScratch(() => solve(pixels, band));
    affine(pixels, pixels, 1 / gain, -offset / gain);
    return changes;
  });
}
