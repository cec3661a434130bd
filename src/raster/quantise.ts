import { InputError } from "../errors.js";
import { clamp, type Size } from "../grid.js";
import { isMissing, missingFor } from "./missing.js";
import { SAMPLE_TYPES, type Samples, type SampleType } from "./samples.js";

/** The part of a square block that lies in the scene. */
export interface BlockExtent extends Size {
  readonly stride: number;
}

/** How values become samples of a type: rounded, clipped, and never equal to nodata. */
export interface Quantiser {
  readonly min: number;
  readonly max: number;
  readonly integer: boolean;
  /** NaN if there is none to avoid. */
  readonly nodata: number;
  /** How near to nodata a valid sample may come. */
  readonly clearance: number;
}

// GDAL takes floats within a few units of the last place for nodata, so a valid one must clear that.
const FLOAT_CLEARANCE = 2 ** -20;
const SMALLEST_NORMAL_FLOAT = 2 ** -126;

export function quantiser(type: SampleType, declared: number | undefined): Quantiser {
  const { min, max, integer } = SAMPLE_TYPES[type];
  const nodata = declared !== undefined && Number.isFinite(declared) ? declared : Number.NaN;
  const clearance = integer ? 1 : Math.max(Math.abs(nodata) * FLOAT_CLEARANCE, SMALLEST_NORMAL_FLOAT);
  return { min, max, integer, nodata, clearance };
}

function quantise(value: number, { min, max, integer, nodata, clearance }: Quantiser): number {
  const sample = integer ? Math.floor(clamp(value, min, max) + 0.5) : clamp(value, min, max);
  if (!(Math.abs(sample - nodata) < clearance)) return sample;
  const goesBelow = nodata + clearance > max || (value < nodata && nodata - clearance >= min);
  return goesBelow ? nodata - clearance : nodata + clearance;
}

/** Stores values as samples, from `target[at]` on. A NaN leaves its sample as it was. */
export function quantiseRun(
  values: Float32Array | Float64Array,
  from: number,
  length: number,
  target: Samples,
  at: number,
  rule: Quantiser,
): void {
  const { min, max, integer, nodata, clearance } = rule;
  for (let i = 0; i < length; i++) {
    const value = values[from + i];
    const sample = integer ? Math.floor(value + 0.5) : value;
    if (sample >= min && sample <= max && !(Math.abs(sample - nodata) < clearance)) target[at + i] = sample;
    else if (!Number.isNaN(value)) target[at + i] = quantise(value, rule);
  }
}

/** Converts samples to another type. Returns how many valid ones did not fit it. */
export function convertSamples(
  source: Samples,
  target: Samples,
  { width, height, stride }: BlockExtent,
  type: SampleType,
  nodata: number | undefined,
): number {
  const rule = quantiser(type, nodata);
  const missing = missingFor(nodata);
  let clipped = 0;
  for (let y = 0; y < height; y++) {
    for (let at = y * stride; at < y * stride + width; at++) {
      const value = source[at];
      if (isMissing(value, missing) || (!rule.integer && !Number.isFinite(value))) {
        target[at] = value;
      } else if (Number.isFinite(value)) {
        target[at] = quantise(value, rule);
        if (value < rule.min - 0.5 || value > rule.max + 0.5) clipped++;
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

/** Solvers work in single precision. Where one left a wider sample as it was, NaN keeps its every bit. */
function spareUntouched(restored: Float32Array, source: Samples): void {
  for (let at = 0; at < restored.length; at++) if (restored[at] === Math.fround(source[at])) restored[at] = Number.NaN;
}

/** Writes a solver's results over the converted source. NaN means unobserved, and keeps the source's sample. */
export function storeRestored(
  restored: Float32Array,
  source: Samples,
  target: Samples,
  { width, height, stride }: BlockExtent,
  rule: Quantiser,
): void {
  const wide = source.BYTES_PER_ELEMENT >= 4 && !(source instanceof Float32Array);
  const changed = wide ? restored.slice() : restored;
  if (wide) spareUntouched(changed, source);
  for (let y = 0; y < height; y++) quantiseRun(changed, y * stride, width, target, y * stride, rule);
}
