/** The sides of every tile, and of every transform, are multiples of this. */
export const SIDE_MULTIPLE = 4;

/** The smallest side, from `least` up, that the FFT takes: a product of 2, 3 and 5. */
export function fftSide(least: number): number {
  for (let side = Math.max(Math.ceil(least / SIDE_MULTIPLE) * SIDE_MULTIPLE, 16); ; side += SIDE_MULTIPLE) {
    let rest = side;
    for (const factor of [2, 3, 5]) while (rest % factor === 0) rest /= factor;
    if (rest === 1) return side;
  }
}
