// The Good-Thomas algorithm: a length's powers of 2, 3 and 5 are axes of a small array, with no twiddles between them.
// Each axis is decimated in frequency, in place. Nothing is reordered, so frequencies end up scattered; see `placesOf`.
import { cachedWords } from "./cache.js";

/** Bytes in an element: four complex numbers. */
export const ELEMENT_BYTES = 32;

const TWIDDLED = 1;
const INVERSE = 2;
const sinOfTurns = (turns: number): number => Math.sin(2 * Math.PI * turns);
const CONSTANTS: Readonly<Record<number, readonly number[]>> = {
  2: [0, 0, 0, 0],
  3: [1 / 2, sinOfTurns(1 / 3), 0, 0],
  4: [0, 0, 0, 0],
  5: [1 / 4, Math.sqrt(5) / 4, sinOfTurns(1 / 5), sinOfTurns(2 / 5)],
};

interface Axis {
  readonly length: number;
  readonly radices: readonly number[];
}

function axesOf(length: number): Axis[] {
  let rest = length;
  const axes = [[4, 2], [3], [5]].map((choices) => {
    const [before, radices] = [rest, [] as number[]];
    for (const radix of choices) for (; rest % radix === 0; rest /= radix) radices.push(radix);
    return { length: before / rest, radices };
  });
  if (rest !== 1 || length % 4 !== 0 || length < 8) throw new Error(`The FFT does not take a side of ${length}.`);
  return axes;
}

const float = new Float32Array(1);
const floatBits = new Uint32Array(float.buffer);

function bitsOf(value: number): number {
  float[0] = value;
  return floatBits[0];
}

/** The butterflies that split each run of `run` elements along an axis: those without twiddles, then those with. */
function stagesOf(length: number, axis: Axis, run: number, radix: number, direction: number): number[][] {
  const span = run / radix;
  const step = length / axis.length;
  const stages = [0, TWIDDLED].map((mode) => [radix, mode | direction, 0, ...CONSTANTS[radix].map(bitsOf)]);
  for (let phase = 0; phase < span; phase++) {
    const stage = stages[phase === 0 ? 0 : 1];
    const twiddles: number[] = [];
    for (let leg = 1; leg < radix && phase > 0; leg++) {
      const turns = (-phase * leg) / run;
      twiddles.push(bitsOf(sinOfTurns(turns + 1 / 4)), bitsOf(sinOfTurns(turns)));
    }
    for (let along = phase; along < axis.length; along += run) {
      for (let across = 0; across < length; across += axis.length) {
        for (let leg = 0; leg < radix; leg++)
          stage.push(((across + (along + leg * span) * step) % length) * ELEMENT_BYTES);
        stage.push(...twiddles);
      }
    }
  }
  for (const stage of stages) stage[2] = stage.length * 4;
  return span > 1 ? stages : [stages[0]];
}

/** The table that the `transform` kernel runs. The inverse is not divided by the length. */
export function stageTable(length: number, direction: "forward" | "inverse"): Uint32Array {
  return cachedWords(`${direction} stages ${length}`, () => {
    const stages: number[][] = [];
    for (const axis of axesOf(length)) {
      let run = axis.length;
      for (const radix of axis.radices) {
        stages.push(...stagesOf(length, axis, run, radix, direction === "inverse" ? INVERSE : 0));
        run /= radix;
      }
    }
    if (direction === "inverse") stages.reverse();
    return Uint32Array.from(([] as number[]).concat(...stages, 0));
  });
}

/** For each frequency index, the element in which the forward transform leaves it. */
export function placesOf(length: number): Uint32Array {
  return cachedWords(`places ${length}`, () => {
    const places = new Uint32Array(length);
    for (const axis of axesOf(length)) {
      for (let frequency = 0; frequency < length; frequency++) {
        let digits = frequency % axis.length;
        let step = length;
        for (const radix of axis.radices) {
          step /= radix;
          places[frequency] = (places[frequency] + (digits % radix) * step) % length;
          digits = Math.floor(digits / radix);
        }
      }
    }
    return places;
  });
}

/** How many strips of four columns hold the frequencies from 0 to ½. */
export function stripCount(width: number): number {
  return (width >> 3) + 1;
}

/** The `pairs` table of the kernels that separate and combine rows. */
export function pairTable(width: number): Uint32Array {
  return cachedWords(`pairs ${width}`, () => {
    const places = placesOf(width);
    const pairs = new Uint32Array(8 * stripCount(width)).fill(width + 2);
    for (let column = 0; column <= width / 2; column++) {
      pairs[2 * column] = places[column];
      pairs[2 * column + 1] = column === 0 ? width : column === width / 2 ? width + 1 : places[width - column];
    }
    return pairs.map((element) => element * ELEMENT_BYTES);
  });
}
