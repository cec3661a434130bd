import type { Solver } from "../solver.js";

export const solvers: readonly Solver[] = [];
