import { bytesPerSample } from "../src/raster/samples.js";
import { isRemote } from "../src/storage/locations.js";
import { openExisting } from "../src/storage/storage.js";
import { isPublished, loadJob, removeBulk, saveReceipt } from "./job/folder.js";
import { type JobSummary, summaryOf } from "./job/summary.js";
import { publish } from "./merge/publish.js";
import type { CommonOptions } from "./options.js";
import { startSession, stopwatch } from "./session.js";
import { status } from "./status.js";

/** A larger job in a bucket is copied by the server, which checks its own objects, and is never downloaded. */
const MOST_DOWNLOADED_BYTES = 2 ** 30;

export interface MergeOptions extends CommonOptions {
  /** Leaves the segments in the job. */
  readonly keep?: boolean;
  /** Does nothing while shards are missing, where it would otherwise fail. */
  readonly ifReady?: boolean;
}

export interface MergeResult extends JobSummary {
  /** False only with `ifReady`. */
  readonly published: boolean;
  readonly seconds: number;
}

/** Assembles a job's output from its finished shards. It succeeds if the job has published it already. */
export async function merge(folder: string, options: MergeOptions = {}): Promise<MergeResult> {
  const elapsed = stopwatch();
  const session = startSession(options);
  const { storage } = session;
  const job = await loadJob(storage, folder);
  if (options.ifReady && (await status(folder, options)).shards.missing.length > 0)
    return { ...summaryOf(job), published: false, seconds: elapsed() };
  if (!(await isPublished(storage, folder, job))) {
    const { width, height, bands, type } = job.output.layout;
    const thorough = !isRemote(folder) || width * height * bands * bytesPerSample(type) <= MOST_DOWNLOADED_BYTES;
    try {
      await publish(session, folder, job, thorough);
      const output = await openExisting(storage, job.output.location);
      await output.close();
      await saveReceipt(storage, folder, output.stamp);
    } catch (error) {
      // A twin may have finished first, and removed the segments from under this merge.
      if (!(await isPublished(storage, folder, job))) throw error;
    }
  }
  if (!options.keep) await removeBulk(storage, folder);
  return { ...summaryOf(job), published: true, seconds: elapsed() };
}
