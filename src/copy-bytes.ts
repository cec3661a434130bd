const LEAST_NATIVE_COPY = 8192;

/** `target.set(source)`, for arrays that do not overlap. */
export function copyBytes(target: Uint8Array, source: Uint8Array): void {
  // To or from shared memory, `set` moves a word at a time. Filling a Buffer with another is a plain memcpy.
  if (source.length < LEAST_NATIVE_COPY || source.length > target.length) target.set(source);
  else Buffer.from(target.buffer, target.byteOffset, source.length).fill(source);
}
