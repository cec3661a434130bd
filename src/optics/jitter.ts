/** Where each sample was really taken: sample (row, column) lies at (row + dy, column + dx). Plain data for a job. */
export type Jitter = {
  /** The largest offset along either axis, in pixels. */
  readonly largest: number;
} & (
  | { readonly kind: "rows"; readonly dx: readonly number[]; readonly dy: readonly number[] }
  | { readonly kind: "raster"; readonly location: string; readonly stamp: string }
);
