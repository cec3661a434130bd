import { isUtf8 } from "node:buffer";
import { parseNumber } from "../../numbers.js";
import { bufferOf } from "../header-reader.js";

/** Metadata is ASCII by the book, and UTF-8 or Latin-1 in practice. */
export function decodeMetadataText(bytes: Uint8Array): string {
  return bufferOf(bytes).toString(isUtf8(bytes) ? "utf8" : "latin1");
}

/** A nodata value in any spelling that C libraries print; undefined if it is no number at all. */
export function parseNodata(text: string): number | undefined {
  const word = text.trim();
  if (/^[+-]?(nan|1\.#(qnan|snan|ind))/i.test(word)) return Number.NaN;
  if (/^[+-]?(inf|1\.#inf)/i.test(word)) return word.startsWith("-") ? -Infinity : Infinity;
  // Old GDAL releases wrote the decimal mark of the locale.
  const value = parseNumber(word.replace(",", "."));
  return Number.isNaN(value) ? undefined : value;
}

export function formatNodata(value: number): string {
  return String(value).toLowerCase().replace("infinity", "inf");
}

/** A finite number, or undefined: JSON holds no other kind. */
export function finiteNumber(text: string | undefined): number | undefined {
  const value = parseNumber(text ?? "");
  return Number.isFinite(value) ? value : undefined;
}
