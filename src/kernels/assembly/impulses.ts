import { FLOAT } from "./shared/vectors";

/** All ones in the lanes whose columns, from `x` on, lie inside the row. */
function insideRow(x: i32, width: i32): v128 {
  return i32x4.lt_u(i32x4.add(i32x4.splat(x), i32x4(0, 1, 2, 3)), i32x4.splat(width));
}

export function markSupported(
  good: usize,
  pixels: usize,
  observed: usize,
  width: i32,
  height: i32,
  stride: i32,
  tolerance: f32,
): void {
  const zero = f32x4.splat(0);
  const limit = f32x4.splat(tolerance);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x += 4) {
      const at = usize(y * stride + x) * FLOAT;
      const centre = v128.load(pixels + at);
      // The pixel will meet itself.
      let others = i32x4.splat(-1);
      let close = i32x4.splat(-1);
      for (let row = max(y - 2, 0); row < min(y + 3, height); row++) {
        for (let column = x - 2; column < x + 3; column++) {
          const there = usize(row * stride + column) * FLOAT;
          const counts = v128.and(insideRow(column, width), f32x4.ne(v128.load(observed + there), zero));
          const isClose = f32x4.le(f32x4.abs(f32x4.sub(v128.load(pixels + there), centre)), limit);
          others = i32x4.sub(others, counts);
          close = i32x4.sub(close, v128.and(counts, isClose));
        }
      }
      const supported = v128.and(i32x4.ge_s(i32x4.shl(close, 2), others), insideRow(x, width));
      v128.store(good + at, v128.and(v128.load(observed + at), supported));
    }
  }
}
