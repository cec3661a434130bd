import type { Size } from "../grid.js";
import { wordsOf } from "./cache.js";
import { ELEMENT_BYTES, pairTable, stageTable, stripCount } from "./fft-tables.js";
import { allocateFloats, type Floats, kernelModule, type Plane, withScratch } from "./memory.js";

const kernels = kernelModule<typeof import("./generated/fft.js")>("fft");

/** The DFT of a real plane of this size, unscaled as in NumPy. Its layout is private: use spectra.ts on it. */
export interface Spectrum extends Floats, Size {
  readonly kind: "spectrum";
}

const ROWS_AT_ONCE = 8;

/** Not cleared. Both sides must come from `fftSide`. It takes about as much memory as a plane. */
export function allocateSpectrum({ width, height }: Size): Spectrum {
  return { ...allocateFloats(stripCount(width) * height * 8), width, height, kind: "spectrum" };
}

function load(table: Uint32Array): number {
  const floats = allocateFloats(table.length);
  wordsOf(floats).set(table);
  return floats.address;
}

function eachRowGroup(height: number, visit: (y: number) => void): void {
  // The last group overlaps the one before if the height is an odd multiple of 4.
  for (let y = 0; y < height; y += ROWS_AT_ONCE) visit(Math.min(y, height - ROWS_AT_ONCE));
}

function forwardRows(target: Spectrum, { address, width, height, stride }: Plane): void {
  const { gatherRows, transform, separateRows } = kernels();
  const signal = allocateFloats((width + 3) * 8).address;
  const [stages, pairs] = [load(stageTable(width, "forward")), load(pairTable(width))];
  eachRowGroup(height, (y) => {
    gatherRows(signal, address + y * stride * 4, width, stride);
    transform(signal, stages);
    separateRows(target.address + y * ELEMENT_BYTES, height * ELEMENT_BYTES, signal, pairs, width);
  });
}

function inverseRows({ address, width, height, stride }: Plane, source: Spectrum): void {
  const { combineRows, transform, scatterRows } = kernels();
  const signal = allocateFloats((width + 3) * 8).address;
  const [stages, pairs] = [load(stageTable(width, "inverse")), load(pairTable(width))];
  eachRowGroup(height, (y) => {
    combineRows(signal, source.address + y * ELEMENT_BYTES, height * ELEMENT_BYTES, pairs, width, 1 / (width * height));
    transform(signal, stages);
    scatterRows(address + y * stride * 4, signal, width, stride);
  });
}

function transformColumns({ address, width, height }: Spectrum, direction: "forward" | "inverse"): void {
  const { transform } = kernels();
  const stages = load(stageTable(height, direction));
  for (let strip = 0; strip < stripCount(width); strip++) transform(address + strip * height * ELEMENT_BYTES, stages);
}

export function forwardFft(target: Spectrum, source: Plane): void {
  withScratch(() => {
    forwardRows(target, source);
    transformColumns(target, "forward");
  });
}

/** Undoes `forwardFft`. It works in place, so `spent` holds nothing useful afterwards. */
export function inverseFft(target: Plane, spent: Spectrum): void {
  withScratch(() => {
    transformColumns(spent, "inverse");
    inverseRows(target, spent);
  });
}

export function spectrumOf(source: Plane): Spectrum {
  const spectrum = allocateSpectrum(source);
  forwardFft(spectrum, source);
  return spectrum;
}

/**
 * Both transforms, with `change` called on each strip of the spectrum between them, while it is in cache.
 * It gets the strip's address, and its offset and length in floats. The target may be the source.
 */
export function throughSpectrum(
  target: Plane,
  source: Plane,
  change: (strip: number, offset: number, length: number) => void,
): void {
  withScratch(() => {
    const { transform } = kernels();
    const spectrum = allocateSpectrum(source);
    const [forward, inverse] = [load(stageTable(source.height, "forward")), load(stageTable(source.height, "inverse"))];
    const length = source.height * 8;
    forwardRows(spectrum, source);
    for (let offset = 0; offset < spectrum.values.length; offset += length) {
      const strip = spectrum.address + 4 * offset;
      transform(strip, forward);
      change(strip, offset, length);
      transform(strip, inverse);
    }
    inverseRows(target, spectrum);
  });
}
