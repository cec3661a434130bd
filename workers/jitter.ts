import { InputError, type Warn } from "../src/errors.js";
import type { Jitter } from "../src/optics/jitter.js";
import { formatJitterTable, parseJitterTable } from "../src/optics/jitter-table.js";
import type { Raster } from "../src/raster/types.js";
import { printable } from "../src/storage/locations.js";
import { readWhole } from "../src/storage/storage.js";
import type { Storage } from "../src/storage/types.js";

const MAX_TABLE_BYTES = 32 * 2 ** 20;

export interface JitterContext {
  readonly storage: Storage;
  readonly raster: Raster;
  readonly warn: Warn;
  readonly signal?: AbortSignal;
}

/** The offsets of the scene's samples, from a `--jitter` value. */
export async function resolveJitter(spec: string, { storage, raster, warn }: JitterContext): Promise<Jitter> {
  const bytes = await readWhole(storage, spec, MAX_TABLE_BYTES);
  if (!bytes) throw new InputError(`--jitter "${printable(spec)}" is neither a file that exists nor bands:A,B:LAG.`);
  return parseJitterTable(bytes, printable(spec), raster.height, warn);
}

/** Writes per-row offsets as a CSV that `--jitter` reads back exactly. */
export async function saveJitter(
  storage: Storage,
  location: string,
  jitter: Jitter,
  options: { overwrite: boolean },
): Promise<void> {
  if (jitter.kind !== "rows") {
    throw new InputError(`The offsets are already in ${printable(jitter.location)}. Leave out --jitter-out.`);
  }
  await storage.write(location, [Buffer.from(formatJitterTable(jitter))], options);
}
