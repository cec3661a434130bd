import { finiteNumber } from "../metadata/text.js";
import type { Transform } from "../metadata/types.js";

/** A world file's six numbers, which place the centre of the first pixel. */
export function parseWorldFile(text: string): Transform {
  const words = text.split(/\r\n?|\n/).flatMap((line) => line.trim().match(/^\S+/) ?? []);
  const numbers = words.slice(0, 6).flatMap((word) => finiteNumber(word.replace(",", ".")) ?? []);
  if (numbers.length < 6) throw new Error("it does not start with six numbers, one on each line");
  const [xByColumn, yByColumn, xByRow, yByRow, x, y] = numbers;
  if (xByColumn * yByRow === xByRow * yByColumn) throw new Error("its pixels have no area");
  return [x - xByColumn / 2 - xByRow / 2, xByColumn, xByRow, y - yByColumn / 2 - yByRow / 2, yByColumn, yByRow];
}
