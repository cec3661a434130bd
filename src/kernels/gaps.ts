import { allocatePlane, kernelModule, type Plane, withScratch } from "./memory.js";
import { affine } from "./planes.js";

const kernels = kernelModule<typeof import("./generated/gaps.js")>("gaps");

const SWEEPS = 3;

/**
 * Fills the pixels where `observed` is 0, whatever they hold, with a smooth surface that meets the others and wraps
 * around. It is a start for a solver, not a restoration. With nothing observed it gives zeros.
 */
export function prefill(pixels: Plane, observed: Plane): void {
  const { address, width, height, stride } = pixels;
  withScratch(() => {
    const half = { width: Math.ceil(width / 2), height: Math.ceil(height / 2) };
    const [coarse, seen] = [allocatePlane(half), allocatePlane(half)];
    kernels().halve(coarse.address, seen.address, coarse.stride, address, observed.address, width, height, stride);
    if (half.width * half.height > 1) prefill(coarse, seen);
    kernels().inherit(address, observed.address, width, height, stride, coarse.address, coarse.stride);
    for (let sweep = 0; sweep < SWEEPS; sweep++) kernels().relax(address, observed.address, width, height, stride);
  });
}

/** Fades opposite edges into each other over these margins, so that the plane wraps around without a step. */
export function taper(pixels: Plane, marginX: number, marginY: number): void {
  kernels().taper(pixels.address, pixels.width, pixels.height, pixels.stride, marginX, marginY);
}

/**
 * ADMM's steps for a copy v ≈ h∗u that has to fit the data only where it is observed, and its multiplier c. They start
 * from v = data. The function that it returns updates both from h∗u, and replaces that by v − c.
 */
export function splitData(data: Plane, observed: Plane, penalty: number, relaxation: number): (blurred: Plane) => void {
  const carry = allocatePlane(data);
  affine(carry, data, 1 - relaxation, 0);
  return ({ address, width, height, stride }) =>
    kernels().fitObserved(
      address,
      carry.address,
      data.address,
      observed.address,
      width,
      height,
      stride,
      1 / (1 + penalty),
      relaxation,
    );
}
