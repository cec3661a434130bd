import { degrade } from "./degrade/index.js";
import type { Solver } from "./solver.js";

/** Steps that other commands run through the tiling, but that `--solver` does not offer. */
export const solvers: readonly Solver[] = [degrade];
