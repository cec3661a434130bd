import { allocateSpectrum, forwardFft, inverseFft, spectrumOf } from "../../kernels/fft.js";
import { splitData } from "../../kernels/gaps.js";
import { allocatePlane, type Plane, withScratch } from "../../kernels/memory.js";
import { copy, copyOf } from "../../kernels/planes.js";
import { addConjugateProduct, combine, multiply, powerOf, reciprocal } from "../../kernels/spectra.js";
import { relativeChange, splitGradient } from "../../kernels/variation.js";
import type { Psf } from "../../optics/psf.js";
import { laplacianOf, transferOf } from "../../optics/transfer.js";

export interface TvOptions {
  /** In grey levels. */
  readonly lambda: number;
  readonly iterations: number;
  readonly tolerance: number;
}

/**
 * Split Bregman for ½‖M(h∗u − g)‖² + λ·TV(u) on a periodic plane of grey levels, in place. Unobserved pixels must be
 * prefilled; with no mask all count as observed. Returns the relative change of each iteration.
 */
export function deblurTv(pixels: Plane, observed: Plane | undefined, psf: Psf, options: TvOptions): number[] {
  const { lambda, iterations, tolerance } = options;
  const [rho, mu, relaxation] = [lambda / 20, observed ? 0.1 : 1, 1.7];
  return withScratch(() => {
    const transfer = transferOf(psf, pixels);
    const gains = powerOf(transfer);
    combine(gains, mu / rho, gains, 1, laplacianOf(pixels));
    reciprocal(gains, gains);
    const shrink = splitGradient(pixels);
    const fit = observed && splitData(pixels, observed, mu, relaxation);
    const [data, spectrum] = [spectrumOf(pixels), allocateSpectrum(pixels)];
    let [estimate, next] = [copyOf(pixels), allocatePlane(pixels)];
    const changes: number[] = [];
    combine(data, mu / rho, data, 0, data);
    for (let i = 0; i < iterations && !(changes[i - 1] < tolerance); i++) {
      shrink(next, estimate, { threshold: lambda / rho, relaxation });
      forwardFft(spectrum, next);
      addConjugateProduct(spectrum, data, transfer);
      multiply(spectrum, spectrum, gains);
      if (fit) {
        multiply(data, spectrum, transfer);
        inverseFft(next, data);
        fit(next);
        forwardFft(data, next);
        combine(data, mu / rho, data, 0, data);
      }
      inverseFft(next, spectrum);
      changes.push(relativeChange(next, estimate));
      [estimate, next] = [next, estimate];
    }
    copy(pixels, estimate);
    return changes;
  });
}
