import { InputError, type Warn } from "../errors.js";
import { range } from "../grid.js";
import { openExisting } from "../storage/storage.js";
import type { Storage } from "../storage/types.js";
import { headerReader } from "./header-reader.js";
import { formatNodata, parseNodata } from "./metadata/text.js";
import { nodataAs } from "./nodata.js";
import { formatOf } from "./signatures.js";
import { openTiff } from "./tiff/open.js";
import type { Raster } from "./types.js";

export interface OpenOptions {
  /** Replaces the files' own nodata value. */
  readonly nodata?: number;
  /** Takes a band that is tagged alpha for data. */
  readonly noAlpha?: boolean;
  readonly warn?: Warn;
}

/** Opens one file, or several on one grid as the bands of one scene. */
export async function openRaster(
  storage: Storage,
  locations: readonly string[],
  options: OpenOptions = {},
): Promise<Raster> {
  if (locations.length > 1) throw new InputError("Several files cannot be stacked yet.");
  const source = await openExisting(storage, locations[0]);
  try {
    const reader = headerReader(source);
    await formatOf(reader);
    const file = await openTiff(source, reader, (message) => options.warn?.(`${source.name}: ${message}`));
    const { type } = file.layers[0];
    const described = file.metadata.bands.map((band) => ({
      ...band,
      colour: options.noAlpha && band.colour === "Alpha" ? "Undefined" : band.colour,
      nodata: options.nodata === undefined ? band.nodata : formatNodata(options.nodata),
    }));
    const channels = file.layers.flatMap(({ bands }, layer) => range(bands).map((band) => ({ layer, band })));
    const mask = file.mask && { layer: file.layers.length, band: 0 };
    const masks = [...channels.filter((_, band) => described[band].colour === "Alpha"), ...(mask ? [mask] : [])];
    const bands = described.map(({ colour, nodata }, band) => {
      const alpha = colour === "Alpha";
      const value = parseNodata(nodata ?? "");
      return {
        channel: channels[band],
        alpha,
        nodata: alpha || value === undefined ? undefined : nodataAs(type, value),
        maskedBy: alpha ? [] : masks,
      };
    });
    return {
      name: source.name,
      stamp: source.stamp,
      width: file.width,
      height: file.height,
      type,
      layers: file.mask ? [...file.layers, file.mask] : file.layers,
      bands,
      mask,
      palette: file.metadata.palette !== undefined,
      metadata: { ...file.metadata, bands: described },
      close: () => source.close(),
    };
  } catch (error) {
    await source.close();
    throw error;
  }
}
