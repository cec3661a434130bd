import { InputError } from "../errors.js";

/** Where each sample was really taken: sample (row, column) lies at (row + dy, column + dx). Plain data for a job. */
export type Jitter = {
  /** The largest offset along either axis, in pixels. */
  readonly largest: number;
} & (
  | { readonly kind: "rows"; readonly dx: readonly number[]; readonly dy: readonly number[] }
  | { readonly kind: "raster"; readonly location: string; readonly stamp: string }
);

/** Offsets that are the same all along each row: one entry for each row of the scene. */
export type RowJitter = Extract<Jitter, { kind: "rows" }>;

/** The largest offset that is accepted, in pixels. The halo grows with it. */
export const MAX_OFFSET = 64;

export function rowJitter(dx: readonly number[], dy: readonly number[]): RowJitter {
  const largestOf = (offsets: readonly number[]): number => offsets.reduce((most, v) => Math.max(most, Math.abs(v)), 0);
  return { kind: "rows", dx, dy, largest: Math.max(largestOf(dx), largestOf(dy)) };
}

export function checkOffset(offset: number, name: string, where: string): void {
  if (Math.abs(offset) <= MAX_OFFSET) return;
  throw new InputError(
    `${name} has an offset of ${Number(offset.toPrecision(6))} at ${where}; the limit is ${MAX_OFFSET}. ` +
      "Give offsets in pixels, from each sample's own place.",
  );
}
