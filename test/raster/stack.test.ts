import { expect, test } from "vitest";
import { commonType } from "../../src/raster/stack.js";
import { memoryStorage, opened, samplesOf } from "../helpers/rasters.js";
import { geoTags, noiseImage, tiffOf } from "../helpers/tiff.js";

const FIRST = { ...noiseImage(20, 10), tags: geoTags() };
const stacked = (second) =>
  opened(["a.tif", "b.tif"], {}, memoryStorage({ "a.tif": tiffOf(FIRST), "b.tif": tiffOf(second) }));

test("the bands of several files follow one another, each with its own nodata", async () => {
  const second = { ...noiseImage(20, 10, "int16", 2), tile: [16, 16], tags: { ...geoTags(), 42113: "-1" } };
  const raster = await stacked(second);
  expect(await samplesOf(raster)).toEqual([...FIRST.bands, ...second.bands]);
  expect([raster.type, ...raster.bands.map(({ nodata }) => nodata)]).toEqual(["int16", undefined, -1, -1]);
});

test.each([
  [["uint8", "int8"], "int16"],
  [["uint16", "int16"], "int32"],
  [["uint16", "float32"], "float32"],
  [["int32", "float32"], "float64"],
  [["uint32", "int8"], "float64"],
  [["float32", "float32"], "float32"],
])("%s together are %s", (types, common) => expect(commonType(types)).toBe(common));

test.each([
  [
    { ...noiseImage(10, 5), tags: geoTags({ size: 20 }) },
    "10 × 5 pixels against 20 × 10; pixels of 20 × -20 against 10 × -10",
  ],
  [{ ...FIRST, tags: geoTags({ x: 500005 }) }, "its corner at 500005, 4000000 against 500000, 4000000"],
  [{ ...FIRST, tags: geoTags({ code: 32634 }) }, "the coordinate system EPSG:32634 against EPSG:32633"],
])("a file on another grid is refused with the difference (%#)", async (second, difference) => {
  await expect(stacked(second)).rejects.toThrow(`b.tif is not on the grid of a.tif: it has ${difference}.`);
});

test("one grid is recognised as pixel-is-point and through rounding", async () => {
  const raster = await stacked({ ...FIRST, tags: geoTags({ x: 500005.001, y: 3999995, point: true }) });
  expect([raster.bands.length, raster.warnings]).toEqual([2, []]);
});

test("a file without a transform is taken on trust, with a warning", async () => {
  expect((await stacked(noiseImage(20, 10))).warnings).toEqual([expect.stringContaining("cannot be compared")]);
});
