import type { Warn } from "../src/errors.js";
import { createStorage } from "../src/storage/storage.js";
import type { Storage } from "../src/storage/types.js";
import type { CommonOptions, Progress } from "./options.js";

/** What the stages of one call share. */
export interface Session {
  readonly storage: Storage;
  readonly signal?: AbortSignal;
  /** Says each thing once, however many bands or stages find it. */
  readonly warn: Warn;
  readonly report: (progress: Progress) => void;
}

export function startSession({ signal, noSignRequest, requesterPays, onProgress, onWarning }: CommonOptions): Session {
  signal?.throwIfAborted();
  const said = new Set<string>();
  return {
    storage: createStorage({ signal, noSignRequest, requesterPays }),
    signal,
    warn(message) {
      if (!said.has(message)) onWarning?.(message);
      said.add(message);
    },
    report: (progress) => onProgress?.(progress),
  };
}

/** Starts a stopwatch that reads in seconds. */
export function stopwatch(): () => number {
  const start = performance.now();
  return () => Math.round(performance.now() - start) / 1000;
}
