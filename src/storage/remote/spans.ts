import type { Transfer } from "../types.js";

// A gap this small costs less to download than a request of its own.
const LARGEST_GAP = 64 << 10;
// Beyond this, separate requests win by running side by side.
const LARGEST_SPAN = 8 << 20;

/** One request's worth of an object, and the transfers that it serves. */
export interface Span<T extends Transfer> {
  readonly start: number;
  end: number;
  readonly transfers: T[];
}

export function mergeIntoSpans<T extends Transfer>(transfers: readonly T[]): Span<T>[] {
  const spans: Span<T>[] = [];
  for (const transfer of transfers.toSorted((a, b) => a.offset - b.offset)) {
    const last = spans.at(-1);
    const end = transfer.offset + transfer.into.length;
    if (last && transfer.offset - last.end <= LARGEST_GAP && end <= Math.max(last.end, last.start + LARGEST_SPAN)) {
      last.end = Math.max(last.end, end);
      last.transfers.push(transfer);
    } else {
      spans.push({ start: transfer.offset, end, transfers: [transfer] });
    }
  }
  return spans;
}

/** Copies the bytes that lie at `offset` in the object to each transfer that wants some of them. */
export function scatter(bytes: Uint8Array, offset: number, transfers: readonly Transfer[]): void {
  for (const transfer of transfers) {
    const start = Math.max(offset, transfer.offset);
    const end = Math.min(offset + bytes.length, transfer.offset + transfer.into.length);
    if (start < end) transfer.into.set(bytes.subarray(start - offset, end - offset), start - transfer.offset);
  }
}
