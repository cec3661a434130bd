import { InputError } from "../errors.js";
import { suggestion } from "../suggest.js";
import { copy } from "./copy.js";
import { solvers as deblur } from "./deblur/index.js";
import { solvers as gsmm } from "./gsmm/index.js";
import { solvers as impulse } from "./impulse/index.js";
import { solvers as jitter } from "./jitter/index.js";
import type { Solver } from "./solver.js";
import { solvers as unlisted } from "./unlisted.js";

const SOLVERS: readonly Solver[] = [...deblur, ...impulse, ...gsmm, ...jitter, copy];

export const SOLVER_NAMES: readonly string[] = SOLVERS.map((solver) => solver.name);

/** Refuses a name that users may not choose. */
export function checkSolverName(name: string): void {
  if (SOLVER_NAMES.includes(name)) return;
  const names = ["auto", ...SOLVER_NAMES];
  throw new InputError(`There is no solver "${name}".${suggestion(name, names)} The solvers are ${names.join(", ")}.`);
}

export async function loadSolver(name: string): Promise<Solver> {
  const solver = [...SOLVERS, ...unlisted].find((candidate) => candidate.name === name);
  if (!solver) throw new InputError(`This tilemend has no solver "${name}". Upgrade it.`);
  return solver;
}
