import { randomUUID } from "node:crypto";
import { extname } from "node:path/posix";
import { CompleteMultipartUploadCommand, HeadObjectCommand, PutObjectCommand } from "@aws-sdk/client-s3";
import { existsError } from "../errors.js";
import { schemeOf } from "../locations.js";
import { totalLength } from "../pieces.js";
import { DeniedError } from "../remote/download.js";
import type { Piece, ReadRanges, StoredRange, WriteOptions } from "../types.js";
import { type Address, nameOf, type S3Connection } from "./client.js";
import { S3Error } from "./errors.js";
import { abortUpload, bodyOf, type Labels, otherUploads, sendParts, startUpload } from "./multipart.js";
import { type Part, planParts, S3_PART_LIMITS } from "./parts.js";

const LARGEST_PUT = 16 << 20;
// Work in progress gets killed, and a single PUT leaves nothing behind when it is.
const LARGEST_PUT_OF_WORK = 64 << 20;
// Marks an object with the write that made it, which tells a retry whose first reply was lost that it succeeded.
const WRITE_ID = "tilemend-write";
const CONTENT_TYPES: Record<string, string> = {
  ".tif": "image/tiff",
  ".tiff": "image/tiff",
  ".json": "application/json",
  ".html": "text/html; charset=utf-8",
  ".csv": "text/csv",
};

interface Write {
  readonly s3: S3Connection;
  readonly address: Address;
  readonly labels: Labels;
  readonly overwrite: boolean;
  readonly durable: boolean;
  readonly readRanges: ReadRanges;
}

/** Whose object is at the address. Credentials that may only write see none, and rely on the server's condition. */
async function occupant({ s3, address, labels }: Write): Promise<"none" | "ours" | "another"> {
  try {
    const input = { ...address, ...s3.payer };
    const { Metadata } = await s3.send("read", address, (client, how) =>
      client.send(new HeadObjectCommand(input), how),
    );
    return Metadata?.[WRITE_ID] === labels.Metadata[WRITE_ID] ? "ours" : "another";
  } catch (error) {
    // The answer to a HEAD has no body to name its cause; the write that follows will.
    if (error instanceof DeniedError || error instanceof S3Error) return "none";
    throw error;
  }
}

async function checkVacant(write: Write): Promise<void> {
  if (!write.overwrite && (await occupant(write)) !== "none") throw existsError(nameOf(write.address));
}

/** Sends the request that makes the object appear. */
async function publish(write: Write, send: (condition: { IfNoneMatch?: string }) => Promise<unknown>): Promise<void> {
  // Some servers ignore the condition, as Ceph does when it completes an upload.
  await checkVacant(write);
  try {
    await send(write.overwrite ? {} : { IfNoneMatch: "*" }).catch((error: unknown) => {
      if (error instanceof S3Error && error.status === 501 && !write.overwrite) return send({});
      throw error;
    });
  } catch (error) {
    if (!(error instanceof S3Error) || (error.status !== 412 && error.code !== "NoSuchUpload")) throw error;
    const found = await occupant(write);
    if (found === "ours") return;
    throw error.status === 412 || (found === "another" && !write.overwrite)
      ? existsError(nameOf(write.address))
      : error;
  }
}

async function putWhole(write: Write, pieces: readonly Piece[]): Promise<void> {
  const { s3, address, labels, readRanges } = write;
  const input = { ...address, ...labels, ...s3.payer, ...(await bodyOf(pieces, readRanges)) };
  await publish(write, (condition) =>
    s3.send("write", address, (client, how) => client.send(new PutObjectCommand({ ...input, ...condition }), how)),
  );
}

async function putInParts(write: Write, parts: readonly Part[]): Promise<void> {
  const { s3, address, labels, readRanges } = write;
  const upload = await startUpload(s3, address, labels);
  // These were left by killed runs or lost replies, or will have lost the race once this one is complete.
  // Work in progress is spared: two workers may write the same segment, and both must succeed.
  const rivals = write.durable ? await otherUploads(s3, upload) : [];
  try {
    const input = {
      ...upload,
      ...s3.payer,
      MultipartUpload: { Parts: await sendParts(s3, upload, parts, readRanges) },
    };
    await publish(write, (condition) =>
      s3.send("write", address, (client, how) =>
        client.send(new CompleteMultipartUploadCommand({ ...input, ...condition }), how),
      ),
    );
  } catch (error) {
    await abortUpload(s3, upload);
    throw error;
  }
  await Promise.all(rivals.map((rival) => abortUpload(s3, rival)));
}

/** Ceph decodes the name of a copy's source twice, so that with % or ? in it, it could mean another object. */
function canCopy({ location }: StoredRange): boolean {
  return schemeOf(location) === "s3" && !/[%?]/.test(location);
}

async function putWithCopies(write: Write, pieces: readonly Piece[]): Promise<void> {
  const parts = planParts(pieces, canCopy, S3_PART_LIMITS);
  try {
    await putInParts(write, parts);
  } catch (error) {
    // Not every server copies parts, takes parts of unequal size, or may read the source itself.
    const refused = error instanceof DeniedError || (error instanceof S3Error && error.code !== "NoSuchUpload");
    if (!refused || !parts.some((part) => "copy" in part)) throw error;
    await putInParts(
      write,
      planParts(pieces, () => false, S3_PART_LIMITS),
    );
  }
}

export async function writeObject(
  s3: S3Connection,
  address: Address,
  pieces: readonly Piece[],
  { overwrite, durable = true, readRanges }: WriteOptions & { readonly readRanges: ReadRanges },
): Promise<void> {
  const ContentType = CONTENT_TYPES[extname(address.Key).toLowerCase()] ?? "application/octet-stream";
  const write = {
    s3,
    address,
    overwrite,
    durable,
    readRanges,
    labels: { ContentType, Metadata: { [WRITE_ID]: randomUUID() } },
  };
  if (totalLength(pieces) <= (durable ? LARGEST_PUT : LARGEST_PUT_OF_WORK)) return putWhole(write, pieces);
  await checkVacant(write);
  await putWithCopies(write, pieces);
}
