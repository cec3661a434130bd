export { InputError } from "./src/errors.js";
export { type MergeOptions, type MergeResult, merge } from "./workers/merge.js";
export type { Progress } from "./workers/options.js";
export { type PlanOptions, type PlanResult, plan } from "./workers/plan.js";
export { type RestoreOptions, type RestoreResult, restore } from "./workers/restore.js";
export { type SolverDescription, solvers } from "./workers/solvers.js";
export { type StatusResult, status } from "./workers/status.js";
export { type WorkOptions, type WorkResult, work } from "./workers/work.js";
