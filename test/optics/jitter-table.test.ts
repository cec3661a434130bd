import { expect, test } from "vitest";
import { rowJitter } from "../../src/optics/jitter.js";
import { formatJitterTable, parseJitterTable } from "../../src/optics/jitter-table.js";

const parse = (content, height = 5, warn = (message) => expect.fail(message)) =>
  parseJitterTable(Buffer.from(content), "jitter.csv", height, warn);

test.each(
  Object.entries({
    "the plain form": "row,dx,dy\n0,0.5,-1\n4,2.5,0\n",
    "other column order and letter case": "DY;Dx;Row\r\n-1;0,5;0\r\n0;2,5;4",
    "a title and empty rows": "Attitude, orbit 12\n,,\nrow , dx , dy\n\n0,0.5,-1\n,,\n4,2.5,0\n,,",
    "NumPy's commented header": "# row dx dy\n0.0e+00 5e-01 -1\n4.0e+00 2.5 0\n",
    "other columns": 'time,row,note,dx,dy\n2024-05-01 10:00,0,"a, b\nc",0.5,-1\n2024-05-01 10:01,4,,2.5,0\n',
    "units in the header": "row\tdx (px)\tdy [pixels]\n0\t0.5\t-1\n4\t2.5\t0\n",
    "a row of units": "row,dx,dy\n,px,px\n0,0.5,-1\n4,2.5,0\n",
    "rows out of order and repeated": "row,dx,dy\n4,2.5,0\n0,0.5,-1\n4,2.5,0\n",
  }),
)("interpolates a table with %s", (_, content) => {
  expect(parse(content)).toEqual({
    kind: "rows",
    largest: 2.5,
    dx: [0.5, 1, 1.5, 2, 2.5],
    dy: [-1, -0.75, -0.5, -0.25, 0],
  });
});

test("holds the last value for the rows within one step of the end", () => {
  expect(parse("row,dx,dy\n0,0,0\n2,1,0\n").dx).toEqual([0, 0.5, 1, 1, 1]);
});

test.each([
  ["0,0.5,-1\n4,2.5,0", /names the columns row, dx, dy/],
  ["row,dx,dy,dx_band2\n0,1,1,1\n4,1,1,1", /no column dy_band2/],
  ["row dx dy roll\n0 1 1 1\n4 1 1", /3 cells in line 3/],
  ["row,dx,dy\n", /no rows/],
  ["row,dx,dx,dy\n0,1,2,3", /two columns named dx/],
  ["row,dx,dy\n0,NaN,0\n4,1,1", /"NaN" in line 2, column 2/],
  ["row,dx,dy\n0,1,\n4,1,1", /empty cell in line 2, column 3/],
  ["row,dx,dy\n0,0,5,1,5\n4,1,1", /5 cells in line 2/],
  ["row,dx (arcsec),dy\n0,1,1\n4,1,1", /"arcsec". It must be pixels/],
  ["row,dx,dy\n0,1,1\n1,1,1", /covers rows 0 to 1/],
  ["row,dx,dy\n0,1,1\n0,2,1\n4,1,1", /row 0 two different/],
  ["row,dx,dy\n0,1,1\n4,1,-65", /-65 at row 4; the limit is 64/],
])("refuses %j", (content, message) => {
  expect(() => parse(content)).toThrow(message);
});

test("warns of a table that seems to count from 1", () => {
  const warnings = [];
  parse("row,dx,dy\n1,0,0\n2,0,0\n3,0,0", 3, (message) => warnings.push(message));
  expect(warnings).toEqual([expect.stringMatching(/counts rows from 1/)]);
});

test("reads back exactly what it wrote", () => {
  const jitter = rowJitter([1 / 3, 1.125, -2e-9], [0, Math.PI, 1], [{ index: 2, dx: [4, 5, 6], dy: [0, 0, -1] }]);
  expect(parse(formatJitterTable(jitter), 3)).toEqual(jitter);
});
