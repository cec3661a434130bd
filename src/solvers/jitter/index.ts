import { nonlocalPlanes } from "../../kernels/nonlocal.js";
import { type Problem, ringsFar, type Stopping } from "../deblur/problem.js";
import type { Settings } from "../parameters.js";
import { defineSolver, type Solver } from "../solver.js";
import { minimiseSquares } from "./act.js";
import { calibrateBands, needsOfBands, requireJitter, restoreBands, type Weigh } from "./bands.js";
import { dataFit, minimiseNltv, minimiseTv } from "./splitting.js";

/** A pixel has more links than it has differences in total variation, so they need less weight. */
const NONLOCAL_SHARE = 0.5;
const LEAST_NEAR_WEIGHT = 0.2;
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

const TOLERANCE = {
  kind: "number",
  meaning: "Stop when an iteration changes a tile by less than this share",
  min: 0,
  max: 1,
  default: 1e-4,
} as const;

/** The usual numbers of iterations. */
const USUAL = { nltv: 7, guide: 4, tvAct: 12, act: 15 };

function iterationsOf(usual: number, meaning = "The most iterations") {
  return {
    kind: "integer",
    meaning,
    min: 1,
    max: 10000,
    otherwise: `${usual}; twice that with no blur, or one that rings`,
  } as const;
}

/** Without blur the finest detail counts, and converges last. A box or a disc spreads the error at a gap far. */
function stoppingFor(problem: Problem, usual: number, iterations: number | undefined, tolerance: number): Stopping {
  return { iterations: iterations ?? (problem.radius === 0 || ringsFar(problem) ? 2 : 1) * usual, tolerance };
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
    iterations: iterationsOf(USUAL.nltv),
    tolerance: TOLERANCE,
    "guide-iterations": iterationsOf(USUAL.guide, "Iterations of tv-act for the image that sets the weights"),
    search: { kind: "choice", meaning: "Side of the window in which pixels are linked", choices: SIDES, default: "3" },
    patch: { kind: "choice", meaning: "Side of the patches that are compared", choices: SIDES, default: "5" },
    similarity: {
      kind: "number",
      meaning: "Difference between patches that weakens a link to 1/e, in 256ths of the band's range",
      min: 0.1,
      max: 1000,
      default: 36,
    },
    curvature: {
      kind: "number",
      meaning: "The weight of the squared Laplacian, over lambda; 0 is the published model",
      min: 0,
      max: 10,
      default: 0.006,
    },
  },
  calibrate: (survey, settings, warn) => calibrateBands(survey, warn, weighVariation(settings, NONLOCAL_SHARE)),
  needs: (calibration, { search }) => needsOfBands(calibration, 8 + nonlocalPlanes(Number(search))),
  restore(tile, calibration, settings) {
    const { iterations, tolerance } = settings;
    const model = {
      ...settings,
      patch: Number(settings.patch),
      search: Number(settings.search),
      floor: LEAST_NEAR_WEIGHT,
    };
    return restoreBands(tile, calibration, (image, samples, { problem, weight }) => {
      const guideLambda = weight / NONLOCAL_SHARE;
      const fit = dataFit(samples, image, guideLambda);
      minimiseTv(image, fit, guideLambda, stoppingFor(problem, USUAL.guide, settings["guide-iterations"], tolerance));
      return minimiseNltv(image, fit, weight, model, stoppingFor(problem, USUAL.nltv, iterations, tolerance));
    });
  },
});

const tvAct = defineSolver({
  name: "tv-act",
  summary: "Removes jitter, blur and noise in one solve, by total variation.",
  uses: ["psf", "sigma", "jitter"],
  parameters: { ...VARIATION, iterations: iterationsOf(USUAL.tvAct), tolerance: TOLERANCE },
  calibrate(survey, settings, warn) {
    requireJitter(survey, "tv-act", "tv");
    return calibrateBands(survey, warn, weighVariation(settings, 1));
  },
  needs: (calibration) => needsOfBands(calibration, 8),
  restore: (tile, calibration, { iterations, tolerance }) =>
    restoreBands(tile, calibration, (image, samples, { problem, weight }) =>
      minimiseTv(
        image,
        dataFit(samples, image, weight),
        weight,
        stoppingFor(problem, USUAL.tvAct, iterations, tolerance),
      ),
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
    iterations: iterationsOf(USUAL.act),
    tolerance: TOLERANCE,
  },
  calibrate(survey, settings, warn) {
    requireJitter(survey, "act", "wiener or cls");
    return calibrateBands(survey, warn, ({ problem }) => {
      const smoothing = settings.smoothing ?? problem.balance;
      return { weight: smoothing, figures: { smoothing } };
    });
  },
  needs: (calibration) => needsOfBands(calibration, 7),
  restore: (tile, calibration, { iterations, tolerance }) =>
    restoreBands(tile, calibration, (image, samples, { problem, weight }) =>
      minimiseSquares(image, samples, weight, stoppingFor(problem, USUAL.act, iterations, tolerance)),
    ),
});

export const solvers: readonly Solver[] = [nltv, tvAct, act];
