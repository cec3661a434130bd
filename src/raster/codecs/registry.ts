import type { Codec, CodecName } from "./codec.js";

const LOADERS: Readonly<Record<CodecName, () => Promise<Codec>>> = {
  none: async () => ({ decode: (stored) => stored, stream: (stored) => stored }),
  deflate: () => import("./deflate.js"),
  lzw: () => import("./lzw.js"),
  packbits: () => import("./packbits.js"),
  zstd: () => import("./zstd.js"),
  lerc: () => import("./lerc.js"),
  jpeg: () => import("./jpeg.js"),
  jpegBands: () => import("./jpeg-bands.js"),
  webp: () => import("./webp.js"),
};

const loaded = new Map<CodecName, Promise<Codec>>();

async function started(name: CodecName): Promise<Codec> {
  const codec = await LOADERS[name]();
  await codec.start?.();
  return codec;
}

export function loadCodec(name: CodecName): Promise<Codec> {
  const codec = loaded.get(name) ?? started(name);
  loaded.set(name, codec);
  return codec;
}
