import { clamp } from "../../grid.js";
import { allocateSpectrum, forwardFft, inverseFft, spectrumOf } from "../../kernels/fft.js";
import { allocatePlane, type Plane, withScratch } from "../../kernels/memory.js";
import { type Likeness, nonlocalDuals } from "../../kernels/nonlocal.js";
import { affine, copy, copyOf, zeroPlane } from "../../kernels/planes.js";
import { sampleMultipliers } from "../../kernels/sampling.js";
import { allocateGains, combine, type Gains, multiply, reciprocal } from "../../kernels/spectra.js";
import { relativeChange, splitGradient } from "../../kernels/variation.js";
import { laplacianOf } from "../../optics/transfer.js";
import { iterate, type Stopping } from "../deblur/problem.js";
import type { Samples } from "./samples.js";

/**
 * The half of a splitting that fits the data: the least ½‖SHu − g‖² + weight · (½ uᵀQu − uᵀprior), where Q has the
 * given symbol, or is 1. Each call of the inner function is one primal-dual step, and carries on from the last.
 */
export type DataFit = (weight: number, symbol?: Gains) => (image: Plane, prior: Plane) => void;

export function dataFit({ sampler, data, weights }: Samples, start: Plane, lambda: number): DataFit {
  // A small penalty takes long steps where nothing is observed, which clean data need, but heeds the samples slowly.
  const penalty = clamp(0.7 * Math.sqrt(lambda), 0.1, 1);
  const estimate = spectrumOf(start);
  const inertia = sampler.ceiling();
  affine(inertia, inertia, penalty, 0);
  const advanceMultipliers = sampleMultipliers(data, weights, penalty);
  return (weight, symbol) => {
    const inverse = allocateGains(data);
    if (symbol) combine(inverse, 1, inertia, weight, symbol);
    else affine(inverse, inertia, 1, weight);
    reciprocal(inverse, inverse);
    return (image, prior) =>
      withScratch(() => {
        const spectrum = allocateSpectrum(data);
        forwardFft(spectrum, prior);
        sampler.sample(image, estimate);
        advanceMultipliers(image);
        multiply(estimate, estimate, inertia);
        sampler.addAdjoint(estimate, image);
        combine(estimate, 1, estimate, weight, spectrum);
        multiply(estimate, estimate, inverse);
        copy(spectrum, estimate);
        inverseFft(image, spectrum);
      });
  };
}

/** Repeats `step`, which writes the next estimate from the last, and leaves the result in `image`. */
function improve(image: Plane, stopping: Stopping, step: (next: Plane, last: Plane) => void): number[] {
  let [next, last] = [image, allocatePlane(image)];
  const changes = iterate(stopping, () => {
    [next, last] = [last, next];
    step(next, last);
    return relativeChange(next, last);
  });
  if (next !== image) copy(image, next);
  return changes;
}

/** Split Bregman for ½‖SHu − g‖² + λ·TV(u), in place. Returns the relative change of each iteration. */
export function minimiseTv(image: Plane, fit: DataFit, lambda: number, stopping: Stopping): number[] {
  const rho = lambda / 14;
  return withScratch(() => {
    const solve = fit(rho, laplacianOf(image));
    const shrink = splitGradient(image);
    return improve(image, stopping, (next, last) => {
      shrink(next, last, { threshold: lambda / rho, relaxation: 1.7 });
      solve(next, next);
    });
  });
}

/**
 * Operator splitting for ½‖SHu − g‖² + λ·NLTV(u), in place, with weights from the image as it comes. The data are fitted
 * by f, u is f after the non-local projection, and the multiplier that ties the two is −div p.
 */
export function minimiseNltv(
  image: Plane,
  fit: DataFit,
  lambda: number,
  likeness: Likeness,
  stopping: Stopping,
): number[] {
  const alpha = lambda / 2.5;
  return withScratch(() => {
    const solve = fit(alpha);
    const project = nonlocalDuals(image, likeness);
    const fitted = copyOf(image);
    const divergence = zeroPlane(image);
    let isFirst = true;
    return improve(image, stopping, (next, last) => {
      if (!isFirst) {
        combine(fitted, 1, last, 1, divergence);
        solve(fitted, fitted);
      }
      isFirst = false;
      combine(next, 1, fitted, -1, divergence);
      project(divergence, fitted, lambda / alpha);
      combine(next, 1, next, 1, divergence);
    });
  });
}
