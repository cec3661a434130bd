import fc from "fast-check";
import { expect, test } from "vitest";
import { prefill, splitData, taper } from "../../src/kernels/gaps.js";
import { allocateFloats, withScratch } from "../../src/kernels/memory.js";
import { fill, gridFrom, planeFrom } from "../../src/kernels/planes.js";
import { gridOf, mapGrid, normal, rmsError, uniform } from "../helpers/images.js";

function prefilled(image, mask, scratch = Number.NaN) {
  return withScratch(() => {
    const pixels = planeFrom(mapGrid(image, (value, x, y) => (mask.values[y * mask.width + x] ? value : scratch)));
    const observed = planeFrom(mask);
    withScratch(() => fill(allocateFloats(2 ** 16), scratch));
    prefill(pixels, observed);
    return gridFrom(pixels);
  });
}

test("prefilling keeps observed pixels, stays within their range, and ignores what memory held", () => {
  const side = fc.integer({ min: 1, max: 50 });
  fc.assert(
    fc.property(side, side, fc.constantFrom(0.01, 0.5, 0.95), (width, height, share) => {
      const next = uniform(width * height);
      const image = gridOf(width, height, () => 10 + next());
      const mask = gridOf(width, height, (x, y) => Number(x + y === 0 || next() < share));
      const result = prefilled(image, mask);
      expect(
        result.values.every((value, at) =>
          mask.values[at] ? value === image.values[at] : Math.abs(value - 10.5) < 0.501,
        ),
      ).toBe(true);
      expect(prefilled(image, mask, 1e6)).toEqual(result);
    }),
  );
});

test("a hole in a slope is filled with nearly that slope", () => {
  const slope = gridOf(64, 64, (x, y) => x + 2 * y);
  const inHole = (x, y) => Math.hypot(x - 30, y - 27) < 9;
  const mask = mapGrid(slope, (_, x, y) => Number(!inHole(x, y)));
  expect(rmsError(slope, prefilled(slope, mask), inHole)).toBeLessThan(2);
});

test("tapering closes the step at the wrap-around, and leaves the inside and the mean alone", () => {
  const slope = gridOf(40, 32, (x, y) => x + 2 * y);
  const pixels = planeFrom(slope);
  taper(pixels, 8, 6);
  const { values } = gridFrom(pixels);
  expect(Math.abs(values[16 * 40] - values[16 * 40 + 39])).toBeLessThan(39 / 8);
  expect(Math.abs(values[20] - values[31 * 40 + 20])).toBeLessThan(62 / 6);
  expect(rmsError(slope, gridFrom(pixels), (x, y) => x >= 8 && x < 32 && y >= 6 && y < 26)).toBe(0);
  expect(values.reduce((sum, value, at) => sum + value - slope.values[at], 0)).toBeCloseTo(0, 2);
});

test("the split data follows textbook ADMM", () => {
  const data = gridOf(12, 5, normal(1));
  const mask = mapGrid(data, (_, x, y) => Number((x + y) % 3 > 0));
  const fit = splitData(planeFrom(data), planeFrom(mask), 0.1, 1.7);
  const [v, c] = [[...data.values], data.values.map(() => 0)];
  for (const seed of [2, 3, 4]) {
    const blurred = gridOf(12, 5, normal(seed));
    const values = blurred.values.map((value, at) => {
      const z = 1.7 * value - 0.7 * v[at] + c[at];
      v[at] = (mask.values[at] * data.values[at] + 0.1 * z) / (mask.values[at] + 0.1);
      c[at] = z - v[at];
      return v[at] - c[at];
    });
    const plane = planeFrom(blurred);
    fit(plane);
    expect(rmsError({ ...data, values }, gridFrom(plane))).toBeLessThan(2e-6);
  }
});
