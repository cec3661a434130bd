import { ZSTDDecoder } from "zstddec/stream";
import { type BlockCoding, blockBytesOf } from "./codec.js";

const decoder = new ZSTDDecoder();

export const start = (): Promise<void> => decoder.init();

export function decompress(stored: Uint8Array, capacity: number): Uint8Array {
  const bytes = decoder.decode(stored, capacity);
  // The library reports a failure only by returning nothing.
  if (bytes.length === 0) throw new Error("invalid Zstandard data");
  return bytes;
}

export function decode(stored: Uint8Array, coding: BlockCoding): Uint8Array {
  return decompress(stored, blockBytesOf(coding));
}

/** The library pulls its input synchronously, one chunk a step at most, so one is always kept waiting for it. */
export async function* stream(stored: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
  const chunks = stored[Symbol.asyncIterator]();
  let waiting: Uint8Array | undefined;
  function* input() {
    while (waiting) {
      const chunk = waiting;
      waiting = undefined;
      yield chunk;
    }
  }
  const output = decoder.decodeStreaming(input());
  for (let idleSteps = 0; idleSteps < 2; ) {
    waiting ??= (await chunks.next()).value;
    const offered = waiting;
    const { done, value } = output.next();
    if (done) return;
    // On corrupt data it neither takes nor gives, for ever.
    idleSteps = value.length === 0 && waiting === offered ? idleSteps + 1 : 0;
    if (value.length > 0) yield value;
  }
  throw new Error("invalid Zstandard data");
}
