import type { BlockPlaces, LevelPlaces } from "../../src/raster/cog/header.js";
import { cogLevels } from "../../src/raster/cog/layout.js";
import type { Piece } from "../../src/storage/types.js";
import { gridAt, type Place } from "../../tiling/grid.js";
import { blockStyle } from "../job/blocks.js";
import { type Job, tilingOf } from "../job/job.js";

/** Blocks of one level and one group that lie one after another. */
export interface BlockRun {
  readonly level: number;
  readonly group: number;
  readonly blocks: readonly Place[];
  /** Of each block's parts in turn. */
  readonly lengths: readonly number[];
  readonly piece: Piece;
}

/** Lays the runs out smallest overview first, and says where each block then lies. */
export function placeRuns(
  job: Job,
  runs: readonly BlockRun[],
): { pieces: Piece[]; levels: LevelPlaces[]; bytes: number } {
  const { layout } = job.output;
  const planar = layout.interleave === "band";
  const grids = cogLevels(layout).map((_, level) => gridAt(tilingOf(job), level));
  const empty = (count: number): BlockPlaces => ({
    offsets: new Float64Array(count),
    byteCounts: new Float64Array(count),
  });
  const levels = grids.map(({ columns, rows }) => ({
    image: empty(columns * rows * (planar ? layout.bands : 1)),
    mask: layout.masked ? empty(columns * rows) : undefined,
  }));
  const firstBands = job.groups.map((_, group) => job.groups.slice(0, group).flat().length);

  const ordered = runs.toSorted((a, b) => b.level - a.level);
  let bytes = 0;
  for (const { level, group, blocks, lengths } of ordered) {
    const { columns, rows } = grids[level];
    const { image, mask } = levels[level];
    const planes = planar ? job.groups[group].map((_, band) => firstBands[group] + band) : [0];
    const parts = planes.map((plane) => ({ places: image, first: plane * columns * rows }));
    if (mask && blockStyle(job, group).mask) parts.push({ places: mask, first: 0 });
    let next = 0;
    for (const { column, row } of blocks) {
      for (const { places, first } of parts) {
        places.offsets[first + row * columns + column] = bytes;
        places.byteCounts[first + row * columns + column] = lengths[next];
        bytes += lengths[next++];
      }
    }
  }
  return { pieces: ordered.map((run) => run.piece), levels, bytes };
}
