import type { Solver } from "../solver.js";
import { gsmm } from "./gsmm.js";

export const solvers: readonly Solver[] = [gsmm];
