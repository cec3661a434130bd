import { SAMPLE_TYPES } from "../raster/samples.js";
import type { BandSurvey } from "./survey.js";

const USUAL_FILLS = [-999, -9999, -32767, -99999];
const HUGE = 1e30;

/** A value that is a usual stand-in for nodata and lies far below the rest of the band, however rare it is. */
export function undeclaredFill({ type, windows }: BandSurvey): number | undefined {
  if (SAMPLE_TYPES[type].min === 0) return undefined;
  let least = Number.POSITIVE_INFINITY;
  let next = Number.POSITIVE_INFINITY;
  for (const { values } of windows) {
    for (let at = 0; at < values.length; at++) {
      const value = values[at];
      if (value < least && value > Number.NEGATIVE_INFINITY) {
        next = least;
        least = value;
      } else if (value > least && value < next) next = value;
    }
  }
  return (USUAL_FILLS.includes(least) || least < -HUGE) && next > least / 2 ? least : undefined;
}
