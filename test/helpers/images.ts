import { fileURLToPath } from "node:url";
import { fromFile } from "geotiff";

export const SAMPLE_SCENE = fileURLToPath(new URL("../../demo/L7_ETMs.tif", import.meta.url));

/** Seeded uniform numbers in [0, 1). */
export function uniform(seed = 1) {
  let state = Math.imul(seed, 0x9e3779b1) | 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

/** Seeded standard normal numbers. */
export function normal(seed = 1) {
  const next = uniform(seed);
  return () => Math.sqrt(-2 * Math.log(1 - next())) * Math.cos(2 * Math.PI * next());
}

export function gridOf(width, height, valueAt) {
  const values = Float32Array.from({ length: width * height }, (_, at) => valueAt(at % width, Math.floor(at / width)));
  return { width, height, values };
}

export function mapGrid(grid, change) {
  return gridOf(grid.width, grid.height, (x, y) => change(grid.values[y * grid.width + x], x, y));
}

/** The top left corner of the six 8-bit bands of the Landsat 7 sample, which is 349 × 352. */
export async function sampleBands(width = 192, height = 192) {
  const file = await fromFile(SAMPLE_SCENE);
  const bands = await (await file.getImage()).readRasters({ window: [0, 0, width, height] });
  await file.close();
  return bands.map((values) => ({ width, height, values: Float32Array.from(values) }));
}

/** Direct convolution with a kernel PSF; beyond the border lies the nearest pixel. */
export function blurred({ width, height, values }, psf) {
  const at = (x, y) => values[Math.min(Math.max(y, 0), height - 1) * width + Math.min(Math.max(x, 0), width - 1)];
  return gridOf(width, height, (x, y) => {
    let sum = 0;
    for (let row = 0; row < psf.height; row++) {
      for (let column = 0; column < psf.width; column++) {
        sum += psf.weights[row * psf.width + column] * at(x - column + (psf.width >> 1), y - row + (psf.height >> 1));
      }
    }
    return sum;
  });
}

export function noisy(grid, sigma, seed = 1) {
  const next = normal(seed);
  return mapGrid(grid, (value) => value + sigma * next());
}

/** Root mean square difference over the pixels that `counts` accepts. A NaN there makes it NaN. */
export function rmsError(truth, image, counts = (_x, _y) => true) {
  let [sum, count] = [0, 0];
  for (let at = 0; at < truth.values.length; at++) {
    if (!counts(at % truth.width, Math.floor(at / truth.width))) continue;
    sum += (truth.values[at] - image.values[at]) ** 2;
    count++;
  }
  return Math.sqrt(sum / count);
}
