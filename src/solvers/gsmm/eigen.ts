import { createRequire } from "node:module";

/** The orthonormal eigenvectors of a symmetric matrix, from the greatest eigenvalue down. */
export function principalAxes(matrix: number[][]): number[][] {
  // Loaded on first use: restoring one band never needs it.
  const { EigenvalueDecomposition } = createRequire(import.meta.url)("ml-matrix") as typeof import("ml-matrix");
  const { eigenvectorMatrix } = new EigenvalueDecomposition(matrix, { assumeSymmetric: true });
  return eigenvectorMatrix.transpose().to2DArray().reverse();
}
