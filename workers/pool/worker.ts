import { InputError } from "../../src/errors.js";
import { decodeInto } from "../../src/raster/cell-loaders.js";
import type { Samples } from "../../src/raster/samples.js";
import type { EncodedCell, LayerShape } from "../../src/raster/types.js";
import { type BlockStyle, overviewBlock } from "../job/blocks.js";
import { type Effort, noEffort } from "../job/effort.js";
import { type OpenBrief, openBrief } from "./brief.js";
import { type FinishTask, finishBlock } from "./finish-block.js";
import { type SolveTask, solveTile } from "./solve-tile.js";

export type Task =
  | { readonly kind: "decode"; readonly cell: EncodedCell; readonly shape: LayerShape; readonly into: Samples }
  | ({ readonly kind: "solve"; readonly brief: Uint8Array } & SolveTask)
  | ({ readonly kind: "finish"; readonly brief: Uint8Array } & FinishTask)
  | {
      readonly kind: "overview";
      readonly style: BlockStyle;
      readonly quarters: readonly (SharedArrayBuffer | undefined)[];
      readonly sums: SharedArrayBuffer;
    };

export interface Outcome {
  /** A block's compressed parts, from the tasks that make one. */
  readonly parts: readonly Uint8Array[];
  readonly effort: Effort;
}

/** An error's class does not survive the way back, so failures are returned, not thrown. */
export type Reply = Outcome | { readonly failure: unknown; readonly badInput: boolean };

// A pool serves one run, so its first brief is its only one.
let opened: Promise<OpenBrief> | undefined;

async function perform(task: Task, effort: Effort): Promise<readonly Uint8Array[]> {
  if (task.kind === "decode") {
    const start = performance.now();
    await decodeInto(task.cell, task.shape, task.into);
    effort.seconds.read += (performance.now() - start) / 1000;
    return [];
  }
  if (task.kind === "overview") return overviewBlock(task.style, task.quarters, task.sums, effort);
  opened ??= openBrief(task.brief);
  if (task.kind === "finish") return finishBlock(await opened, task, effort);
  solveTile(await opened, task, effort);
  return [];
}

export default async function handle(task: Task): Promise<Reply> {
  const effort = noEffort();
  try {
    return { parts: await perform(task, effort), effort };
  } catch (failure) {
    return { failure, badInput: failure instanceof InputError };
  }
}
