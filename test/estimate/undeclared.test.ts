import { expect, test } from "vitest";
import { undeclaredFill } from "../../src/estimate/undeclared.js";
import { gridOf } from "../helpers/images.js";

const fillOf = (valueAt) => undeclaredFill({ index: 0, type: "float32", windows: [gridOf(100, 100, valueAt)] });

test("one pixel of -9999 among ordinary ones is taken for a fill", () => {
  expect(fillOf((x, y) => (x === 50 && y === 50 ? -9999 : x + y))).toBe(-9999);
});

test("a sea floor that reaches -9999 is not", () => {
  expect(fillOf((x, y) => -(100 * y + x))).toBeUndefined();
});
