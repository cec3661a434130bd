// JPEG of two or four bands, such as red, green, blue and infrared, which the build of libjpeg-turbo cannot return.
import { getDecoder } from "geotiff";
import type { BlockCoding } from "./codec.js";
import { wholeJpeg } from "./jpeg-stream.js";

const JPEG = 7;
// Only the decoder's methods that go unused here look at these.
const UNUSED = { tileWidth: 0, tileHeight: 0, planarConfiguration: 1, bitsPerSample: 8, predictor: 1 };
let decoder: Awaited<ReturnType<typeof getDecoder>>;

export async function start(): Promise<void> {
  decoder = await getDecoder(JPEG, UNUSED);
}

export function decode(stored: Uint8Array, coding: BlockCoding): Uint8Array {
  return new Uint8Array(decoder.decodeBlock(wholeJpeg(stored, coding).buffer) as ArrayBuffer);
}
