import type { Solver } from "../solver.js";
import { fill } from "./fill.js";
import { fotvOgs } from "./fotv-ogs.js";
import { median } from "./median.js";
import { medianOgs } from "./median-ogs.js";

export const solvers: readonly Solver[] = [fotvOgs, medianOgs, median, fill];
