// Passes for total variation, with forward differences on a periodic plane whose width is a multiple of 4.
import { FLOAT, multiplyAdd, VECTOR } from "./shared/vectors";

function rowAfter(row: usize, height: usize, stride: usize): usize {
  const next = row + stride * FLOAT;
  return next === height * stride * FLOAT ? 0 : next;
}

function rowBefore(row: usize, height: usize, stride: usize): usize {
  return (row === 0 ? height * stride * FLOAT : row) - stride * FLOAT;
}

/** Repeats a row's first pixel in its padding, so that a load one pixel to the right wraps around. */
function wrapRow(row: usize, width: usize): void {
  store<f32>(row + width * FLOAT, load<f32>(row));
}

function leftOf(before: v128, values: v128): v128 {
  return f32x4.shuffle(before, values, 3, 4, 5, 6);
}

function squaredLength(x: v128, y: v128): v128 {
  return multiplyAdd(x, x, f32x4.mul(y, y));
}

function sumOfLanes(values: v128): f64 {
  const pairs = f32x4.add(values, f32x4.shuffle(values, values, 2, 3, 0, 1));
  return f64(f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1));
}

export function gradient(x: usize, y: usize, image: usize, width: usize, height: usize, stride: usize): void {
  for (let row: usize = 0; row < height * stride * FLOAT; row += stride * FLOAT) {
    const below = image + rowAfter(row, height, stride) - row;
    wrapRow(image + row, width);
    for (let at = row; at < row + width * FLOAT; at += VECTOR) {
      const here = v128.load(image + at);
      v128.store(x + at, f32x4.sub(v128.load(image + at, FLOAT), here));
      v128.store(y + at, f32x4.sub(v128.load(below + at), here));
    }
  }
}

/** target = base + gain · div(x, y) */
export function addDivergence(
  target: usize,
  base: usize,
  gain: f32,
  x: usize,
  y: usize,
  width: usize,
  height: usize,
  stride: usize,
): void {
  const gains = f32x4.splat(gain);
  for (let row: usize = 0; row < height * stride * FLOAT; row += stride * FLOAT) {
    const above = y + rowBefore(row, height, stride) - row;
    let before = v128.load(x + row + width * FLOAT - VECTOR);
    for (let at = row; at < row + width * FLOAT; at += VECTOR) {
      const here = v128.load(x + at);
      const divergence = f32x4.add(
        f32x4.sub(here, leftOf(before, here)),
        f32x4.sub(v128.load(y + at), v128.load(above + at)),
      );
      v128.store(target + at, multiplyAdd(gains, divergence, v128.load(base + at)));
      before = here;
    }
  }
}

/** (x, y) = ∇image / √(|∇image|² + smoothing) */
export function edgeNormals(
  x: usize,
  y: usize,
  image: usize,
  smoothing: f32,
  width: usize,
  height: usize,
  stride: usize,
): void {
  const smoothings = f32x4.splat(smoothing);
  for (let row: usize = 0; row < height * stride * FLOAT; row += stride * FLOAT) {
    const below = image + rowAfter(row, height, stride) - row;
    wrapRow(image + row, width);
    for (let at = row; at < row + width * FLOAT; at += VECTOR) {
      const here = v128.load(image + at);
      const dx = f32x4.sub(v128.load(image + at, FLOAT), here);
      const dy = f32x4.sub(v128.load(below + at), here);
      const length = f32x4.sqrt(f32x4.add(squaredLength(dx, dy), smoothings));
      v128.store(x + at, f32x4.div(dx, length));
      v128.store(y + at, f32x4.div(dy, length));
    }
  }
}

/** Chambolle's update of the dual field: q = (q + step · ∇image) / (1 + |step · ∇image|). */
export function advanceDual(
  x: usize,
  y: usize,
  image: usize,
  step: f32,
  width: usize,
  height: usize,
  stride: usize,
): void {
  const steps = f32x4.splat(step);
  const ones = f32x4.splat(1);
  for (let row: usize = 0; row < height * stride * FLOAT; row += stride * FLOAT) {
    const below = image + rowAfter(row, height, stride) - row;
    wrapRow(image + row, width);
    for (let at = row; at < row + width * FLOAT; at += VECTOR) {
      const here = v128.load(image + at);
      const dx = f32x4.mul(steps, f32x4.sub(v128.load(image + at, FLOAT), here));
      const dy = f32x4.mul(steps, f32x4.sub(v128.load(below + at), here));
      const damping = f32x4.div(ones, f32x4.add(ones, f32x4.sqrt(squaredLength(dx, dy))));
      v128.store(x + at, f32x4.mul(damping, f32x4.add(v128.load(x + at), dx)));
      v128.store(y + at, f32x4.mul(damping, f32x4.add(v128.load(y + at), dy)));
    }
  }
}

/**
 * One row of split Bregman's shrinkage. With z = relaxation · ∇u + carry, the multiplier b is the share of z that
 * shrinking removes, and d is the rest. It keeps carry = (1 − relaxation) · d + b, and writes b − d to the flux rows.
 */
function shrinkRow(
  fluxX: usize,
  fluxY: usize,
  carryX: usize,
  carryY: usize,
  row: usize,
  below: usize,
  width: usize,
  threshold: v128,
  mostShare: v128,
  relaxation: v128,
  isFirst: bool,
): void {
  const ones = f32x4.splat(1);
  const retained = f32x4.sub(ones, relaxation);
  wrapRow(row, width);
  for (let at: usize = 0; at < width * FLOAT; at += VECTOR) {
    const here = v128.load(row + at);
    let x = f32x4.sub(v128.load(row + at, FLOAT), here);
    let y = f32x4.sub(v128.load(below + at), here);
    if (!isFirst) {
      x = multiplyAdd(relaxation, x, v128.load(carryX + at));
      y = multiplyAdd(relaxation, y, v128.load(carryY + at));
    }
    // pmin keeps its first operand when the other is 0 / 0.
    const share = f32x4.pmin(mostShare, f32x4.div(threshold, f32x4.sqrt(squaredLength(x, y))));
    const carried = multiplyAdd(relaxation, share, retained);
    const flowing = f32x4.sub(f32x4.add(share, share), ones);
    v128.store(carryX + at, f32x4.mul(carried, x));
    v128.store(carryY + at, f32x4.mul(carried, y));
    v128.store(fluxX + at, f32x4.mul(flowing, x));
    v128.store(fluxY + at, f32x4.mul(flowing, y));
  }
}

function divergenceRow(target: usize, fluxX: usize, fluxY: usize, fluxAbove: usize, width: usize): void {
  store<f32>(fluxX - FLOAT, load<f32>(fluxX + (width - 1) * FLOAT));
  for (let at: usize = 0; at < width * FLOAT; at += VECTOR) {
    const across = f32x4.sub(v128.load(fluxX + at), v128.load(fluxX - FLOAT + at));
    v128.store(target + at, f32x4.add(across, f32x4.sub(v128.load(fluxY + at), v128.load(fluxAbove + at))));
  }
}

/** target = div(b − d) after shrinking. It may be the image itself. `rows` is six rows of scratch. */
export function shrinkGradient(
  target: usize,
  image: usize,
  carryX: usize,
  carryY: usize,
  rows: usize,
  width: usize,
  height: usize,
  stride: usize,
  threshold: f32,
  mostShare: f32,
  relaxation: f32,
  isFirst: bool,
): void {
  const step = stride * FLOAT;
  const topX = rows + step;
  const topY = rows + 2 * step;
  const fluxX = rows + 3 * step;
  const thresholds = f32x4.splat(threshold);
  const mostShares = f32x4.splat(mostShare);
  const relaxations = f32x4.splat(relaxation);
  let above = topY;
  for (let y: usize = 0; y < height; y++) {
    const row = y * step;
    const toX = y === 0 ? topX : fluxX;
    const toY = y === 0 ? topY : rows + (4 + (y & 1)) * step;
    const below = image + rowAfter(row, height, stride);
    if (isFirst)
      shrinkRow(
        toX,
        toY,
        carryX + row,
        carryY + row,
        image + row,
        below,
        width,
        thresholds,
        mostShares,
        relaxations,
        true,
      );
    else
      shrinkRow(
        toX,
        toY,
        carryX + row,
        carryY + row,
        image + row,
        below,
        width,
        thresholds,
        mostShares,
        relaxations,
        false,
      );
    if (y > 0) divergenceRow(target + row, toX, toY, above, width);
    above = toY;
  }
  // The top row waits for the bottom row's flux.
  divergenceRow(target, topX, topY, above, width);
}

/** ‖image − previous‖ / ‖image‖, on every `skip`-th row. */
export function relativeChange(
  image: usize,
  previous: usize,
  width: usize,
  height: usize,
  stride: usize,
  skip: usize,
): f64 {
  let change: f64 = 0;
  let size: f64 = 0;
  for (let row: usize = 0; row < height * stride * FLOAT; row += skip * stride * FLOAT) {
    let changes = f32x4.splat(0);
    let sizes = f32x4.splat(0);
    for (let at = row; at < row + width * FLOAT; at += VECTOR) {
      const here = v128.load(image + at);
      const step = f32x4.sub(here, v128.load(previous + at));
      changes = multiplyAdd(step, step, changes);
      sizes = multiplyAdd(here, here, sizes);
    }
    change += sumOfLanes(changes);
    size += sumOfLanes(sizes);
  }
  return size > 0 ? sqrt<f64>(change / size) : 0;
}
