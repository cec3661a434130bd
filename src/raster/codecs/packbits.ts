import { type BlockCoding, blockBytesOf } from "./codec.js";

const NO_OPERATION = 128;
const LONGEST_RUN = 128;
const PART_BYTES = 2 ** 18;

/** Decodes whole runs until `wanted` bytes are there, or the data ends. */
function unpack(stored: Uint8Array, wanted: number): { bytes: Uint8Array; used: number } {
  const bytes = new Uint8Array(wanted + LONGEST_RUN);
  let [used, written] = [0, 0];
  while (written < wanted && used < stored.length) {
    const header = stored[used];
    const operands = header < NO_OPERATION ? header + 1 : header > NO_OPERATION ? 1 : 0;
    if (used + operands >= stored.length) break;
    if (header > NO_OPERATION) for (let left = 257 - header; left > 0; left--) bytes[written++] = stored[used + 1];
    else for (let at = 1; at <= operands; at++) bytes[written++] = stored[used + at];
    used += 1 + operands;
  }
  return { bytes: bytes.subarray(0, written), used };
}

export function decode(stored: Uint8Array, coding: BlockCoding): Uint8Array {
  return unpack(stored, blockBytesOf(coding)).bytes;
}

export async function* stream(stored: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
  let pending: Uint8Array = new Uint8Array();
  for await (const chunk of stored) {
    pending = Buffer.concat([pending, chunk]);
    for (let part = unpack(pending, PART_BYTES); part.used > 0; part = unpack(pending, PART_BYTES)) {
      pending = pending.subarray(part.used);
      yield part.bytes;
    }
  }
}
