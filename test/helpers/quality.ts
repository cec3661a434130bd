// The scores as their papers define them, in double precision and with no thought for speed.
import { gridOf } from "./images.js";

const sum = (values) => values.reduce((total, value) => total + value, 0);
const count = (length) => Array.from({ length }, (_, at) => at);

/** The mean SSIM of the Gaussian windows that hold no NaN. */
export function plainSsim(a, b, peak) {
  const taps = count(121).map((at) => ({ x: (at % 11) - 5, y: Math.floor(at / 11) - 5 }));
  const weights = taps.map(({ x, y }) => Math.exp(-(x * x + y * y) / 4.5));
  const [c1, c2, total] = [(0.01 * peak) ** 2, (0.03 * peak) ** 2, sum(weights)];
  const scores = [];
  for (let y = 5; y < a.height - 5; y++) {
    for (let x = 5; x < a.width - 5; x++) {
      const places = taps.map((tap) => (y + tap.y) * a.width + x + tap.x);
      const mean = (of) => sum(places.map((at, tap) => weights[tap] * of(a.values[at], b.values[at]))) / total;
      const [p, q] = [mean((u) => u), mean((_, v) => v)];
      const [spread, joint] = [mean((u, v) => (u - p) ** 2 + (v - q) ** 2), mean((u, v) => (u - p) * (v - q))];
      scores.push(((2 * p * q + c1) * (2 * joint + c2)) / ((p * p + q * q + c1) * (spread + c2)));
    }
  }
  const whole = scores.filter((score) => !Number.isNaN(score));
  return sum(whole) / whole.length;
}

function transformAxis({ re, im }, length, step, sign) {
  const turns = count(length).map((at) => (sign * 2 * Math.PI * at) / length);
  const [cos, sin] = [turns.map(Math.cos), turns.map(Math.sin)];
  const result = { re: new Float64Array(re.length), im: new Float64Array(re.length) };
  for (let at = 0; at < re.length; at++) {
    const frequency = Math.floor(at / step) % length;
    for (let n = 0; n < length; n++) {
      const [from, turn] = [at + (n - frequency) * step, (n * frequency) % length];
      result.re[at] += re[from] * cos[turn] - im[from] * sin[turn];
      result.im[at] += re[from] * sin[turn] + im[from] * cos[turn];
    }
  }
  return result;
}

function plainCongruency({ width, height, values }) {
  const pixels = count(width * height);
  const dft = (signal, sign) => transformAxis(transformAxis(signal, width, 1, sign), height, width, sign);
  const frequency = (at, side) => (2 * at < side ? at : at - side) / (side - (side % 2));
  const spectrum = dft({ re: values, im: pixels.map(() => 0) }, -1);
  const [energy, amplitude] = [pixels.map(() => 0), pixels.map(() => 0)];
  for (const orientation of count(4)) {
    const filters = [6, 12, 24, 48].map((wavelength) =>
      pixels.map((at) => {
        const [fx, fy] = [frequency(at % width, width), frequency(Math.floor(at / width), height)];
        const angle = Math.acos(Math.cos(Math.atan2(-fy, fx) - (orientation * Math.PI) / 4));
        const radial = Math.log(Math.hypot(fx, fy) * wavelength) / Math.log(0.55);
        return Math.exp(-(radial ** 2 + (angle / (Math.PI / 4.8)) ** 2) / 2) / (1 + (Math.hypot(fx, fy) / 0.45) ** 30);
      }),
    );
    const filtered = (part, filter) => filter.map((gain, at) => (gain * spectrum[part][at]) / pixels.length);
    const responses = filters.map((filter) => dft({ re: filtered("re", filter), im: filtered("im", filter) }, 1));
    const finest = pixels.map((at) => responses[0].re[at] ** 2 + responses[0].im[at] ** 2).sort((a, b) => a - b);
    const noise = finest[finest.length >> 1] / Math.LN2 / sum(filters[0].map((gain) => gain ** 2));
    const kernel = dft({ re: pixels.map((at) => sum(filters.map((f) => f[at]))), im: pixels.map(() => 0) }, 1).re;
    const tau = Math.sqrt((noise * sum(kernel.map((weight) => weight ** 2))) / pixels.length);
    const threshold = (tau * (Math.sqrt(Math.PI / 2) + 2 * Math.sqrt(2 - Math.PI / 2))) / 1.7;
    for (const at of pixels) {
      const polar = responses.map(({ re, im }) => [Math.hypot(re[at], im[at]), Math.atan2(im[at], re[at])]);
      const mean = Math.atan2(sum(responses.map(({ im }) => im[at])), sum(responses.map(({ re }) => re[at])));
      const agreement = polar.map(
        ([size, phase]) => size * (Math.cos(phase - mean) - Math.abs(Math.sin(phase - mean))),
      );
      energy[at] += Math.max(sum(agreement) - threshold, 0);
      amplitude[at] += sum(polar.map(([size]) => size));
    }
  }
  return pixels.map((at) => energy[at] / amplitude[at]);
}

function plainGradient({ width, height, values }) {
  const at = (x, y) => (x >= 0 && y >= 0 && x < width && y < height ? values[y * width + x] : 0);
  const scharr = (step) => sum([3, 10, 3].map((weight, tap) => weight * step(tap - 1))) / 16;
  return gridOf(width, height, (x, y) =>
    Math.hypot(
      scharr((d) => at(x + 1, y + d) - at(x - 1, y + d)),
      scharr((d) => at(x + d, y + 1) - at(x + d, y - 1)),
    ),
  ).values;
}

/** For 8-bit images that are too small to be shrunk first. */
export function plainFsim(a, b) {
  const [p, q, g, h] = [plainCongruency(a), plainCongruency(b), plainGradient(a), plainGradient(b)];
  const alike = (u, v, floor) => (2 * u * v + floor) / (u * u + v * v + floor);
  const weights = p.map((value, at) => Math.max(value, q[at]));
  return sum(weights.map((weight, at) => weight * alike(p[at], q[at], 0.85) * alike(g[at], h[at], 160))) / sum(weights);
}
