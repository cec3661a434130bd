import { writeFileSync } from "node:fs";
import { encode } from "fast-png";
import { fromFile } from "geotiff";

/** Short-wave infrared, near infrared and red: vegetation is green, and built-up land pink. */
const BANDS = [4, 3, 2];
const GAP = 6;

async function readBands(path) {
  const file = await fromFile(path);
  const bands = await (await file.getImage()).readRasters({ samples: BANDS });
  await file.close();
  return bands;
}

function stretchOf(values) {
  const sorted = values.toSorted();
  const [low, high] = [0.005, 0.995].map((share) => sorted[Math.floor(share * sorted.length)]);
  return (value) => ((value - low) / (high - low)) * 255;
}

/** Writes the scenes side by side as a PNG, all with the stretch of the last. */
export async function writePicture(path, scenes) {
  const panels = await Promise.all(scenes.map(readBands));
  const stretches = panels.at(-1).map(stretchOf);
  const { width: side, height } = panels[0];
  const width = panels.length * (side + GAP) - GAP;
  const data = new Uint8ClampedArray(width * height * 3).fill(255);
  for (const [panel, bands] of panels.entries()) {
    for (const [colour, values] of bands.entries()) {
      for (const [at, value] of values.entries()) {
        data[3 * (Math.floor(at / side) * width + panel * (side + GAP) + (at % side)) + colour] =
          stretches[colour](value);
      }
    }
  }
  writeFileSync(path, encode({ width, height, data, channels: 3 }));
}
