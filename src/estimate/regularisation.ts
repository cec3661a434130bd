// How hard to regularise a deblurring. The scene is modelled as having white gradients; the ratio of the noise's power
// to theirs is fitted to the survey's spectrum by maximum likelihood, and every weight follows from that fit.
import { type Grid, range, type Size } from "../grid.js";
import { allocateSpectrum, forwardFft, inverseFft, type Spectrum } from "../kernels/fft.js";
import { confineToGaps, excludeRanges, prefill, rangesBeyond } from "../kernels/gaps.js";
import { allocatePlane, type Plane, withScratch } from "../kernels/memory.js";
import { affine, copy, fill, separateObserved, zeroPlane } from "../kernels/planes.js";
import { fftSide, largestFftSide } from "../kernels/sizes.js";
import {
  allocateGains,
  combine,
  type Gains,
  innerProduct,
  multiply,
  multiplyConjugate,
  powerOf,
  product,
  reciprocal,
} from "../kernels/spectra.js";
import { type Psf, psfRadius } from "../optics/psf.js";
import { IDENTITY, laplacianOf, transferOf } from "../optics/transfer.js";
import { quantile, type Scale } from "./scale.js";

const ENOUGH_PIXELS = 2 ** 17;
const MOST_SIDE = 256;
const LEAST_SIDE = 24;
const FREQUENCIES = 1500;
const GRADIENTS = 5000;
/** The lowest frequencies follow the lie of the land, not its texture. */
const LEAST_ROUGHNESS = 0.05;
/** One pixel beyond this many grey levels would outweigh the rest of its window. */
const GLINT = 2000;
/** What a scene too small to measure is taken to have, in grey levels. */
const USUAL_GRADIENT = 8;

/** At one frequency: the survey's power, the blur's |H|², and the symbol of −div grad. */
interface Frequency {
  readonly power: number;
  readonly passed: number;
  readonly roughness: number;
}

/** A band as its blur and noise let it be seen. */
export interface SceneModel {
  /** Sigma in grey levels. */
  readonly noise: number;
  /** The noise's variance over that of the scene's gradients: the best weight for a penalty on |∇u|². */
  readonly balance: number;
  /** The median length of the gradient after that linear restoration, in grey levels; at least noise / 4. */
  readonly gradient: number;
  /** The root of the sum of the blur's squared weights: 1 for no blur. */
  readonly sharpness: number;
  readonly frequencies: readonly Frequency[];
}

interface Sample {
  readonly pixels: Plane;
  readonly observed: Plane;
  readonly share: number;
}

function middleOf(window: Grid, side: number): Grid {
  const [width, height] = [Math.min(window.width, side), Math.min(window.height, side)];
  const values = new Float32Array(width * height);
  const corner = ((window.height - height) >> 1) * window.width + ((window.width - width) >> 1);
  for (let y = 0, from = corner; y < height; y++, from += window.width)
    values.set(window.values.subarray(from, from + width), y * width);
  return { width, height, values };
}

function isMostlyObserved(windows: readonly Grid[]): boolean {
  let surplus = 0;
  for (const { values } of windows)
    for (let at = 0; at < values.length; at += 37) surplus += Number.isNaN(values[at]) ? -1 : 1;
  return surplus > 0;
}

/** The middles of the windows, if those are enough to model the scene: calibration is serial, so its time shows. */
export function thinned(windows: readonly Grid[], psf: Psf = IDENTITY): readonly Grid[] {
  const side = fftSide(Math.max(Math.sqrt(ENOUGH_PIXELS / Math.max(windows.length, 1)), 16 * psfRadius(psf)));
  if (windows.every(({ width, height }) => Math.max(width, height) <= side)) return windows;
  const middles = windows.map((window) => middleOf(window, side));
  return isMostlyObserved(middles) ? middles : windows;
}

function sampleOf(window: Grid, size: Size, { gain, offset }: Scale): Sample {
  const [pixels, observed] = [zeroPlane(size), zeroPlane(size)];
  for (let y = 0; y < size.height; y++) {
    pixels.values.set(window.values.subarray(y * window.width, y * window.width + size.width), y * pixels.stride);
  }
  const count = separateObserved(pixels, observed);
  affine(pixels, pixels, gain, offset);
  const share = (count - excludeRanges(observed, pixels, rangesBeyond(-GLINT, GLINT))) / (size.width * size.height);
  if (share < 1) prefill(pixels, observed);
  return { pixels, observed, share };
}

/** The windows that are nearly as well observed as the best, cut to one size, in grey levels, their holes filled. */
function samplesOf(windows: readonly Grid[], scale: Scale): Sample[] {
  const sizes = windows.map(({ width, height }) => ({
    width: largestFftSide(Math.min(width, MOST_SIDE)),
    height: largestFftSide(Math.min(height, MOST_SIDE)),
  }));
  const [size] = sizes.sort((a, b) => b.width * b.height - a.width * a.height);
  if (!size || Math.min(size.width, size.height) < LEAST_SIDE) return [];
  const samples = windows
    .filter(({ width, height }) => width >= size.width && height >= size.height)
    .map((window) => sampleOf(window, size, scale));
  const best = Math.max(...samples.map(({ share }) => share));
  return samples.filter(({ share }) => share >= 0.8 * best && share * size.width * size.height >= LEAST_SIDE ** 2);
}

/** A Hann window with a mean square of 1 / its area, so that white noise of variance v has power v. */
function hannWindow(size: Size): Plane {
  const weights = (side: number) =>
    Float32Array.from(range(side), (at) => Math.sin((Math.PI * at) / side) ** 2 * Math.sqrt(8 / 3 / side));
  const [across, down, window] = [weights(size.width), weights(size.height), zeroPlane(size)];
  for (let y = 0; y < size.height; y++) {
    const row = {
      address: window.address + 4 * y * window.stride,
      values: window.values.subarray(y * window.stride, y * window.stride + size.width),
    };
    row.values.set(across);
    affine(row, row, down[y], 0);
  }
  return window;
}

function meanPower(samples: readonly Sample[]): Gains {
  const window = hannWindow(samples[0].pixels);
  const [mean, faded, spectrum] = [allocateGains(window), allocatePlane(window), allocateSpectrum(window)];
  let weight = 0;
  fill(mean, 0);
  for (const { pixels, observed } of samples) {
    copy(faded, window);
    weight += 1 - confineToGaps(faded, observed, window);
    product(faded, pixels, window);
    forwardFft(spectrum, faded);
    withScratch(() => combine(mean, 1, mean, 1, powerOf(spectrum)));
  }
  affine(mean, mean, 1 / Math.max(weight, 0.01), 0);
  return mean;
}

function frequenciesOf(power: Gains, transfer: Spectrum): Frequency[] {
  const [passed, roughness] = [powerOf(transfer).values, laplacianOf(transfer).values];
  const frequencies: Frequency[] = [];
  // The window leaks the mean into the frequencies next to 0.
  const least = Math.max(LEAST_ROUGHNESS, 8.1 * Math.sin(Math.PI / Math.min(power.width, power.height)) ** 2);
  const step = Math.floor(passed.length / FREQUENCIES) | 1;
  for (let at = 0; at < passed.length; at += step) {
    // Padding has no power.
    if (roughness[at] < least || power.values[at] === 0) continue;
    frequencies.push({ power: power.values[at], passed: passed[at], roughness: roughness[at] });
  }
  return frequencies;
}

/** The weight from 1e-6 to 100 with the least cost, by golden section on its logarithm. */
function bestWeight(cost: (weight: number) => number): number {
  const golden = (3 - Math.sqrt(5)) / 2;
  let [near, far] = [Math.log(1e-6), Math.log(100)];
  let best = near + golden * (far - near);
  let least = cost(Math.exp(best));
  while (Math.abs(far - near) > 0.05) {
    const trial = best + golden * (far - best);
    const value = cost(Math.exp(trial));
    if (value < least) [near, best, least] = [best, trial, value];
    else [near, far] = [trial, near];
  }
  return Math.exp(best);
}

function likeliestBalance(frequencies: readonly Frequency[], sigma: number): number {
  return bestWeight((balance) => {
    let cost = 0;
    for (const { power, passed, roughness } of frequencies) {
      const variance = sigma ** 2 * (1 + passed / (balance * roughness));
      cost += Math.log(variance) + power / variance;
    }
    return cost;
  });
}

/**
 * The white noise, in grey levels, that fits the spectrum best when the balance is free too; 0 if too little was seen.
 * It is far above the true noise if the scene has detail that the blur would have erased.
 */
export function likeliestNoise({ frequencies }: SceneModel): number {
  if (frequencies.length < FREQUENCIES / 4) return 0;
  const fit = (balance: number): { variance: number; cost: number } => {
    let [powers, logs] = [0, 0];
    for (const { power, passed, roughness } of frequencies) {
      const shape = 1 + passed / (balance * roughness);
      powers += power / shape;
      logs += Math.log(shape);
    }
    return { variance: powers / frequencies.length, cost: logs + frequencies.length * Math.log(powers) };
  };
  return Math.sqrt(fit(bestWeight((balance) => fit(balance).cost)).variance);
}

function medianGradient(samples: readonly Sample[], transfer: Spectrum, balance: number): number {
  const [gains, spectrum, restored] = [powerOf(transfer), allocateSpectrum(transfer), allocatePlane(transfer)];
  combine(gains, 1, gains, balance, laplacianOf(transfer));
  reciprocal(gains, gains);
  const { width, height, stride, values } = restored;
  const margin = Math.min(10, width >> 2, height >> 2);
  const step = Math.ceil(Math.sqrt((samples.length * width * height) / GRADIENTS));
  const lengths: number[] = [];
  for (const { pixels, observed } of samples) {
    forwardFft(spectrum, pixels);
    multiplyConjugate(spectrum, spectrum, transfer);
    multiply(spectrum, spectrum, gains);
    inverseFft(restored, spectrum);
    for (let y = margin; y < height - margin; y += step) {
      for (let at = y * stride + margin; at < y * stride + width - margin; at += step) {
        if (observed.values[at])
          lengths.push(Math.sqrt((values[at + 1] - values[at]) ** 2 + (values[at + stride] - values[at]) ** 2));
      }
    }
  }
  return lengths.length > 0 ? quantile(Float32Array.from(lengths).sort(), 0.5) : USUAL_GRADIENT;
}

function fitModel(samples: readonly Sample[], transfer: Spectrum, noise: number): SceneModel {
  const isMeasured = samples.length > 0;
  const frequencies = isMeasured ? frequenciesOf(meanPower(samples), transfer) : [];
  const balance = frequencies.length > 0 ? likeliestBalance(frequencies, noise) : (noise / USUAL_GRADIENT) ** 2 / 8;
  const gradient = Math.max(isMeasured ? medianGradient(samples, transfer, balance) : USUAL_GRADIENT, noise / 4);
  return { noise, balance, gradient, sharpness: Math.sqrt(innerProduct(transfer, transfer)), frequencies };
}

/** Improves the values that a window's holes were given, with the help of a first model. */
export type Refill = (pixels: Plane, observed: Plane, model: SceneModel) => void;

/** Windows and sigma are in the file's units. The windows may have any size, and NaN for holes and impulses. */
export function modelScene(
  windows: readonly Grid[],
  psf: Psf | undefined,
  sigma: number,
  scale: Scale,
  refill?: Refill,
): SceneModel {
  return withScratch(() => {
    const samples = samplesOf(thinned(windows, psf), scale);
    const transfer = transferOf(psf ?? IDENTITY, samples[0]?.pixels ?? { width: 64, height: 64 });
    const model = fitModel(samples, transfer, sigma * scale.gain);
    const holed = samples.filter(({ share }) => share < 0.999);
    if (!refill || holed.length === 0) return model;
    for (const { pixels, observed } of holed) withScratch(() => refill(pixels, observed, model));
    return fitModel(samples, transfer, model.noise);
  });
}

/** The λ of ½‖h∗u − g‖² + λ·TV(u), in grey levels. */
export function lambdaFor({ noise, gradient, sharpness }: SceneModel): number {
  return (0.55 * noise ** 1.5 * sharpness ** 0.75) / Math.sqrt(gradient);
}

/** `lambdaFor` the model of a scene. */
export function autoLambda(windows: readonly Grid[], psf: Psf | undefined, sigma: number, scale: Scale): number {
  return lambdaFor(modelScene(windows, psf, sigma, scale));
}

/** The w for which conj(H) / (|H|² + w · roughness^order), scaled to keep the mean, has the least expected error. */
export function linearWeight({ balance, frequencies }: SceneModel, order: number): number {
  if (frequencies.length === 0) return balance;
  const modelled = bestWeight((weight) => {
    let error = 0;
    for (const { passed, roughness } of frequencies) {
      const gain = (order === 0 ? 1 + weight : 1) / (passed + weight * roughness ** order);
      error += (1 - gain * passed) ** 2 / (balance * roughness) + gain ** 2 * passed;
    }
    return error;
  });
  // Real scenes have less of the finest detail than the model gives them.
  return 1.5 * modelled;
}
