import { InputError } from "../errors.js";
import { isNumeric, numbersIn, quoted } from "./cells.js";
import { type Row, readTable } from "./rows.js";

/** The columns to find, by their lower-case names, each with a pattern for the units that it may be labelled with. */
export type Columns = Readonly<Record<string, { readonly unit: string; readonly spelt: RegExp }>>;

const BRACKETED = /\s*[([](.*)[)\]]$/;

const nameIn = (cell: string): string => cell.replace(BRACKETED, "").toLowerCase();

/** Each row's numbers in the named columns, in the order asked for. Titles, comments and other columns are ignored. */
export function readColumns(bytes: Uint8Array, name: string, wanted: Columns): number[][] {
  const names = Object.keys(wanted);
  const namesIn = ({ cells }: Row): number => names.filter((column) => cells.map(nameIn).includes(column)).length;
  const mostNames = (rows: readonly Row[]): number => rows.reduce((most, row) => Math.max(most, namesIn(row)), 0);
  const table = readTable(bytes, name, mostNames);

  // The last such line: a title or a comment above the header may mention the names too.
  const firstData = table.rows.findIndex((row) => !row.comment && row.cells.filter(isNumeric).length >= names.length);
  const above = firstData < 0 ? table.rows : table.rows.slice(0, firstData);
  const header =
    above.findLast((row) => namesIn(row) === names.length) ?? table.rows.find((row) => namesIn(row) === names.length);
  if (!header) {
    throw new InputError(
      `${name} has no line that names the columns ${names.join(", ")}. Start it with ${names.join(",")}.`,
    );
  }
  const columns = names.map((column) => header.cells.map(nameIn).indexOf(column));
  const twice = names.find((column, index) => header.cells.map(nameIn).lastIndexOf(column) !== columns[index]);
  if (twice) throw new InputError(`${name} has two columns named ${twice}. Remove or rename one.`);

  const below = table.rows.filter((row) => row.line > header.line && !row.comment);
  const units = below[0] && !below[0].cells.some((cell) => /\d/.test(cell)) ? below.shift() : undefined;
  for (const [index, column] of names.entries()) {
    const labels = [BRACKETED.exec(header.cells[columns[index]])?.[1], units?.cells[columns[index]]];
    const foreign = labels.find((label) => label && !wanted[column].spelt.test(label.replace(/^[([]|[)\]]$/g, "")));
    if (foreign) {
      throw new InputError(
        `${name} gives the unit of ${column} as ${quoted(foreign)}. It must be ${wanted[column].unit}.`,
      );
    }
  }
  if (below.length === 0)
    throw new InputError(`${name} has no rows below its header in line ${header.line}. Export it again.`);
  const long = below.find(({ cells }) => cells.length > header.cells.length);
  if (long) {
    throw new InputError(
      `${name} has ${long.cells.length} cells in line ${long.line} but ${header.cells.length} in its header. ` +
        "Name every column, and quote cells that hold the separator.",
    );
  }
  return numbersIn(table, below, columns);
}
