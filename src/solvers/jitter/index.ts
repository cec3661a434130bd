import { nonlocalPlanes } from "../../kernels/nonlocal.js";
import type { Settings } from "../parameters.js";
import { defineSolver, type Solver } from "../solver.js";
import { minimiseSquares } from "./act.js";
import { calibrateBands, needsOfBands, requireJitter, restoreBands, type Weigh } from "./bands.js";
import { dataFit, minimiseNltv, minimiseTv } from "./splitting.js";

/** A pixel has more links than it has differences in total variation, so they need less weight. */
const NONLOCAL_SHARE = 0.55;
const SIDES = ["3", "5", "7"] as const;

const VARIATION = {
  strength: {
    kind: "number",
    meaning: "A factor on lambda: above 1 is smoother, below 1 sharper and noisier",
    min: 0.01,
    max: 100,
    default: 1,
  },
  lambda: {
    kind: "number",
    meaning: "The weight of the variation, in the file's units",
    min: 1e-12,
    max: 1e12,
    otherwise: "estimated for each band",
  },
} as const;

function stopping(iterations: number) {
  return {
    iterations: { kind: "integer", meaning: "The most iterations", min: 1, max: 10000, default: iterations },
    tolerance: {
      kind: "number",
      meaning: "Stop when an iteration changes a tile by less than this share",
      min: 0,
      max: 1,
      default: 1e-4,
    },
  } as const;
}

function weighVariation({ strength, lambda }: Settings<typeof VARIATION>, share: number): Weigh {
  return ({ problem, scale }) => {
    const weight = strength * (lambda === undefined ? share * problem.lambda : lambda * scale.gain);
    return { weight, figures: { lambda: weight / scale.gain } };
  };
}

const nltv = defineSolver({
  name: "nltv",
  summary: "Removes jitter, blur and noise in one solve, by non-local total variation. It also works without --jitter.",
  uses: ["psf", "sigma", "jitter"],
  parameters: {
    ...VARIATION,
    ...stopping(10),
    "guide-iterations": {
      kind: "integer",
      meaning: "Iterations of tv-act for the image that sets the weights",
      min: 1,
      max: 10000,
      default: 5,
    },
    search: { kind: "choice", meaning: "Side of the window in which pixels are linked", choices: SIDES, default: "3" },
    patch: { kind: "choice", meaning: "Side of the patches that are compared", choices: SIDES, default: "5" },
    similarity: {
      kind: "number",
      meaning: "Difference between patches that weakens a link to 1/e, in 256ths of the band's range",
      min: 0.1,
      max: 1000,
      default: 36,
    },
  },
  calibrate: (survey, settings, warn) => calibrateBands(survey, warn, weighVariation(settings, NONLOCAL_SHARE)),
  needs: (calibration, { search }) => needsOfBands(calibration, 8 + nonlocalPlanes(Number(search))),
  restore(tile, calibration, settings) {
    const likeness = {
      patch: Number(settings.patch),
      search: Number(settings.search),
      similarity: settings.similarity,
      floor: 0.2,
    };
    return restoreBands(tile, calibration, (image, samples, weight) => {
      const guideLambda = weight / NONLOCAL_SHARE;
      const fit = dataFit(samples, image, guideLambda);
      minimiseTv(image, fit, guideLambda, { ...settings, iterations: settings["guide-iterations"] });
      return minimiseNltv(image, fit, weight, likeness, settings);
    });
  },
});

const tvAct = defineSolver({
  name: "tv-act",
  summary: "Removes jitter, blur and noise in one solve, by total variation.",
  uses: ["psf", "sigma", "jitter"],
  parameters: { ...VARIATION, ...stopping(15) },
  calibrate(survey, settings, warn) {
    requireJitter(survey, "tv-act", "tv");
    return calibrateBands(survey, warn, weighVariation(settings, 1));
  },
  needs: (calibration) => needsOfBands(calibration, 8),
  restore: (tile, calibration, settings) =>
    restoreBands(tile, calibration, (image, samples, weight) =>
      minimiseTv(image, dataFit(samples, image, weight), weight, settings),
    ),
});

const act = defineSolver({
  name: "act",
  summary: "Removes jitter, with or without blur, by linear least squares.",
  uses: ["psf", "sigma", "jitter"],
  parameters: {
    smoothing: {
      kind: "number",
      meaning: "Weight of the squared gradient; 0 only resamples and deblurs, and keeps the noise",
      min: 0,
      max: 1000,
      otherwise: "estimated for each band",
    },
    ...stopping(20),
  },
  calibrate(survey, settings, warn) {
    requireJitter(survey, "act", "wiener or cls");
    return calibrateBands(survey, warn, ({ problem }) => {
      const smoothing = settings.smoothing ?? problem.balance;
      return { weight: smoothing, figures: { smoothing } };
    });
  },
  needs: (calibration) => needsOfBands(calibration, 7),
  restore: (tile, calibration, settings) =>
    restoreBands(tile, calibration, (image, samples, smoothing) =>
      minimiseSquares(image, samples, smoothing, settings),
    ),
});

export const solvers: readonly Solver[] = [nltv, tvAct, act];
