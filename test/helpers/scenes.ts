import { writeFileSync } from "node:fs";
import { deflateSync } from "node:zlib";
import { fromFile } from "geotiff";
import { uniform } from "./images.js";

/** A small stripped, pixel-interleaved TIFF from one typed array for each band. */
export function writeScene(path, width, bands, { nodata, alpha = false, rowsPerStrip = 16 } = {}) {
  const height = bands[0].length / width;
  const pixels = new bands[0].constructor(bands[0].length * bands.length);
  for (const [band, values] of bands.entries()) {
    for (let at = 0; at < values.length; at++) pixels[at * bands.length + band] = values[at];
  }
  const stripLength = width * rowsPerStrip * bands.length;
  const strips = Array.from({ length: Math.ceil(height / rowsPerStrip) }, (_, strip) =>
    deflateSync(pixels.subarray(strip * stripLength, (strip + 1) * stripLength), { level: 1 }),
  );
  let end = 8;
  const offsets = strips.map((strip) => {
    end += strip.length;
    return end - strip.length;
  });
  const format = { U: 1, I: 2, F: 3 }[pixels.constructor.name[0]];
  const extra = bands.slice(1).map((_, at) => (alpha && at === bands.length - 2 ? 2 : 0));
  const tags = [
    [256, Uint32Array.of(width)],
    [257, Uint32Array.of(height)],
    [258, Uint16Array.from(bands, () => 8 * pixels.BYTES_PER_ELEMENT)],
    [259, Uint16Array.of(8)],
    [262, Uint16Array.of(1)],
    [273, Uint32Array.from(offsets)],
    [277, Uint16Array.of(bands.length)],
    [278, Uint32Array.of(rowsPerStrip)],
    [279, Uint32Array.from(strips, (strip) => strip.length)],
    [338, Uint16Array.from(extra)],
    [339, Uint16Array.from(bands, () => format)],
    [42113, Uint8Array.from(Buffer.from(nodata === undefined ? "" : `${nodata}\0`))],
  ].filter(([, values]) => values.length > 0);
  const directory = Buffer.alloc(2 + 12 * tags.length + 4);
  const header = Buffer.from("II*\0\0\0\0\0");
  header.writeUInt32LE(end, 4);
  directory.writeUInt16LE(tags.length);
  const overflow = [];
  end += directory.length;
  for (const [at, [tag, values]] of tags.entries()) {
    const bytes = Buffer.from(values.buffer);
    directory.writeUInt16LE(tag, 2 + 12 * at);
    directory.writeUInt16LE({ 1: 2, 2: 3, 4: 4 }[values.BYTES_PER_ELEMENT], 4 + 12 * at);
    directory.writeUInt32LE(values.length, 6 + 12 * at);
    if (bytes.length <= 4) {
      bytes.copy(directory, 10 + 12 * at);
    } else {
      directory.writeUInt32LE(end, 10 + 12 * at);
      overflow.push(bytes);
      end += bytes.length;
    }
  }
  writeFileSync(path, Buffer.concat([header, ...strips, directory, ...overflow]));
  return path;
}

/** Every image of a TIFF as geotiff.js reads it: `levels` hold the pixels, `masks` the masks. */
export async function readScene(path) {
  const file = await fromFile(path);
  const [levels, masks] = [[], []];
  for (let index = 0; index < (await file.getImageCount()); index++) {
    const image = await file.getImage(index);
    const isMask = (image.fileDirectory.getValue("NewSubfileType") ?? 0) & 4;
    (isMask ? masks : levels).push({ width: image.getWidth(), bands: [...(await image.readRasters())] });
  }
  const first = await file.getImage(0);
  const scene = {
    levels,
    masks,
    bands: levels[0].bands,
    nodata: first.getGDALNoData(),
    metadata: await first.getGDALMetadata(),
  };
  await file.close();
  return scene;
}

/** Smooth shapes with sharp edges and a little noise, from about 400 to 3,000. */
export function landscape(Samples, width, height, seed = 1) {
  const random = uniform(seed);
  const values = new Samples(width * height);
  for (let at = 0; at < values.length; at++) {
    const [x, y] = [at % width, Math.floor(at / width)];
    values[at] =
      1200 + 700 * Math.sin(x / 9 + seed) * Math.cos(y / 13) + (((x >> 4) + (y >> 5)) % 2) * 900 + 60 * random();
  }
  return values;
}

/** Typed arrays are compared as bytes, which is exact for NaN too and far quicker than `toEqual`. */
export function sameSamples(a, b) {
  const bytes = (values) => Buffer.from(values.buffer, values.byteOffset, values.byteLength);
  return a.constructor === b.constructor && bytes(a).equals(bytes(b));
}
