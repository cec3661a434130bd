import type { Grid } from "../grid.js";
import { countWithin, extremesOf, FLOAT_LIMIT } from "../kernels/census.js";
import { markSupported } from "../kernels/impulses.js";
import { withScratch } from "../kernels/memory.js";
import { gridFrom, markUnobserved, planeFrom, separateObserved, zeroPlane } from "../kernels/planes.js";
import { quantile, sortedSample } from "./scale.js";

/**
 * Random-valued impulses are pixels that few of their neighbours come within `tolerance` of.
 * `cleaned` is the windows with NaN in their place.
 */
export function findRandomImpulses(windows: readonly Grid[]): { tolerance: number; rate: number; cleaned: Grid[] } {
  const tolerance = 6 * usualStep(windows);
  let [observed, kept] = [0, 0];
  const cleaned = windows.map((window) =>
    withScratch(() => {
      const pixels = planeFrom(window);
      const [mask, good] = [zeroPlane(window), zeroPlane(window)];
      separateObserved(pixels, mask);
      observed += countWithin(window, -FLOAT_LIMIT, FLOAT_LIMIT).total;
      markSupported(good, pixels, mask, tolerance);
      markUnobserved(pixels, good);
      const grid = gridFrom(pixels);
      kept += countWithin(grid, -FLOAT_LIMIT, FLOAT_LIMIT).total;
      return grid;
    }),
  );
  return kept > 0 ? { tolerance, rate: 1 - kept / observed, cleaned } : { tolerance, rate: 0, cleaned: [...windows] };
}

/** About the median step between two good neighbours. Half the pairs with an impulse in them step a quarter of the range. */
function usualStep(windows: readonly Grid[]): number {
  const steps = sortedSample(windows.map(stepsAlongRows));
  const { least, most } = extremesOf(windows);
  const large = steps.filter((step) => step > (most - least) / 4).length / steps.length;
  const goodPairs = Math.max(1 - 2 * large, 0.2);
  return quantile(steps, 0.45 * goodPairs) || steps.find((step) => step > 0) || 0;
}

function stepsAlongRows(window: Grid): Grid {
  const values = new Float32Array(window.values.length).fill(Number.NaN);
  for (let at = 1; at < values.length; at++) values[at] = Math.abs(window.values[at] - window.values[at - 1]);
  return { ...window, values };
}
