/** A file or object that is read by byte range. */
export interface ByteSource {
  /** Where it is, without credentials or signatures: safe to print and to record. */
  readonly name: string;
  readonly size: number;
  /** Changes when the content does: size and modification time, or the ETag. */
  readonly stamp: string;
  /** Exactly `length` bytes. Neighbouring reads that are asked for together become one remote request. */
  read(offset: number, length: number): Promise<Uint8Array>;
  close(): Promise<void>;
}

/** A range of a stored object, which the store may copy without downloading it. */
export interface StoredRange {
  readonly location: string;
  readonly offset: number;
  readonly length: number;
}

export type Piece = Uint8Array | StoredRange;

/** Local files, HTTP(S) URLs and S3 objects behind one interface. A location is a path or a URL. */
export interface Storage {
  /** Undefined if there is nothing at the location. */
  open(location: string): Promise<ByteSource | undefined>;
  /** Stores the pieces, in order, whole or not at all. Without `overwrite`, what exists is never replaced. */
  write(location: string, pieces: readonly Piece[], options: { overwrite: boolean }): Promise<void>;
  /** Names of the objects directly in a folder; none if it does not exist. */
  list(folder: string): Promise<string[]>;
  /** Removes objects or empty folders; one that is already gone is no error. */
  remove(locations: readonly string[]): Promise<void>;
}

export interface StorageOptions {
  /** Reads public S3 buckets without credentials. */
  readonly noSignRequest?: boolean;
  /** Accepts the charges of a requester-pays bucket. */
  readonly requesterPays?: boolean;
  readonly signal?: AbortSignal;
}
