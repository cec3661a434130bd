/** A part of the memory that a pool's threads share. Plain numbers, so that it costs nothing to send. */
export interface Span {
  readonly slab: number;
  readonly offset: number;
  readonly length: number;
}

const SLAB_BYTES = 2 ** 25;
const ALIGNMENT = 64;

/**
 * Hands out spans of a few large slabs, and reuses them. Sending a SharedArrayBuffer with each task instead would
 * count as a new allocation every time, and keep every thread collecting garbage.
 */
export interface Buffers {
  readonly slabs: readonly SharedArrayBuffer[];
  /** Not cleared. */
  take(length: number): Span;
  give(span: Span): void;
}

export function bytesIn(slabs: readonly SharedArrayBuffer[], { slab, offset, length }: Span): Uint8Array {
  return new Uint8Array(slabs[slab], offset, length);
}

export function createBuffers(): Buffers {
  const slabs: SharedArrayBuffer[] = [];
  const free = new Map<number, Span[]>();
  let used = 0;

  function carve(length: number): Span {
    if (used + length > (slabs.at(-1)?.byteLength ?? -1)) {
      // Pages take no memory until they are written, so the unused end of a slab is free.
      slabs.push(new SharedArrayBuffer(Math.max(length, SLAB_BYTES)));
      used = 0;
    }
    const span = { slab: slabs.length - 1, offset: used, length };
    used += Math.ceil(length / ALIGNMENT) * ALIGNMENT;
    return span;
  }

  return {
    slabs,
    take: (length) => free.get(length)?.pop() ?? carve(length),
    give(span) {
      const alike = free.get(span.length) ?? [];
      alike.push(span);
      free.set(span.length, alike);
    },
  };
}
