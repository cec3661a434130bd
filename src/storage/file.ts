import { randomBytes } from "node:crypto";
import { type FileHandle, link, mkdir, open, readdir, rename, rm, rmdir, stat } from "node:fs/promises";
import { dirname } from "node:path";
import { InputError } from "../errors.js";
import type { ByteSource, Piece, Storage } from "./types.js";

const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException).code;

async function readRange(file: FileHandle, name: string, offset: number, length: number): Promise<Uint8Array> {
  const bytes = Buffer.allocUnsafeSlow(length);
  for (let done = 0; done < length; ) {
    const { bytesRead } = await file.read(bytes, done, length - done, offset + done);
    if (bytesRead === 0) throw new InputError(`${name} is truncated: it ends at byte ${offset + done}.`);
    done += bytesRead;
  }
  return bytes;
}

async function openFile(path: string): Promise<ByteSource | undefined> {
  const facts = await stat(path).catch((error: unknown) => {
    if (codeOf(error) !== "ENOENT" && codeOf(error) !== "ENOTDIR") throw error;
  });
  if (!facts) return undefined;
  if (!facts.isFile()) throw new InputError(`${path} is not a file.`);
  const file = await open(path);
  return {
    name: path,
    size: facts.size,
    stamp: `${facts.size}-${facts.mtimeMs}`,
    read: (offset, length) => readRange(file, path, offset, length),
    close: () => file.close(),
  };
}

async function bytesOf(piece: Piece): Promise<Uint8Array> {
  if (piece instanceof Uint8Array) return piece;
  const file = await open(piece.location);
  return readRange(file, piece.location, piece.offset, piece.length).finally(() => file.close());
}

async function writeFile(path: string, pieces: readonly Piece[], { overwrite }: { overwrite: boolean }): Promise<void> {
  await mkdir(dirname(path), { recursive: true });
  const partial = `${path}.${randomBytes(6).toString("hex")}.partial`;
  try {
    const file = await open(partial, "wx");
    try {
      for (const piece of pieces) await file.writeFile(await bytesOf(piece));
    } finally {
      await file.close();
    }
    await (overwrite ? rename(partial, path) : link(partial, path));
  } finally {
    await rm(partial, { force: true });
  }
}

export const fileStorage: Storage = {
  open: openFile,
  write: writeFile,
  list: (folder) =>
    readdir(folder).catch((error: unknown) => (codeOf(error) === "ENOENT" ? [] : Promise.reject(error))),
  async remove(paths) {
    for (const path of paths) await rm(path, { force: true }).catch(() => rmdir(path));
  },
};
