import { statSync } from "node:fs";
import { expect, test } from "vitest";
import { copied, gdalBands, run, translated } from "../helpers/gdal.js";
import { SAMPLE_SCENE } from "../helpers/images.js";
import { differences, opened, samplesOf } from "../helpers/rasters.js";

const SIDE = 24_000;

test("an output past 4 GiB becomes a BigTIFF unasked, and both GDAL and tilemend read its far end", async () => {
  const source = translated(
    SAMPLE_SCENE,
    `-b 4 -ot Float64 -outsize ${SIDE} ${SIDE} TILED=YES COMPRESS=ZSTD ZSTD_LEVEL=1`,
  );
  const output = copied(source, "--compress", "none");
  expect(statSync(output).size).toBeGreaterThan(8 * SIDE ** 2);
  expect(run("head", "-c 3", output)).toBe("II+");
  const raster = await opened(output);
  for (const start of [0, SIDE / 2, SIDE - 700]) {
    const window = `-srcwin ${start} ${start} 700 700`;
    const expected = gdalBands(source, window);
    expect(differences(gdalBands(output, window), expected)).toEqual([]);
    expect(differences(await samplesOf(raster, { x: start, y: start, width: 700, height: 700 }), expected)).toEqual([]);
  }
});
