import { rowKey, uniformAt } from "./random.js";

export interface Vibration {
  /** In pixels. */
  readonly amplitude: number;
  /** In rows. */
  readonly period: number;
  readonly seed: number;
}

/** The offset of a row of the scene: one sine wave across the track and one along it, with phases from the seed. */
export function offsetOfRow({ amplitude, period, seed }: Vibration, axis: "dx" | "dy", row: number): number {
  const phase = uniformAt(rowKey(seed, "jitter phase", 0, 0), axis === "dx" ? 0 : 1);
  // Six decimals keep a saved table short and exact.
  return Math.round(1e6 * amplitude * Math.sin(2 * Math.PI * (row / period + phase))) / 1e6;
}
