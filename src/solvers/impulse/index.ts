import type { Solver } from "../solver.js";
import { fill } from "./fill.js";
import { median } from "./median.js";

export const solvers: readonly Solver[] = [fill, median];
