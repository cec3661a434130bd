// Each paper's experiment. A trial's methods are options of `restore`, and `method` is the paper's own.
// `claimed` is its gain in dB over each baseline, as the mean over the images in the paper's tables or figures.

const saltAndPepper = (rate) => ({ kind: "salt-pepper", rate });

function decoupledTv(name, psf, claimed) {
  const tv = (scheme) => ({ solver: "tv", set: { scheme, penalty: "plain" } });
  return {
    name,
    // The paper does not state its noise.
    damage: { psf, sigma: 2 },
    method: tv("decoupled"),
    baselines: { Wiener: { solver: "wiener" }, "least squares": { solver: "cls" }, "gradient descent": tv("descent") },
    claimed,
    best: { solver: "gsmm" },
  };
}

function fractionalTv(name, psf, rate, claimed) {
  const fotv = (set) => ({ solver: "fotv-ogs", set });
  return {
    name,
    damage: { psf, sigma: 0, impulse: saltAndPepper(rate) },
    method: fotv({}),
    baselines: { "L0-OGSTV": fotv({ mu: 0 }), "L0-TV": fotv({ mu: 0, group: 1 }) },
    claimed,
  };
}

function medianOgs(rate, claimed) {
  const ogs = (set) => ({ solver: "median-ogs", set });
  const plain = { smoothing: 0, "masked-iterations": 0 };
  return {
    name: `${100 * rate}% impulses`,
    damage: { impulse: saltAndPepper(rate) },
    method: ogs({ group: 5, inner: 5 }),
    baselines: {
      "adaptive median": { solver: "median" },
      "L0-TV": ogs({ ...plain, group: 1 }),
      "L0-OGSTV": ogs({ ...plain, group: 5, inner: 5 }),
    },
    claimed,
    best: { solver: "fill" },
  };
}

function groupSparsity(sigma, rate, claimed) {
  const set = { scheme: "splitting" };
  return {
    name: `σ ${sigma}, ${100 * rate}% impulses`,
    damage: { sigma, impulse: saltAndPepper(rate) },
    method: { solver: "gsmm", set },
    baselines: { "median, then the same prior": { solver: "median,gsmm", set } },
    claimed,
    best: { solver: "gsmm" },
  };
}

function nonlocalTv(name, psf, claimed) {
  return {
    name,
    damage: { psf, sigma: 2, jitter: { amplitude: 1, period: 10 } },
    method: { solver: "nltv" },
    baselines: { ACT: { solver: "act", set: { smoothing: 0 } }, "TV + ACT": { solver: "tv-act" } },
    claimed,
  };
}

export const PAPERS = {
  "Xiao, Wei and Huang 2010": [
    decoupledTv("Gaussian blur", "gaussian:5:7", [5.26, 4.46, 1.92]),
    decoupledTv("defocus", "disc:7", [3.06, 3.22, 1.93]),
  ],
  "Guo and Li 2024": [
    fractionalTv("Gaussian blur, 10% impulses", "gaussian:5:7", 0.1, [0.22, 2.29]),
    fractionalTv("box blur, 20% impulses", "box:7", 0.2, [0.13, 2.35]),
    fractionalTv("motion blur, 30% impulses", "motion:8:30", 0.3, [0.08, 2.12]),
  ],
  "Gao and Li 2024": [
    medianOgs(0.1, [3.8, 1.93, 0.21]),
    medianOgs(0.3, [4.04, 2.02, 0.26]),
    medianOgs(0.6, [5.26, 1.73, 0.05]),
  ],
  "Zhang and Cheng 2025": [
    groupSparsity(30, 0.1, [0.08]),
    groupSparsity(40, 0.15, [0.25]),
    groupSparsity(50, 0.2, [0.36]),
  ],
  "Xu, Sun and Xia 2012": [
    nonlocalTv("jitter and noise", undefined, [13.36, 0.42]),
    nonlocalTv("SPOT-5 blur too", "spot5", [13.65, 2.3]),
  ],
};
