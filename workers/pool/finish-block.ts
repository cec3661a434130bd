import { copySamples } from "../../src/raster/cells.js";
import { missingFor } from "../../src/raster/missing.js";
import { sumBlock, sumsIn } from "../../src/raster/overviews.js";
import { type BlockExtent, convertSamples, quantiser, storeRestored } from "../../src/raster/quantise.js";
import type { Samples, SampleType } from "../../src/raster/samples.js";
import type { Band, Channel } from "../../src/raster/types.js";
import { blendBlock } from "../../tiling/blend.js";
import { maskChannel } from "../inputs.js";
import { blockStyle, encodeParts, scratchBlock } from "../job/blocks.js";
import { type Effort, timed } from "../job/effort.js";
import { tilingOf } from "../job/job.js";
import { blockInScene, type OpenBrief } from "./brief.js";
import { bytesAt, cellsAt, coreAt, stripsAt } from "./shared.js";
import type { FinishTask } from "./tasks.js";

interface Block {
  readonly extent: BlockExtent;
  /** The blended result of each band that was solved. */
  readonly restored: readonly Float32Array[];
  /** A channel of the input under the block. */
  read(channel: Channel, purpose: string, type: SampleType): Samples;
}

function openBlock(brief: OpenBrief, { group, block, cells, solved }: FinishTask): Block {
  const tiling = tilingOf(brief.job);
  const rect = blockInScene(brief, block);
  const { stride } = tiling;
  const restored = brief.job.groups[group]
    .filter((band) => !band.alpha)
    .flatMap((_, band) => {
      if (!solved) return [];
      const core = coreAt(tiling, solved.cores, band);
      const strips = Object.entries(solved.strips).map(([side, buffer]) => [side, stripsAt(tiling, buffer, band)]);
      blendBlock(tiling, rect, core, Object.fromEntries(strips));
      return [core];
    });
  const extent = { width: rect.width, height: rect.height, stride };
  return {
    extent,
    restored,
    read(channel, purpose, type) {
      const values = blankBlock(purpose, type, extent);
      copySamples(cellsAt(cells), channel, brief.scene, { ...rect, values, stride });
      return values;
    },
  };
}

/** Zero beyond the scene's edge, so that the file's bytes do not depend on what the worker did before. */
function blankBlock(purpose: string, type: SampleType, { width, height, stride }: BlockExtent): Samples {
  const block = scratchBlock(purpose, type, stride);
  return width < stride || height < stride ? block.fill(0) : block;
}

/** Makes a mask or an alpha band opaque where the solver filled a gap in every band. */
function revealFilled({ extent, restored }: Block, mask: Samples, opaque: number): Samples {
  if (restored.length === 0) return mask;
  for (let y = 0; y < extent.height; y++) {
    for (let at = y * extent.stride; at < y * extent.stride + extent.width; at++) {
      let filled = mask[at] === 0;
      for (let band = 0; filled && band < restored.length; band++) filled = !Number.isNaN(restored[band][at]);
      if (filled) mask[at] = opaque;
    }
  }
  return mask;
}

/** Nonzero where a mask or an alpha band lets the pixel through. */
function readMask(block: Block, channel: Channel, purpose: string): Samples {
  const levels = block.read(channel, "mask levels", "float32");
  const mask = scratchBlock(purpose, "uint8", block.extent.stride);
  for (let at = 0; at < mask.length; at++) mask[at] = levels[at] === 0 ? 0 : 255;
  return revealFilled(block, mask, 255);
}

const opaqueIn = (type: SampleType): number => (type === "uint16" ? 65535 : type === "int8" ? 127 : 255);

function outputBand(
  brief: OpenBrief,
  block: Block,
  band: Band,
  at: number,
  restored: Float32Array | undefined,
  effort: Effort,
): Samples {
  const from = brief.scene.type;
  const to = brief.job.output.layout.type;
  const source = block.read(band.channel, from === to ? `output ${at}` : "source", from);
  const output = from === to ? source : blankBlock(`output ${at}`, to, block.extent);
  if (band.alpha) {
    // Opaque is the top of the type's range, so alpha is rescaled where data keeps its values.
    const gain = opaqueIn(to) / opaqueIn(from);
    if (from !== to)
      for (let i = 0; i < output.length; i++) output[i] = Math.min(Math.ceil(source[i] * gain), opaqueIn(to));
    return revealFilled(block, output, opaqueIn(to));
  }
  if (from !== to) effort.clipped += convertSamples(source, output, block.extent, to, band.nodata);
  if (restored) storeRestored(restored, source, output, block.extent, quantiser(to, band.nodata));
  return output;
}

/** Blends a block, stores it as the output's type, halves it for the overviews and compresses it. */
export function finishBlock(brief: OpenBrief, task: FinishTask, effort: Effort): Uint8Array[] {
  const style = blockStyle(brief.job, task.group);
  const { blockSize, palette } = style.layout;
  const { outputs, mask } = timed(effort, "blend", () => {
    const block = openBlock(brief, task);
    const bands = brief.job.groups[task.group].map(({ index }) => brief.scene.bands[index]);
    const solvedBands = bands.filter((band) => !band.alpha);
    const masks = new Map<string, Samples>();
    function maskOf(channel: Channel): Samples {
      const key = `mask ${channel.layer}/${channel.band}`;
      const known = masks.get(key) ?? readMask(block, channel, key);
      masks.set(key, known);
      return known;
    }
    const outputs = bands.map((band, at) => {
      const output = outputBand(brief, block, band, at, block.restored[solvedBands.indexOf(band)], effort);
      const validity = {
        missing: missingFor(style.nodata[at]),
        masks: band.alpha ? [] : band.maskedBy.map(maskOf),
        classes: palette,
      };
      sumBlock(output, block.extent, validity, sumsIn(bytesAt(task.sums), blockSize, at));
      return output;
    });
    const channel = style.mask ? maskChannel(brief.scene) : undefined;
    const mask = channel && maskOf(channel);
    if (mask)
      sumBlock(
        mask,
        block.extent,
        { missing: missingFor(0), masks: [], classes: false },
        sumsIn(bytesAt(task.sums), blockSize, bands.length),
      );
    return { outputs, mask };
  });
  return timed(effort, "compress", () => encodeParts(style, outputs, mask));
}
