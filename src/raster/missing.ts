/** The samples that count as nodata: those from `low` to `high`. Both are NaN if there are none. */
export interface Missing {
  readonly low: number;
  readonly high: number;
}

// Programs print the largest float32 with too few digits, so samples and tag often differ. GDAL masks them all.
const NEARLY_LARGEST = 3.4e38;
const PAST_LARGEST = 3.41e38;

export function missingFor(nodata: number = Number.NaN): Missing {
  if (nodata >= NEARLY_LARGEST && nodata <= PAST_LARGEST) return { low: NEARLY_LARGEST, high: PAST_LARGEST };
  if (-nodata >= NEARLY_LARGEST && -nodata <= PAST_LARGEST) return { low: -PAST_LARGEST, high: -NEARLY_LARGEST };
  return { low: nodata, high: nodata };
}

export function isMissing(sample: number, { low, high }: Missing): boolean {
  return sample >= low && sample <= high;
}
