/** Shared memory is freed only when every thread that saw it has collected garbage, so it is reused instead. */
export interface Buffers {
  /** Not cleared. */
  take(bytes: number): SharedArrayBuffer;
  give(buffer: SharedArrayBuffer): void;
}

export function createBuffers(): Buffers {
  const free = new Map<number, SharedArrayBuffer[]>();
  return {
    take: (bytes) => free.get(bytes)?.pop() ?? new SharedArrayBuffer(bytes),
    give(buffer) {
      const alike = free.get(buffer.byteLength) ?? [];
      alike.push(buffer);
      free.set(buffer.byteLength, alike);
    },
  };
}
