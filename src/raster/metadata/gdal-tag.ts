// The XML in GDAL's own TIFF tag. GDAL escapes each value once more than XML asks.
import { finiteNumber } from "./text.js";
import type { BandMetadata, Item, Metadata } from "./types.js";
import { childrenOf, escapeXml, parseXml, unescapeXml } from "./xml.js";

type Described = Pick<Metadata, "items" | "bands">;

/** These describe how one file was stored, which says nothing of another. */
const STORAGE_DOMAINS = ["IMAGE_STRUCTURE", "TILING_SCHEME", "DERIVED_SUBDATASETS", "SUBDATASETS"];
const STORAGE_ITEMS = ["OVR_RESAMPLING_ALG"];

export function isAboutScene({ name, domain }: Item): boolean {
  return domain ? !STORAGE_DOMAINS.includes(domain) : !STORAGE_ITEMS.includes(name);
}

function propertyFor(role: string, value: string): Partial<BandMetadata> | undefined {
  if (role === "scale" || role === "offset") return { [role]: finiteNumber(value) };
  if (role === "description") return { description: value };
  if (role === "unittype") return { unit: value };
  if (role === "colorinterp") return { colour: value };
  return undefined;
}

/** The scene's items, and `bands` with what the tag adds to them. */
export async function parseGdalTag(xml: string, bands: readonly BandMetadata[]): Promise<Described> {
  const described = { items: [] as Item[], bands: bands.map((band) => ({ ...band, items: [...band.items] })) };
  for (const element of childrenOf(await parseXml(xml), "Item")) {
    const { name, sample, role = "", domain } = element.attributes;
    const item = { name, value: unescapeXml(element.text), ...(domain && { domain }) };
    const owner = sample === undefined ? described : described.bands[Number.parseInt(sample, 10)];
    if (!name || !owner || !isAboutScene(item)) continue;
    const property = owner === described ? undefined : propertyFor(role.toLowerCase(), item.value);
    if (property) Object.assign(owner, property);
    else owner.items.push(item);
  }
  return described;
}

function itemXml({ name, value, domain }: Item, sample?: number, role?: string): string {
  const attributes = Object.entries({ name, sample, role, domain })
    .filter(([, text]) => text !== undefined)
    .map(([key, text]) => ` ${key}="${escapeXml(String(text))}"`);
  return `  <Item${attributes.join("")}>${escapeXml(escapeXml(value))}</Item>\n`;
}

/** `impliedColours` are those that the other tags give the bands. Undefined if there is nothing to say. */
export function formatGdalTag({ items, bands }: Described, impliedColours: readonly string[]): string | undefined {
  const lines = items.map((item) => itemXml(item));
  bands.forEach(({ items, offset, scale, unit, description, colour }, sample) => {
    const colorinterp = colour === impliedColours[sample] ? undefined : colour;
    for (const item of items) lines.push(itemXml(item, sample));
    for (const [role, value] of Object.entries({ offset, scale, unittype: unit, description, colorinterp })) {
      if (value !== undefined) lines.push(itemXml({ name: role.toUpperCase(), value: String(value) }, sample, role));
    }
  });
  return lines.length > 0 ? `<GDALMetadata>\n${lines.join("")}</GDALMetadata>\n` : undefined;
}
