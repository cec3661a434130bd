import fc from "fast-check";
import { expect, test } from "vitest";
import { blendBlock, splitTile, stripsIn, stripsLength } from "../../tiling/blend.js";
import { coreOf, coverOf, gridAt, neighboursOf, placeKey, placesIn } from "../../tiling/grid.js";
import { gridOf, uniform } from "../helpers/images.js";

const tilings = fc
  .record({
    width: fc.integer({ min: 1, max: 90 }),
    height: fc.integer({ min: 1, max: 90 }),
    stride: fc.integer({ min: 4, max: 48 }),
  })
  .chain((tiling) => fc.integer({ min: 0, max: tiling.stride >> 1 }).map((overlap) => ({ ...tiling, overlap })));

/** Tiles and blends an image; `solve(tile, x, y)` is a tile's result at a place in the scene. */
function blended(tiling, solve) {
  const result = gridOf(tiling.width, tiling.height, () => -1);
  const handedOn = new Map();
  for (const tile of placesIn(gridAt(tiling, 0))) {
    const cover = coverOf(tiling, tile);
    const halo = 3;
    const solved = gridOf(cover.width + 2 * halo, cover.height + 2 * halo, (x, y) =>
      solve(tile, cover.x + x - halo, cover.y + y - halo),
    );
    // Buffers are reused in a real run, so nothing may depend on what they held.
    const core = new Float32Array(tiling.stride ** 2).fill(1e9);
    const strips = stripsIn(tiling, new Float32Array(stripsLength(tiling)).fill(1e9));
    splitTile(tiling, { values: solved.values, stride: solved.width }, { ...cover, x: halo, y: halo }, core, strips);
    handedOn.set(placeKey(tile), strips);
    const neighbours = Object.entries(neighboursOf(tiling, tile)).map(([side, place]) => [
      side,
      handedOn.get(placeKey(place)),
    ]);
    const block = coreOf(tiling, tile);
    blendBlock(tiling, block, core, Object.fromEntries(neighbours));
    for (let y = 0; y < block.height; y++) {
      result.values.set(
        core.subarray(y * tiling.stride, y * tiling.stride + block.width),
        (block.y + y) * tiling.width + block.x,
      );
    }
  }
  return result.values;
}

test("an identity solver gives back the input bit for bit, for any size, stride and overlap", () => {
  fc.assert(
    fc.property(tilings, fc.nat(), (tiling, seed) => {
      const random = uniform(seed);
      const image = gridOf(tiling.width, tiling.height, () => (random() < 0.1 ? Number.NaN : (random() - 0.5) * 1e5));
      expect(blended(tiling, (_, x, y) => image.values[y * tiling.width + x])).toEqual(image.values);
    }),
  );
});

test("a tile's weight is the product of a ramp along each axis", () => {
  fc.assert(
    fc.property(tilings, fc.nat(), (tiling, pick) => {
      const tiles = placesIn(gridAt(tiling, 0));
      const chosen = tiles[pick % tiles.length];
      const rise = (distance) => (distance < 0 ? 0 : Math.min((distance + 0.5) / tiling.overlap, 1));
      const ramp = (at, index) =>
        (index === 0 ? 1 : rise(at - index * tiling.stride)) - rise(at - (index + 1) * tiling.stride);
      const expected = gridOf(tiling.width, tiling.height, (x, y) => ramp(x, chosen.column) * ramp(y, chosen.row));
      const weights = blended(tiling, (tile) => Number(placeKey(tile) === placeKey(chosen)));
      expect(Math.max(...weights.map((weight, at) => Math.abs(weight - expected.values[at])))).toBeLessThan(1e-6);
    }),
  );
});

test("a pixel that only a neighbour leaves unobserved takes its own tile's value", () => {
  const tiling = { width: 16, height: 1, stride: 8, overlap: 4 };
  const values = blended(tiling, (tile) => (tile.column === 0 ? Number.NaN : 5));
  expect([...values.subarray(7, 10)]).toEqual([Number.NaN, 5, 5]);
});
