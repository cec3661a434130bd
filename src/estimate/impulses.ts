import type { Grid } from "../grid.js";
import type { Detector, StuckValue } from "../kernels/impulses.js";
import { SAMPLE_TYPES } from "../raster/samples.js";
import { countDeadLines, type DeadLines } from "./impulses-lines.js";
import { nearnessOf, neighbourTally, rateOf } from "./impulses-neighbours.js";
import { findRandomImpulses } from "./impulses-random.js";
import { extremesOf, quantile, sortedSample } from "./scale.js";
import type { BandSurvey, ImpulseKind } from "./survey.js";

/** Where the survey met no pepper or salt, their values are the limits of the sample type. */
export interface Impulses extends Detector {
  /** The share of the observed pixels that are scattered impulses; exactly 0 if none were found. */
  readonly rate: number;
  /** Lines stuck at the pepper or salt value, counted once for each window of the survey that they cross. */
  readonly deadLines: DeadLines;
}

const FLOAT_LIMIT = SAMPLE_TYPES.float32.max;
const STRAY_SHARE = 0.005;
const NO_LINES: DeadLines = { rows: 0, columns: 0 };

/**
 * Finds a band's impulses. Without `kind`, salt and pepper is looked for.
 * `ordinary` is the band's windows with NaN for every impulse and saturated pixel.
 */
export function estimateImpulses(
  band: BandSurvey,
  kind: ImpulseKind = "salt-pepper",
): { impulses: Impulses; ordinary: readonly Grid[] } {
  const { windows } = band;
  const limits = typeLimits(band);
  let ends = candidates(windows);
  let ground = sortedSample(without(windows, ends));
  // In a band of one or two values, only the type's limits can be told from the ground.
  if (ground.length === 0) {
    ends = limits;
    ground = sortedSample(without(windows, ends));
  }
  if (ground.length === 0) {
    const [pepper, salt] = limits.map((value) => ({ value, rate: 0, saturated: 1, near: FLOAT_LIMIT }));
    return { impulses: { kind, pepper, salt, rate: 0, tolerance: 0, deadLines: NO_LINES }, ordinary: windows };
  }
  const examine = (value: number, other: number) => examineValue(windows, value, other, ground, kind);
  const unseen = (value: number): Finding => ({
    stuck: { value, rate: 0, saturated: 0, near: usualNearness(value, ground) },
    lines: NO_LINES,
  });
  // Signed data drops out to 0, which may lie anywhere in its histogram.
  const atZero = ends[0] < 0 && ends[1] > 0 && countDeadLines(windows, 0);
  const deadAtZero = atZero && atZero.rows + atZero.columns > 0 ? { ...unseen(0), lines: atZero } : undefined;
  const low = examine(ends[0], ends[1]) ?? deadAtZero ?? unseen(limits[0]);
  const high = examine(ends[1], ends[0]) ?? unseen(limits[1]);
  const [pepper, salt] = [doubted(low.stuck, high.stuck), doubted(high.stuck, low.stuck)];
  const deadLines = { rows: low.lines.rows + high.lines.rows, columns: low.lines.columns + high.lines.columns };
  const impulses: Impulses = { kind, pepper, salt, deadLines, rate: pepper.rate + salt.rate, tolerance: 0 };
  const ordinary = without(windows, [pepper.value, salt.value]);
  if (kind !== "random") return { impulses, ordinary };
  const { tolerance, rate, cleaned } = findRandomImpulses(ordinary);
  return { impulses: { ...impulses, tolerance, rate }, ordinary: cleaned };
}

/** The least and greatest values that a valid pixel can hold, as a tile holds them. */
function typeLimits({ type, nodata }: BandSurvey): [number, number] {
  const { min, max, integer } = SAMPLE_TYPES[type];
  if (!integer) return [-FLOAT_LIMIT, FLOAT_LIMIT];
  return [Math.fround(min + Number(nodata === min)), Math.fround(max - Number(nodata === max))];
}

/** The lowest and highest values, or a spike in the histogram that only a few stray values lie beyond. */
function candidates(windows: readonly Grid[]): [number, number] {
  const { least, most } = extremesOf(windows);
  const sample = sortedSample(windows);
  return [outerSpike(sample) ?? least, outerSpike(sample.reverse()) ?? most];
}

function outerSpike(sorted: Float32Array): number | undefined {
  const runs: { value: number; length: number }[] = [];
  for (let start = 0, end = 0; end < sorted.length; start = end) {
    while (sorted[end] === sorted[start]) end++;
    runs.push({ value: sorted[start], length: end - start });
    if (start > STRAY_SHARE * sorted.length) break;
  }
  runs.sort((a, b) => b.length - a.length);
  return runs.length > 1 && runs[0].length > 8 * (runs[1].length + 1) ? runs[0].value : undefined;
}

function without(windows: readonly Grid[], [first, second]: readonly number[]): Grid[] {
  return windows.map((window) => {
    const values = window.values.slice();
    for (let at = 0; at < values.length; at++) {
      if (values[at] === first || values[at] === second) values[at] = Number.NaN;
    }
    return { ...window, values };
  });
}

interface Finding {
  readonly stuck: StuckValue;
  readonly lines: DeadLines;
}

/** For saturation that the survey did not meet. */
function usualNearness(value: number, ground: Float32Array): number {
  return Math.abs(value - quantile(ground, 0.5)) / 4;
}

/** A few lone pixels beside much saturation, and no impulses of the other value: small clouds, or glints. */
function doubted(stuck: StuckValue, other: StuckValue): StuckValue {
  const isDoubtful = stuck.rate > 0 && other.rate === 0 && stuck.rate < 0.02 * stuck.saturated;
  return isDoubtful ? { ...stuck, rate: 0, near: FLOAT_LIMIT } : stuck;
}

/** What `value` is in this band; undefined if it is a value like any other. `ground` is a sorted sample of the rest. */
function examineValue(
  windows: readonly Grid[],
  value: number,
  other: number,
  ground: Float32Array,
  kind: ImpulseKind,
): Finding | undefined {
  let [count, others, observed] = [0, 0, 0];
  for (const { values } of windows) {
    for (let at = 0; at < values.length; at++) {
      if (values[at] === value) count++;
      if (values[at] === other) others++;
      if (Number.isFinite(values[at])) observed++;
    }
  }
  if (count < 3) return undefined;
  const spread = quantile(ground, 0.998) - quantile(ground, 0.002);
  const distance = Math.abs(value - quantile(ground, 0.5));
  const tally = kind === "salt-pepper" ? neighbourTally(windows, value, other, distance, spread / 8) : undefined;
  const rate = tally ? rateOf(tally) : 0;
  const lines = kind === "none" ? NO_LINES : countDeadLines(windows, value);
  if (rate === 0 && lines.rows + lines.columns === 0 && count < Math.max(1e-4 * observed, 8)) return undefined;

  // Ground that stays well away from the value does not saturate, though there may be solid areas of it.
  const isApart = Math.max(ground[0] - value, value - ground[ground.length - 1]) > 0.03 * spread;
  const excess = count / observed - rate;
  const saturated = excess > (isApart ? 0.02 : 0) + 0.1 * rate ? excess : 0;
  let near = usualNearness(value, ground);
  if (saturated > 0 && !isApart) near = tally && rate > 0 ? nearnessOf(tally, rate, others / observed) : FLOAT_LIMIT;
  return { stuck: { value, rate, saturated, near }, lines };
}
