import type { Size } from "../grid.js";
import { cached } from "../kernels/cache.js";
import { allocateSpectrum, forwardFft, inverseFft, type Spectrum } from "../kernels/fft.js";
import { allocatePlane, type Plane, withScratch } from "../kernels/memory.js";
import { type Interpolator, type Offsets, splineInterpolator } from "../kernels/sampling.js";
import {
  addConjugateProduct,
  allocateGains,
  type Gains,
  multiply,
  powerOf,
  product,
  setGains,
} from "../kernels/spectra.js";
import type { Psf } from "./psf.js";
import { transferOf } from "./transfer.js";

/** The operator SH: a periodic image is blurred, then read at displaced samples by cubic spline interpolation. */
export interface Sampler extends Interpolator {
  /** samples = SHu, from the spectrum of u. */
  sample(samples: Plane, image: Spectrum): void;
  /** Adds the spectrum of (SH)ᵀ samples to `image`. */
  addAdjoint(image: Spectrum, samples: Plane): void;
  /** New gains that bound (SH)ᵀW(SH) from above, for weights W no greater than 1 / the density of the samples. */
  ceiling(): Gains;
}

/**
 * With such weights a B-spline gather cannot amplify, so the square of the spline's prefilter is a strict bound. It is
 * far too cautious at high frequencies: over offsets from smooth to white noise, the norm stays near or below this.
 */
const MOST_GAIN = 2.5;

/** What turns pixels into the coefficients of the cubic B-spline that passes through them. */
function prefilter(fx: number, fy: number): number {
  return 9 / ((2 + Math.cos(2 * Math.PI * fx)) * (2 + Math.cos(2 * Math.PI * fy)));
}

function gainsOf(name: string, size: Size, gain: (fx: number, fy: number) => number): Gains {
  return cached(`${name} ${size.width} ${size.height}`, allocateGains(size), (target) => setGains(target, gain));
}

/** Samples within `margin` of an edge count as not reached: there the blur wraps around. */
export function samplerOf(psf: Psf, offsets: Offsets, margin: number): Sampler {
  const size = offsets.dx;
  const interpolator = splineInterpolator(offsets, margin);
  const transfer = transferOf(psf, size);
  withScratch(() => multiply(transfer, transfer, gainsOf("spline prefilter", size, prefilter)));
  const [surface, spectrum] = [allocatePlane(size), allocateSpectrum(size)];
  return {
    ...interpolator,
    sample(samples, image) {
      multiply(spectrum, image, transfer);
      inverseFft(surface, spectrum);
      interpolator.gather(samples, surface);
    },
    addAdjoint(image, samples) {
      interpolator.scatter(surface, samples);
      forwardFft(spectrum, surface);
      addConjugateProduct(image, spectrum, transfer);
    },
    ceiling() {
      const gains = gainsOf("spline ceiling", size, (fx, fy) => Math.min(1, MOST_GAIN / prefilter(fx, fy) ** 2));
      withScratch(() => product(gains, gains, powerOf(transfer)));
      return gains;
    },
  };
}
