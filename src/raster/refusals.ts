import { InputError, messageOf } from "../errors.js";

export const counted = (count: number): string => count.toLocaleString("en-US");

export function corrupt(name: string, cause: string): InputError {
  return new InputError(`${name} is corrupt: ${cause}. Download or export it again.`);
}

export function truncated({ name, size }: { name: string; size: number }, part: string, end: number): InputError {
  return new InputError(
    `${name} is truncated: ${part} ends at byte ${counted(end)} but the file has ${counted(size)}. Download it again.`,
  );
}

/** For a sound file that GDAL can turn into one that we read. `cause` follows the file's name. */
export function unsupported(name: string, cause: string, options = "", dataset = name): InputError {
  const quoted = /^[\w./:-]+$/.test(dataset) ? dataset : `'${dataset.replaceAll("'", `'\\''`)}'`;
  return new InputError(
    `${name} ${cause}. Convert it first: gdal_translate ${options}-co TILED=YES -co BIGTIFF=IF_SAFER ${quoted} converted.tif`,
  );
}

/** Blames a codec's failure on the block, unless the error already says what is wrong. */
export function undecodable(name: string, block: string, error: unknown): InputError {
  return error instanceof InputError ? error : corrupt(name, `${block} cannot be decoded (${messageOf(error)})`);
}
