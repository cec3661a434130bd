// Runs each paper's experiment, and prints the measured gains beside the claimed ones.
//   npm run bench:papers [-- SCENE.tif...]
import { basename } from "node:path";
import { compare, degrade, restore } from "tilemend";
import { PAPERS } from "./experiments.js";
import { inScratch, printHead, printRow, SAMPLE } from "./support.js";
import { readMiddle, writeRows } from "./tiff.js";

const [DAMAGED, RESTORED, JITTER] = ["damaged.tif", "restored.tif", "jitter.csv"].map(inScratch);
const RED = 2;
const SIDE = 512;
/** What lies beyond the border was made up by the blur, so a margin is not scored. */
const MARGIN = 16;

/** The papers work on single 8-bit images that use the whole range. */
async function greyImage(path, at) {
  const { width, height, values } = await readMiddle(path, RED, SIDE);
  const sorted = values.filter(Number.isFinite).sort();
  const [low, high] = [0.002, 0.998].map((share) => sorted[Math.floor(share * sorted.length)]);
  const grey = Uint8Array.from(values, (value) =>
    Math.round(8 + 239 * Math.min(Math.max((value - low) / (high - low), 0), 1)),
  );
  const rows = Array.from({ length: height }, (_, y) => grey.subarray(y * width, (y + 1) * width));
  const window = { x: MARGIN, y: MARGIN, width: width - 2 * MARGIN, height: height - 2 * MARGIN };
  return { truth: writeRows(inScratch(`truth-${at}.tif`), rows), window };
}

/** The mean scores of each method over the images. */
async function scoresOf(images, damage, methods) {
  const scores = methods.map(() => ({ psnr: 0, isnr: 0, ssim: 0, fsim: 0 }));
  const jitter = damage.jitter && JITTER;
  for (const { truth, window } of images) {
    await degrade(truth, DAMAGED, { ...damage, jitterOut: jitter, overwrite: true });
    for (const [at, method] of methods.entries()) {
      await restore(DAMAGED, RESTORED, { ...method, psf: damage.psf, sigma: damage.sigma, jitter, overwrite: true });
      const measured = await compare(truth, RESTORED, { degraded: DAMAGED, window });
      for (const metric of Object.keys(scores[at])) scores[at][metric] += measured[metric] / images.length;
    }
  }
  return scores;
}

const signed = (gain) => `${gain < 0 ? "−" : "+"}${Math.abs(gain).toFixed(2)}`;

async function runTrial(images, { name, damage, method, baselines, claimed, best }) {
  const names = [
    "**the paper's method**",
    ...Object.keys(baselines),
    ...(best ? [`tilemend's \`${best.solver}\``] : []),
  ];
  const scores = await scoresOf(images, damage, [method, ...Object.values(baselines), ...(best ? [best] : [])]);
  for (const [at, { psnr, isnr, ssim, fsim }] of scores.entries()) {
    const gains = [
      at > 0 ? signed(scores[0].psnr - psnr) : "",
      claimed[at - 1] === undefined ? "" : signed(claimed[at - 1]),
    ];
    printRow([
      at === 0 ? name : "",
      names[at],
      psnr.toFixed(2),
      isnr.toFixed(2),
      ssim.toFixed(3),
      fsim.toFixed(3),
      ...gains,
    ]);
  }
}

const scenes = process.argv.length > 2 ? process.argv.slice(2) : [SAMPLE];
const images = await Promise.all(scenes.map(greyImage));
console.log(
  `Means over ${scenes.map((path) => basename(path)).join(", ")}. Gains are of the paper's method over each row, in dB.`,
);
for (const [paper, trials] of Object.entries(PAPERS)) {
  printHead(`### ${paper}`, ["Damage", "Method", "PSNR", "ISNR", "SSIM", "FSIM", "Measured gain", "Claimed gain"]);
  for (const trial of trials) await runTrial(images, trial);
}
