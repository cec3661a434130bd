import { neighboursOf, type Place, placeKey, type Tiling, tilesUnder } from "./grid.js";

export interface ScheduledSegment {
  readonly segment: Place;
  readonly blocks: readonly Place[];
  /** The tiles that are solved for it: its own, and neighbours that no earlier segment of the run has solved. */
  readonly solves: readonly Place[];
}

/**
 * Orders segments into lanes, `laneWidth` segments wide, each worked from the top. What one row of a lane leaves
 * for the next is then bounded, however wide the scene. Every tile comes after those whose strips it needs.
 */
export function scheduleLanes(
  tiling: Tiling,
  depth: number,
  segments: readonly Place[],
  laneWidth: number,
): ScheduledSegment[][] {
  const firstColumn = segments.reduce((least, { column }) => Math.min(least, column), Number.POSITIVE_INFINITY);
  const laneOf = ({ column }: Place): number => Math.floor((column - firstColumn) / laneWidth);
  const lanes = new Map<number, ScheduledSegment[]>();
  const solved = new Set<string>();
  const isNew = (tile: Place): boolean => !solved.has(placeKey(tile)) && Boolean(solved.add(placeKey(tile)));
  for (const segment of segments.toSorted((a, b) => laneOf(a) - laneOf(b) || a.row - b.row || a.column - b.column)) {
    const blocks = tilesUnder(tiling, depth, segment);
    const solves = blocks.flatMap((block) => tilesFor(tiling, block)).filter(isNew);
    const lane = lanes.get(laneOf(segment)) ?? [];
    lane.push({ segment, blocks, solves });
    lanes.set(laneOf(segment), lane);
  }
  return [...lanes.values()];
}

/** The tiles that make up one block, its own last. */
export function tilesFor(tiling: Tiling, block: Place): Place[] {
  return [...Object.values(neighboursOf(tiling, block)), block];
}
