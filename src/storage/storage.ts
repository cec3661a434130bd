import { InputError } from "../errors.js";
import { fileStorage } from "./file.js";
import { printable } from "./locations.js";
import type { ByteSource, Storage, StorageOptions } from "./types.js";

export function createStorage(_options: StorageOptions = {}): Storage {
  return fileStorage;
}

export async function openExisting(storage: Storage, location: string): Promise<ByteSource> {
  const source = await storage.open(location);
  if (!source) throw new InputError(`${printable(location)} does not exist. Check the name.`);
  return source;
}

/** All of a small file; undefined if there is none. A file past `limit` bytes is refused unread. */
export async function readWhole(storage: Storage, location: string, limit: number): Promise<Uint8Array | undefined> {
  const source = await storage.open(location);
  if (!source) return undefined;
  try {
    if (source.size > limit) throw new InputError(`${source.name} has ${source.size} bytes; the limit is ${limit}.`);
    return await source.read(0, source.size);
  } finally {
    await source.close();
  }
}
