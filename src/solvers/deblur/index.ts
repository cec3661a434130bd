import type { Solver } from "../solver.js";
import { cls, wiener } from "./linear.js";
import { tv } from "./tv.js";

export const solvers: readonly Solver[] = [tv, wiener, cls];
