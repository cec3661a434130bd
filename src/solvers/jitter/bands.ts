// What the three solvers share: their calibration, their halo, and the way from a tile's bands to samples and back.
import { InputError } from "../../errors.js";
import { examineBand } from "../../estimate/band.js";
import type { Scale } from "../../estimate/scale.js";
import type { Survey } from "../../estimate/survey.js";
import type { Grid } from "../../grid.js";
import { allocatePlane, type Plane, withScratch } from "../../kernels/memory.js";
import { affine, zeroPlane } from "../../kernels/planes.js";
import type { Offsets } from "../../kernels/sampling.js";
import { type Psf, psfRadius } from "../../optics/psf.js";
import { samplerOf } from "../../optics/sampler.js";
import { IDENTITY } from "../../optics/transfer.js";
import type { Calibration, Convergence, Needs, Tile } from "../solver.js";
import { type Samples, weighSamples } from "./samples.js";

interface BandCalibration {
  readonly scale: Scale;
  readonly psf: Psf;
  /** The weight of the regulariser, for grey levels. */
  readonly weight: number;
}

export interface JitterCalibration extends Calibration {
  readonly bands: readonly BandCalibration[];
  readonly largestOffset: number;
}

/** Settles a band's weight, and the figures that show it. Its arguments are those of `autoLambda`. */
export type Weigh = (
  windows: readonly Grid[],
  psf: Psf,
  sigma: number,
  scale: Scale,
) => { readonly weight: number; readonly figures: Readonly<Record<string, number>> };

export function requireJitter(survey: Survey, solver: string, otherwise: string): void {
  if (!survey.jitter) throw new InputError(`${solver} needs --jitter. For a scene without jitter, use ${otherwise}.`);
}

export function calibrateBands(survey: Survey, weigh: Weigh): JitterCalibration {
  const settled = survey.bands.map((band) => {
    const { estimate, ordinary } = examineBand(band, "none");
    const { scale, sigma } = estimate;
    const psf = band.psf ?? IDENTITY;
    const { weight, figures } = weigh(ordinary, psf, sigma, scale);
    return { band: { scale, psf, weight }, figures: { sigma, ...figures } };
  });
  return {
    bands: settled.map(({ band }) => band),
    figures: settled.map(({ figures }) => figures),
    largestOffset: survey.jitter?.largest ?? 0,
  };
}

/** The sampler's planes, the weights, the estimate, and offsets of 0 if there are no others. */
const SHARED_PLANES = 10;

export function needsOfBands({ bands, largestOffset }: JitterCalibration, ownPlanes: number): Needs {
  const radius = Math.max(...bands.map(({ psf }) => psfRadius(psf)));
  const halo = Math.max(5 * radius, 16) + 2 + Math.ceil(largestOffset);
  return { halo, overlap: 8, fourier: true, planes: SHARED_PLANES + ownPlanes };
}

function offsetsOf(tile: Tile): Offsets {
  if (tile.jitter) return tile.jitter;
  const zeros = zeroPlane(tile);
  return { dx: zeros, dy: zeros };
}

/** Calls `solve` on each band in grey levels, with a first estimate in `image` for it to improve. */
export function restoreBands(
  tile: Tile,
  calibration: JitterCalibration,
  solve: (image: Plane, samples: Samples, weight: number) => number[],
): Convergence {
  return tile.bands.map(({ pixels, observed, observedCount }, index) => {
    const { scale, psf, weight } = calibration.bands[index];
    if (observedCount === 0 || scale.content === "constant") return [];
    return withScratch(() => {
      // A halo that the user made thin has no samples to spare.
      const margin = Math.min(psfRadius(psf), tile.kept.x >> 2, tile.kept.y >> 2);
      const image = allocatePlane(tile);
      affine(pixels, pixels, scale.gain, scale.offset);
      const samples = weighSamples(image, samplerOf(psf, offsetsOf(tile), margin), pixels, observed);
      const changes = solve(image, samples, weight);
      affine(pixels, image, 1 / scale.gain, -scale.offset / scale.gain);
      return changes;
    });
  });
}
