import fc from "fast-check";
import { expect, test } from "vitest";
import { planParts, S3_PART_LIMITS } from "../../src/storage/s3/parts.js";

const MIB = 2 ** 20;
const isRemote = ({ location }) => location.startsWith("s3");
const piecesOf = (part) => (part.copy ? [part.copy] : part.upload);
const lengthOf = (pieces) => pieces.reduce((sum, { length }) => sum + length, 0);
const bytesOf = (piece) =>
  piece.location ? Array.from({ length: piece.length }, (_, i) => `${piece.location}@${piece.offset + i}`) : [...piece];

test("parts hold the same bytes in the same order, within the limits", () => {
  const limits = { smallest: 5, uploaded: 8, copied: 30, count: 20 };
  const range = fc.record({ location: fc.constantFrom("s3a", "s3b", "file"), offset: fc.nat(20), length: fc.nat(80) });
  const property = fc.property(
    fc.array(fc.oneof(range, fc.uint8Array({ maxLength: 12 })), { maxLength: 15 }),
    (pieces) => {
      const parts = planParts(pieces, isRemote, limits);
      expect(parts.flatMap(piecesOf).flatMap(bytesOf)).toEqual(pieces.flatMap(bytesOf));
      expect(parts.length).toBeLessThanOrEqual(limits.count);
      expect(parts.slice(0, -1).filter((part) => lengthOf(piecesOf(part)) < limits.smallest)).toEqual([]);
      expect(parts.filter(({ copy }) => copy && !isRemote(copy))).toEqual([]);
    },
  );
  fc.assert(property, { numRuns: 300 });
});

test.each([
  { segments: 2500, size: 6 * MIB, copied: 0.999 },
  { segments: 40_000, size: 6 * MIB, copied: 0 },
  { segments: 5, size: 2 ** 40, copied: 0.999 },
])("$segments segments of $size bytes fit S3's limits", ({ segments, size, copied }) => {
  const ranges = Array.from({ length: segments }, (_, i) => ({ location: `s3${i}`, offset: 100, length: size }));
  const parts = planParts([new Uint8Array(1000), ...ranges], isRemote, S3_PART_LIMITS);
  const lengths = parts.map((part) => lengthOf(piecesOf(part)));
  expect(lengthOf(parts.flatMap(piecesOf))).toBe(1000 + segments * size);
  expect(parts.length).toBeLessThanOrEqual(10_000);
  expect(Math.min(...lengths.slice(0, -1))).toBeGreaterThanOrEqual(5 * MIB);
  expect(Math.max(...lengths)).toBeLessThanOrEqual(5 * 2 ** 30);
  expect(lengthOf(parts.flatMap(({ copy }) => copy ?? [])) / (segments * size)).toBeGreaterThanOrEqual(copied);
});
