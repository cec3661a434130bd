import { InputError } from "../errors.js";
import type { Size } from "../grid.js";
import { SAMPLE_TYPES, type Samples, type SampleType } from "./samples.js";

/** The part of a square block that lies in the scene. */
export interface BlockExtent extends Size {
  readonly stride: number;
}

/** Turns values into samples of a type: rounded, clipped, and never equal to nodata. */
export type Quantiser = (value: number) => number;

// GDAL takes floats within a few units of the last place for nodata, so a valid one must clear that.
const FLOAT_CLEARANCE = 2 ** -20;
const SMALLEST_NORMAL_FLOAT = 2 ** -126;

export function quantiser(type: SampleType, nodata: number | undefined): Quantiser {
  const { min, max, integer } = SAMPLE_TYPES[type];
  const avoided = nodata !== undefined && Number.isFinite(nodata) ? nodata : Number.NaN;
  const step = integer ? 1 : Math.max(Math.abs(avoided) * FLOAT_CLEARANCE, SMALLEST_NORMAL_FLOAT);
  const below = avoided - step >= min ? avoided - step : avoided + step;
  const above = avoided + step <= max ? avoided + step : avoided - step;
  return (value) => {
    const clipped = Math.min(Math.max(value, min), max);
    const sample = integer ? Math.floor(clipped + 0.5) : clipped;
    return Math.abs(sample - avoided) < step ? (value < avoided ? below : above) : sample;
  };
}

/** Converts samples to another type. Returns how many valid ones did not fit it. */
export function convertSamples(
  source: Samples,
  target: Samples,
  { width, height, stride }: BlockExtent,
  type: SampleType,
  nodata: number | undefined,
): number {
  const { min, max, integer } = SAMPLE_TYPES[type];
  const quantise = quantiser(type, nodata);
  let clipped = 0;
  for (let y = 0; y < height; y++) {
    for (let at = y * stride; at < y * stride + width; at++) {
      const value = source[at];
      if (value === nodata || (!integer && !Number.isFinite(value))) {
        target[at] = value;
      } else if (Number.isFinite(value)) {
        target[at] = quantise(value);
        if (value < min - 0.5 || value > max + 0.5) clipped++;
      } else if (nodata === undefined) {
        throw new InputError(
          `The scene has ${value} samples, which ${type} cannot hold. Name a value for them with --nodata.`,
        );
      } else {
        target[at] = nodata;
      }
    }
  }
  return clipped;
}

/**
 * Writes a solver's results over the converted source. NaN means unobserved, and a result that equals its source in
 * single precision means untouched: both keep the source's every bit, in types wider than float32 too.
 */
export function storeRestored(
  restored: Float32Array,
  source: Samples,
  target: Samples,
  { width, height, stride }: BlockExtent,
  quantise: Quantiser,
): void {
  for (let y = 0; y < height; y++) {
    for (let at = y * stride; at < y * stride + width; at++) {
      const value = restored[at];
      if (!Number.isNaN(value) && value !== Math.fround(source[at])) target[at] = quantise(value);
    }
  }
}
