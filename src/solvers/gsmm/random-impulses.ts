// Impulses of random value give themselves away only by standing out, so they are screened for and then judged anew.
import type { Grid } from "../../grid.js";
import { extremesOf } from "../../kernels/census.js";
import { adaptiveMedian } from "../../kernels/median.js";
import { type Plane, withScratch } from "../../kernels/memory.js";
import { markInliers, medianOfNine } from "../../kernels/outliers.js";
import { copyOf, gridFrom, markUnobserved, planeFrom, separateObserved, zeroPlane } from "../../kernels/planes.js";

const localMedian = (pixels: Plane): Plane => medianOfNine(medianOfNine(pixels));

/** Marks the pixels that lie near their local median. `sigma` is the noise in the plane's units. */
export function screen(good: Plane, pixels: Plane, observed: Plane, sigma: number): number {
  return withScratch(() => {
    const filled = copyOf(pixels);
    adaptiveMedian(filled, observed, 4);
    return markInliers(good, filled, localMedian(filled), observed, { factor: 3.5, margin: sigma / 2 });
  });
}

export interface RandomImpulses {
  readonly rate: number;
  /** The ratio of impulses to honest pixels, per sigma of the range over which impulses spread. */
  readonly density: number;
  /** The windows with NaN for all that the screen does not pass. */
  readonly screened: readonly Grid[];
}

/**
 * Neither texture nor noise puts many pixels a quarter of the range from their local median. So the rate is the count
 * of those that lie so far, over the count that would if all were impulses.
 */
export function measureRandomImpulses(windows: readonly Grid[], sigma: number): RandomImpulses {
  const { least, most } = extremesOf(windows);
  const far = Math.max((most - least) / 4, 3 * sigma);
  let [found, expected] = [0, 0];
  const screened = windows.map((window) =>
    withScratch(() => {
      if (Math.min(window.width, window.height) < 8) return window;
      const [pixels, observed, good] = [planeFrom(window), zeroPlane(window), zeroPlane(window)];
      if (separateObserved(pixels, observed) === 0) return window;
      adaptiveMedian(pixels, observed, 4);
      const medians = localMedian(pixels).values;
      for (let at = 0; at < medians.length; at++) {
        if (observed.values[at] === 0 || at % pixels.stride >= pixels.width) continue;
        if (Math.abs(pixels.values[at] - medians[at]) > far) found++;
        expected += (Math.max(medians[at] - far - least, 0) + Math.max(most - medians[at] - far, 0)) / (most - least);
      }
      screen(good, pixels, observed, sigma);
      markUnobserved(pixels, good);
      return gridFrom(pixels);
    }),
  );
  const rate = expected > 0 ? Math.min(found / expected, 0.9) : 0;
  return { rate, density: rate > 0 ? ((rate / (1 - rate)) * sigma) / (most - least) : 0, screened };
}
