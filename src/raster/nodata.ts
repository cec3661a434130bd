import { SAMPLE_TYPES, type SampleType } from "./samples.js";

// A writer that prints the largest float32 with too few digits may round it up, out of range.
const PRINTING_ERROR = 1e-3;

/** The nodata value as a sample of `type` holds it; undefined if none can. */
export function nodataAs(type: SampleType, value: number): number | undefined {
  const { min, max, integer } = SAMPLE_TYPES[type];
  if (integer) return Number.isInteger(value) && value >= min && value <= max ? value + 0 : undefined;
  if (type === "float64" || !Number.isFinite(value)) return value;
  if (Math.abs(value) <= max) return Math.fround(value);
  return Math.abs(value) <= max * (1 + PRINTING_ERROR) ? Math.sign(value) * max : undefined;
}
