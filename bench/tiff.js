import { closeSync, openSync, writeSync } from "node:fs";
import { fromFile } from "geotiff";

const HEADER_BYTES = 256;

/** One band, counted from 0, of the middle of a scene: at most `side` pixels square. */
export async function readMiddle(path, band, side) {
  const file = await fromFile(path);
  const image = await file.getImage();
  const [width, height] = [image.getWidth(), image.getHeight()].map((extent) => Math.min(extent, side));
  const [x, y] = [(image.getWidth() - width) >> 1, (image.getHeight() - height) >> 1];
  const [values] = await image.readRasters({
    samples: [Math.min(band, image.getSamplesPerPixel() - 1)],
    window: [x, y, x + width, y + height],
  });
  await file.close();
  return { width, height, values };
}

/** Writes rows of unsigned integers as the plainest TIFF there is. */
export function writeRows(path, rows) {
  const [{ length: width, BYTES_PER_ELEMENT: size }, height] = [rows[0], rows.length];
  const tags = {
    256: width,
    257: height,
    258: 8 * size,
    259: 1,
    262: 1,
    273: HEADER_BYTES,
    277: 1,
    278: height,
    279: size * width * height,
  };
  const header = Buffer.alloc(HEADER_BYTES);
  header.write("II*\0\x08", "latin1");
  header.writeUInt16LE(Object.keys(tags).length, 8);
  for (const [at, [tag, value]] of Object.entries(tags).entries()) {
    header.set(new Uint8Array(Uint32Array.of(Number(tag) | (4 << 16), 1, value).buffer), 10 + 12 * at);
  }
  const file = openSync(path, "w");
  for (const bytes of [header, ...rows]) writeSync(file, bytes);
  closeSync(file);
  return path;
}
