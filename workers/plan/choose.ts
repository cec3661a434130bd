import type { Warn } from "../../src/errors.js";
import type { Raster } from "../../src/raster/types.js";
import type { SettingValue } from "../../src/solvers/parameters.js";
import type { Job } from "../job/job.js";
import type { SurveyGroup } from "./calibrate.js";

export interface Choice {
  /** They run in turn. */
  readonly solvers: readonly string[];
  readonly reason?: string;
  /** Parameters that go with the choice; the user's own come first. */
  readonly set?: Readonly<Record<string, SettingValue>>;
}

/** What `auto` runs. */
export async function chooseSolvers(
  _raster: Raster,
  _groups: Job["groups"],
  _survey: SurveyGroup,
  _warn: Warn,
): Promise<Choice> {
  return { solvers: ["tv"] };
}
