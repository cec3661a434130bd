import { join, resolve } from "node:path";

export function isRemote(location: string): boolean {
  return /^(s3|https?):\/\//i.test(location);
}

export function joinLocation(folder: string, ...names: string[]): string {
  return isRemote(folder) ? [folder.replace(/\/+$/, ""), ...names].join("/") : join(folder, ...names);
}

/** A location that means the same from any working directory. */
export function absoluteLocation(location: string): string {
  return isRemote(location) ? location : resolve(location);
}

/** A location without the credentials or signature that a URL may carry. */
export function printable(location: string): string {
  if (!/^https?:\/\//i.test(location)) return location;
  return location.replace(/[?#].*/s, "").replace(/\/\/[^/]*@/, "//");
}

/** A file beside this one, named by `rename` from its path. A URL keeps its query, which may hold an access token. */
export function sidecarLocation(location: string, rename: (path: string) => string): string {
  const queryStart = /^https?:\/\//i.test(location) ? location.search(/[?#]/) : -1;
  return queryStart < 0 ? rename(location) : rename(location.slice(0, queryStart)) + location.slice(queryStart);
}
