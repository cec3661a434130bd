import { pipeline } from "node:stream";
import { createInflate, inflateSync } from "node:zlib";
import { type BlockCoding, blockBytesOf } from "./codec.js";

/** Some writers pad a scene that is shorter than its one strip. */
const PADDING = 2 ** 24;

export function decode(stored: Uint8Array, coding: BlockCoding): Uint8Array {
  const bytes = blockBytesOf(coding);
  return inflateSync(stored, { chunkSize: bytes + 64, maxOutputLength: bytes + PADDING });
}

export function stream(stored: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
  // A failure anywhere in the pipeline also ends the iteration over its last stage.
  return pipeline(stored, createInflate({ chunkSize: 2 ** 18 }), () => {});
}
