import { InputError } from "../src/errors.js";
import { isRemote } from "../src/storage/locations.js";
import type { Effort } from "./job/effort.js";
import { removeJob, saveJob } from "./job/folder.js";
import { allSegments, type Job } from "./job/job.js";
import { segmentStore } from "./job/segments.js";
import { type JobSummary, summaryOf } from "./job/summary.js";
import { publish } from "./merge/publish.js";
import type { CommonOptions, ResourceOptions, SceneOptions } from "./options.js";
import { makeJob } from "./plan/make-job.js";
import { namedSolvers } from "./plan/steps.js";
import { startPool } from "./pool/pool.js";
import { resourcesFor } from "./pool/resources.js";
import { type Session, startSession, stopwatch } from "./session.js";
import { fitJob } from "./shard/fit.js";
import { runSegments, type TileCounts } from "./shard/run.js";

export interface RestoreOptions extends SceneOptions, ResourceOptions, CommonOptions {
  /** Where work in progress is kept. Default: beside the output. */
  readonly job?: string;
}

export interface RestoreResult extends JobSummary {
  readonly tiles: TileCounts;
  readonly workers: number;
  /** The workers' time in each stage, added up. */
  readonly workerSeconds: Effort["seconds"];
  readonly seconds: number;
}

export interface FinishedRun {
  readonly job: Job;
  readonly tiles: TileCounts;
  readonly workers: number;
  readonly effort: Effort;
}

/** Plan, work and merge in one process, with any solvers: `degrade` runs this way too. */
export async function runLocally(
  session: Session,
  input: string,
  output: string,
  solvers: readonly string[] | undefined,
  options: RestoreOptions,
): Promise<FinishedRun> {
  const { storage } = session;
  const resources = resourcesFor(options);
  const folder = options.job ?? `${output}.tilemend`;
  const { job, inputs, hadJob } = await makeJob(session, { input, output, folder, shards: 1, solvers, options });
  let worked: Omit<FinishedRun, "job" | "effort">;
  try {
    const fit = await fitJob(job, inputs, resources);
    const pool = startPool(fit.workers, session.signal);
    const store = segmentStore(storage, folder, job);
    const tiles = await saveJob(storage, folder, job)
      .then(() => runSegments(session, { job, inputs, store, pool, fit }, allSegments(job)))
      .finally(pool.close);
    await inputs.close();
    worked = { tiles, workers: fit.workers };
  } catch (error) {
    await inputs.close();
    // Work on a bad local file is of no use once it is mended. A remote refusal may pass, and an earlier run's work is kept.
    if (error instanceof InputError && !hadJob && !job.input.locations.some(isRemote)) await removeJob(storage, folder);
    throw error;
  }
  const effort = await publish(session, folder, job, false);
  await removeJob(storage, folder);
  return { job, effort, ...worked };
}

/** Restores a scene into a Cloud Optimized GeoTIFF. After an interruption, the same call carries on from finished work. */
export async function restore(input: string, output: string, options: RestoreOptions = {}): Promise<RestoreResult> {
  const elapsed = stopwatch();
  const session = startSession(options);
  const { job, tiles, workers, effort } = await runLocally(
    session,
    input,
    output,
    namedSolvers(options.solver),
    options,
  );
  return { ...summaryOf(job), tiles, workers, workerSeconds: effort.seconds, seconds: elapsed() };
}
