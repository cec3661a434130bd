import { InputError, type Warn } from "../errors.js";
import { clamp, range } from "../grid.js";
import { readColumns } from "../text/columns.js";
import { checkOffset, type RowJitter, rowJitter } from "./jitter.js";

const PIXELS = { unit: "pixels", spelt: /^(px|pix|pixels?|pel)$/i };
const COLUMNS = {
  row: { unit: "rows", spelt: /^(px|pix|pixels?|pel|rows?|lines?|index|no\.?|-|#)$/i },
  dx: PIXELS,
  dy: PIXELS,
};

/** The table may stop short of either end of the scene by one of its own steps, as regular sampling does. */
function checkCoverage(rows: readonly number[], height: number, name: string, warn: Warn): void {
  const [first, last] = [rows[0], rows[rows.length - 1]];
  const [firstStep, lastStep] = rows.length > 1 ? [rows[1] - first, last - rows[rows.length - 2]] : [0, 0];
  const spans = `${name} covers rows ${first} to ${last}, and the scene has rows 0 to ${height - 1}.`;
  if (first > firstStep || height - 1 - last > lastStep) {
    throw new InputError(`${spans} Give offsets for the whole scene.`);
  }
  if (first === 1 && last === height) warn(`${spans} If it counts rows from 1, subtract 1 from them.`);
  else if (first < -firstStep || last - (height - 1) > lastStep) warn(`${spans} The rest of the table is ignored.`);
}

/** Offsets for every row of a scene from a table with columns row, dx and dy, interpolated linearly. */
export function parseJitterTable(bytes: Uint8Array, name: string, height: number, warn: Warn): RowJitter {
  const sorted = readColumns(bytes, name, COLUMNS).sort(([a], [b]) => a - b);
  const entries = sorted.filter(([row, dx, dy], index) => {
    for (const offset of [dx, dy]) checkOffset(offset, name, `row ${row}`);
    const before = sorted[index - 1];
    if (before?.[0] !== row) return true;
    if (before[1] === dx && before[2] === dy) return false;
    throw new InputError(`${name} gives row ${row} two different offsets. Remove one.`);
  });
  checkCoverage(
    entries.map(([row]) => row),
    height,
    name,
    warn,
  );

  const interpolated = (column: number): number[] => {
    let next = 0;
    return range(height).map((row) => {
      while (next < entries.length - 1 && entries[next][0] < row) next++;
      const [above, below] = [entries[Math.max(next - 1, 0)], entries[next]];
      const share = above === below ? 0 : clamp((row - above[0]) / (below[0] - above[0]), 0, 1);
      return (1 - share) * above[column] + share * below[column];
    });
  };
  return rowJitter(interpolated(1), interpolated(2));
}

export function formatJitterTable({ dx, dy }: RowJitter): string {
  return `row,dx,dy\n${dx.map((_, row) => `${row},${dx[row]},${dy[row]}\n`).join("")}`;
}
