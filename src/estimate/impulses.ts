import type { Grid } from "../grid.js";
import type { Detector, StuckValue } from "../kernels/impulses.js";
import { SAMPLE_TYPES } from "../raster/samples.js";
import { countDeadLines, type DeadLines } from "./impulses-lines.js";
import { findRandomImpulses } from "./impulses-random.js";
import { extremesOf, quantile, sortedSample } from "./scale.js";
import type { BandSurvey, ImpulseKind } from "./survey.js";

/** A value that impulses, dead lines or saturation take in this band; the type's limit if the survey met none. */
export interface Extreme extends StuckValue {
  /** The share of the pixels that hold it by right: saturated snow and cloud, black water, clipped noise. */
  readonly saturated: number;
}

export interface Impulses extends Detector {
  readonly pepper: Extreme;
  readonly salt: Extreme;
  /** The share of the observed pixels that are scattered impulses; exactly 0 if none were found. */
  readonly rate: number;
  /** Lines stuck at the pepper or salt value, counted once for each window of the survey that they cross. */
  readonly deadLines: DeadLines;
}

const FLOAT_LIMIT = SAMPLE_TYPES.float32.max;
const MOST_PIXELS = 300_000;

/**
 * Finds a band's impulses. Without `kind`, salt and pepper is looked for.
 * `ordinary` is the band's windows with NaN for every impulse and saturated pixel.
 */
export function estimateImpulses(
  band: BandSurvey,
  kind: ImpulseKind = "salt-pepper",
): { impulses: Impulses; ordinary: readonly Grid[] } {
  const { windows } = band;
  const [floor, ceiling] = typeLimits(band);
  const { least, most } = extremesOf(windows);
  let between = without(windows, least, most);
  let sample = sortedSample(between);
  // In a band of one or two values, only the type's limits can be told from the ground.
  const isPlain = sample.length === 0;
  if (isPlain) {
    between = without(windows, floor, ceiling);
    sample = sortedSample(between);
  }
  const examine = (value: number, other: number): Finding | undefined => {
    if (sample.length === 0 || (isPlain && value !== floor && value !== ceiling)) return undefined;
    return examineValue(windows, value, isPlain && other !== floor && other !== ceiling ? value : other, sample, kind);
  };
  const unseen = (value: number): Finding => ({
    extreme: { value, rate: 0, saturated: 0, near: sample.length > 0 ? nearness(value, sample) : 0, lone: !isPlain },
    lines: { rows: 0, columns: 0 },
  });
  const deadAtZero = (): Finding | undefined => {
    const finding = least < 0 && most > 0 ? examine(0, most) : undefined;
    return finding && finding.lines.rows + finding.lines.columns > 0 ? finding : undefined;
  };
  const low = examine(least, most) ?? deadAtZero() ?? unseen(floor);
  const high = examine(most, least) ?? unseen(ceiling);
  const [pepper, salt] = [low.extreme, high.extreme];
  const deadLines = { rows: low.lines.rows + high.lines.rows, columns: low.lines.columns + high.lines.columns };
  const impulses: Impulses = { kind, pepper, salt, deadLines, rate: pepper.rate + salt.rate, tolerance: 0 };
  if (sample.length === 0) return { impulses, ordinary: windows };
  const ordinary = without(windows, pepper.value, salt.value);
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

function without(windows: readonly Grid[], first: number, second: number): Grid[] {
  return windows.map((window) => {
    const values = window.values.slice();
    for (let at = 0; at < values.length; at++) {
      if (values[at] === first || values[at] === second) values[at] = Number.NaN;
    }
    return { ...window, values };
  });
}

interface Finding {
  readonly extreme: Extreme;
  readonly lines: DeadLines;
}

/** Ground that lies over halfway from the median to `value` may well saturate. */
function nearness(value: number, sample: Float32Array): number {
  return Math.abs(value - quantile(sample, 0.5)) / 2;
}

/** What `value` is in this band; undefined if it is just a value like any other. */
function examineValue(
  windows: readonly Grid[],
  value: number,
  other: number,
  sample: Float32Array,
  kind: ImpulseKind,
): Finding | undefined {
  let [count, observed] = [0, 0];
  for (const { values } of windows) {
    for (let at = 0; at < values.length; at++) {
      if (values[at] === value) count++;
      if (Number.isFinite(values[at])) observed++;
    }
  }
  const spread = quantile(sample, 0.998) - quantile(sample, 0.002);
  const gap = Math.max(sample[0] - value, value - sample[sample.length - 1]);
  if (count < 3) return undefined;
  const rate = kind === "salt-pepper" ? impulseRate(windows, value, other, sample, spread / 8) : 0;
  const lines = kind === "none" ? { rows: 0, columns: 0 } : countDeadLines(windows, value);
  const excess = (count - rate * observed) / observed;
  const isApart = gap > 0.03 * spread && gap > 0;
  // Rates are estimates: a small excess is their error, and ground that stays away from the value cannot saturate.
  const saturated = excess > (isApart ? 0.02 : 0) + 0.1 * rate ? excess : 0;
  if (rate === 0 && lines.rows + lines.columns === 0 && count < Math.max(1e-4 * observed, 8)) return undefined;
  return { extreme: { value, rate, saturated, near: nearness(value, sample), lone: rate > 0 || isApart }, lines };
}

/**
 * Impulses strike regardless of the ground, while saturation needs ground that is close to `value`. So the rate is
 * the share of `value` among pixels whose neighbours lie in the far half of the histogram, less what the
 * tail of those pixels' own histogram, in two bins of `bin` next to `value`, would put there anyway.
 */
function impulseRate(
  windows: readonly Grid[],
  value: number,
  other: number,
  sample: Float32Array,
  bin: number,
): number {
  const distance = Math.abs(value - quantile(sample, 0.5));
  const step = Math.ceil(windows.reduce((sum, { values }) => sum + values.length, 1) / MOST_PIXELS);
  // By the number of neighbours that hold the value too: the rims of solid areas and lines have several.
  const tallies = Array.from({ length: 8 }, () => ({ pixels: 0, hits: 0, nearest: 0, next: 0 }));
  for (const { width, height, values } of windows) {
    const around = [-width - 1, -width, 1 - width, -1, 1, width - 1, width, width + 1];
    for (let y = 1; y < height - 1; y += step) {
      for (let at = y * width + 1; at < (y + 1) * width - 1; at++) {
        let alike = 0;
        let ordinary = 0;
        let beyond = 0;
        for (let n = 0; n < 8; n++) {
          const neighbour = values[at + around[n]];
          if (neighbour === value) alike++;
          else if (neighbour !== other && Number.isFinite(neighbour)) {
            ordinary++;
            beyond += Math.abs(value - neighbour) - distance;
          }
        }
        if (ordinary === 0 || beyond < 0 || !Number.isFinite(values[at])) continue;
        const away = Math.abs(value - values[at]);
        tallies[alike].pixels++;
        if (away === 0) tallies[alike].hits++;
        else if (away <= bin) tallies[alike].nearest++;
        else if (away <= 2 * bin) tallies[alike].next++;
      }
    }
  }
  const enough = tallies.reduce((sum, tally) => sum + tally.pixels, 0) / 2;
  let [pixels, hits, nearest, next] = [0, 0, 0, 0];
  for (const tally of tallies) {
    if (pixels >= enough) break;
    pixels += tally.pixels;
    hits += tally.hits;
    nearest += tally.nearest;
    next += tally.next;
  }
  // The rest of a geometric series whose ratio is at most 0.8.
  const natural = nearest === 0 ? 0 : nearest * Math.min(nearest / Math.max(next - nearest, 0), 4);
  return hits > 1.5 * natural + 4 * Math.sqrt(natural) + 2 ? (hits - natural) / pixels : 0;
}
