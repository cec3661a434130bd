export const SAMPLE_TYPES = {
  uint8: { array: Uint8Array, min: 0, max: 2 ** 8 - 1, integer: true },
  int8: { array: Int8Array, min: -(2 ** 7), max: 2 ** 7 - 1, integer: true },
  uint16: { array: Uint16Array, min: 0, max: 2 ** 16 - 1, integer: true },
  int16: { array: Int16Array, min: -(2 ** 15), max: 2 ** 15 - 1, integer: true },
  uint32: { array: Uint32Array, min: 0, max: 2 ** 32 - 1, integer: true },
  int32: { array: Int32Array, min: -(2 ** 31), max: 2 ** 31 - 1, integer: true },
  float32: { array: Float32Array, min: -3.4028234663852886e38, max: 3.4028234663852886e38, integer: false },
  float64: { array: Float64Array, min: -Number.MAX_VALUE, max: Number.MAX_VALUE, integer: false },
} as const;

export type SampleType = keyof typeof SAMPLE_TYPES;

export type Samples =
  Uint8Array | Int8Array | Uint16Array | Int16Array | Uint32Array | Int32Array | Float32Array | Float64Array;

export function bytesPerSample(type: SampleType): number {
  return SAMPLE_TYPES[type].array.BYTES_PER_ELEMENT;
}

export function newSamples(type: SampleType, length: number): Samples {
  return new SAMPLE_TYPES[type].array(length);
}

export function samplesIn(type: SampleType, buffer: ArrayBufferLike, byteOffset: number, length: number): Samples {
  return new SAMPLE_TYPES[type].array(buffer as ArrayBuffer, byteOffset, length);
}
