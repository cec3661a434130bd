import { InputError, type Warn } from "../errors.js";
import type { Size } from "../grid.js";
import { printable } from "../storage/locations.js";
import { readWhole } from "../storage/storage.js";
import type { Storage } from "../storage/types.js";
import { readMatrix } from "../text/matrix.js";
import type { KernelPsf } from "./psf.js";
import { kernelFrom, MAX_PSF_SIDE } from "./shapes.js";

const MAX_FILE_BYTES = 4 * 2 ** 20;

function checkSize({ width, height }: Size, name: string): void {
  if (Math.max(width, height) <= MAX_PSF_SIDE) return;
  throw new InputError(`The PSF in ${name} is ${width} × ${height}; the limit is ${MAX_PSF_SIDE} a side. Crop it.`);
}

/** A kernel that was saved for an FFT has its peak in a corner, and would shift the scene by half its size. */
function warnIfOffCentre({ width, height, weights }: KernelPsf, name: string, warn: Warn): void {
  const peak = weights.reduce((most, weight) => Math.max(most, weight));
  const centre = weights[(height >> 1) * width + (width >> 1)];
  if (weights[0] === peak && centre < peak / 100) {
    warn(`The PSF in ${name} peaks in its first cell, but its centre is taken to be the middle. Undo any FFT shift.`);
  }
}

/** The kernel in a text table or a one-band TIFF; undefined if there is no such file. */
export async function readPsfFile(storage: Storage, location: string, warn: Warn): Promise<KernelPsf | undefined> {
  const name = printable(location);
  const bytes = await readWhole(storage, location, MAX_FILE_BYTES);
  if (!bytes) return undefined;
  const rows = readMatrix(bytes, name);
  checkSize({ width: rows[0].length, height: rows.length }, name);
  const psf = kernelFrom(rows, name);
  warnIfOffCentre(psf, name, warn);
  return psf;
}
