import { kernelModule, type Plane } from "./memory.js";

const kernels = kernelModule<typeof import("./generated/impulses.js")>("impulses");

/** A value at which pixels stick, in the file's units. */
export interface StuckValue {
  readonly value: number;
  /** The share of the observed pixels that are scattered impulses of this value. */
  readonly rate: number;
  /** Ground within this distance of the value may saturate. */
  readonly near: number;
  /** Whether a pixel of this value is an impulse when it is not part of a line. */
  readonly lone: boolean;
}

export interface Detector {
  readonly kind: "salt-pepper" | "random" | "none";
  readonly pepper: StuckValue;
  readonly salt: StuckValue;
  /** For random values: how close a neighbour must be to vouch for a pixel. */
  readonly tolerance: number;
}

/** Marks the observed pixels that a quarter of the observed others in their 5 × 5 window are within `tolerance` of. */
export function markSupported(good: Plane, pixels: Plane, observed: Plane, tolerance: number): void {
  const { width, height, stride } = pixels;
  kernels().markSupported(good.address, pixels.address, observed.address, width, height, stride, tolerance);
}
