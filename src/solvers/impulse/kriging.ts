import type { Rect } from "../../grid.js";
import { difference, dilate, emptyMask, union } from "../../kernels/masks.js";
import { allocateFloats, allocatePlane, type Floats, type Plane, withScratch } from "../../kernels/memory.js";
import { correlate, dot, gather, type Places, placesOf, STENCIL_REACH, scatter } from "../../kernels/places.js";
import { affine, fill, zeroPlane } from "../../kernels/planes.js";
import { combine, product } from "../../kernels/spectra.js";
import { fillRoughly, type HoledBand } from "./holes.js";
import { adjointOf, precisionOf, type Whitening } from "./whitening.js";

/** Bands in grey levels with a number in every pixel, and the pixels of each that are free to change. */
export interface Problem {
  readonly planes: readonly Plane[];
  readonly unknowns: readonly Places[];
}

export interface Stopping {
  readonly iterations: number;
  readonly tolerance: number;
}

/** Nodata this close to a hole is solved for too, so that its rough fill is not taken for data. */
const FREE_MARGIN = 4;

/** Where a stencil stays inside the plane. */
export function interiorOf({ width, height }: Plane): Rect {
  return { x: STENCIL_REACH, y: STENCIL_REACH, width: width - 2 * STENCIL_REACH, height: height - 2 * STENCIL_REACH };
}

export function problemOf(bands: readonly HoledBand[]): Problem {
  const nearHoles = emptyMask(bands[0].pixels);
  for (const { holes } of bands) union(nearHoles, nearHoles, holes);
  dilate(nearHoles, nearHoles, FREE_MARGIN);
  const planes = bands.map(({ pixels, good, scale }) => {
    const plane = allocatePlane(pixels);
    affine(plane, pixels, scale.gain, scale.offset);
    fillRoughly(plane, good, 1);
    return plane;
  });
  const free = emptyMask(nearHoles);
  const unknowns = bands.map(({ pixels, good }) => {
    difference(free, nearHoles, good);
    return placesOf(free, interiorOf(pixels), pixels);
  });
  return { planes, unknowns };
}

/**
 * Gives the unknowns the values that leave the least energy after whitening, by conjugate gradients. With `noise`, a
 * plane of white noise of unit variance for each band, it draws them at random from the model instead.
 * Returns each iteration's root-mean-square step, as a share of the grey range.
 */
export function krige(
  { planes, unknowns }: Problem,
  model: Whitening,
  { iterations, tolerance }: Stopping,
  noise?: readonly Plane[],
): number[] {
  const count = unknowns.reduce((sum, places) => sum + places.count, 0);
  if (count === 0) return [];
  return withScratch(() => {
    const [values, residual, direction, image, inverseDiagonal] = [0, 1, 2, 3, 4].map(() => allocateVector(count));
    const eachBand = (vector: Floats, visit: (address: number, places: Places, band: number) => void): void => {
      let address = vector.address;
      for (const [band, places] of unknowns.entries()) {
        visit(address, places, band);
        address += 4 * places.count;
      }
    };
    const directions = planes.map((plane) => zeroPlane(plane));
    const [onPlanes, onDirections] = [planes, directions].map((over) =>
      over.map((_, band) => precisionOf(model, band, over)),
    );
    eachBand(inverseDiagonal, (address, places, band) => {
      const first = (address - inverseDiagonal.address) / 4;
      inverseDiagonal.values.fill(1 / onPlanes[band].centre, first, first + places.count);
    });

    eachBand(values, (address, places, band) => gather(address, planes[band], places));
    eachBand(image, (address, places, band) => correlate(address, planes[0], places, onPlanes[band].stencil));
    if (noise) eachBand(residual, (at, places, band) => correlate(at, noise[0], places, adjointOf(model, band, noise)));
    combine(residual, 1, residual, -1, image);

    const changes: number[] = [];
    for (let i = 0, previous = Number.POSITIVE_INFINITY; i < iterations && !(changes[i - 1] < tolerance); i++) {
      product(image, residual, inverseDiagonal);
      const size = dot(residual, image);
      combine(direction, 1, image, size / previous, direction);
      eachBand(direction, (address, places, band) => scatter(directions[band], places, address));
      eachBand(image, (address, places, band) => correlate(address, directions[0], places, onDirections[band].stencil));
      const step = size / dot(direction, image);
      if (!(step > 0 && Number.isFinite(step))) break;
      combine(values, 1, values, step, direction);
      combine(residual, 1, residual, -step, image);
      changes.push((step * Math.sqrt(dot(direction, direction) / count)) / 255);
      previous = size;
    }
    eachBand(values, (address, places, band) => scatter(planes[band], places, address));
    return changes;
  });
}

/** Zeros, with room after them for what kernels write beyond the last value. */
function allocateVector(count: number): Floats {
  const vector = allocateFloats(count + 4);
  fill(vector, 0);
  return { address: vector.address, values: vector.values.subarray(0, count) };
}
