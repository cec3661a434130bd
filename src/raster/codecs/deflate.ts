import { pipeline } from "node:stream";
import { createInflate, inflateSync } from "node:zlib";
import { type BlockCoding, blockBytesOf } from "./codec.js";

export function decode(stored: Uint8Array, coding: BlockCoding): Uint8Array {
  const room = blockBytesOf(coding) + 64;
  return inflateSync(stored, { chunkSize: room, maxOutputLength: room });
}

export function stream(stored: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
  // A failure anywhere in the pipeline also ends the iteration over its last stage.
  return pipeline(stored, createInflate({ chunkSize: 2 ** 18 }), () => {});
}
