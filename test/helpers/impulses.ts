import { mapGrid, uniform } from "./images.js";

/** Salt and pepper in equal parts. Unobserved pixels stay so. */
export function withImpulses(grid, rate, { seed = 1, pepper = 0, salt = 255 } = {}) {
  const next = uniform(seed);
  return mapGrid(grid, (value) => {
    const draw = next();
    return Number.isNaN(value) || draw >= rate ? value : draw < rate / 2 ? pepper : salt;
  });
}

export function withRandomImpulses(grid, rate, seed = 1) {
  const next = uniform(seed);
  return mapGrid(grid, (value) => (next() < rate ? Math.floor(256 * next()) : value));
}

/** Rounded and clipped, as an 8-bit file holds it. */
export function asBytes(grid) {
  return mapGrid(grid, (value) => Math.round(Math.min(Math.max(value, 0), 255)));
}

/** Accepts the pixels at which two grids differ. */
export function whereChanged(before, after) {
  return (x, y) => !Object.is(before.values[y * before.width + x], after.values[y * before.width + x]);
}
