import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { scratchFolder } from "./scratch.js";

const COMMAND = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));

/** Runs a tool with the words of `options` and then `paths`, and returns what it prints. */
export function run(tool, options, ...paths) {
  const words = options.split(" ").filter(Boolean);
  return execFileSync(tool, [...words, ...paths], { encoding: "utf8", stdio: "pipe", maxBuffer: 2 ** 28 });
}

/** A new file from gdal_translate. A word of `options` with = in it, and no flag before it, is a creation option. */
export function translated(source, options, name = "scene.tif") {
  const path = join(scratchFolder(), name);
  run("gdal_translate", `-q ${options.replace(/(?<!-mo )\b[A-Z_0-9]+=/g, "-co $&")}`, source, path);
  return path;
}

export function gdalInfo(path) {
  return JSON.parse(run("gdalinfo", "-json -mdd all", path));
}

/** Each band as GDAL reads it. */
export function gdalBands(path, options = "") {
  const raw = translated(path, `-of ENVI -ot Float64 -nogcp -a_ullr 0 1 1 0 INTERLEAVE=BSQ ${options}`, "raw.bin");
  const count = Number(/^bands\s*=\s*(\d+)/m.exec(readFileSync(raw.replace(/bin$/, "hdr"), "utf8"))[1]);
  const all = new Float64Array(new Uint8Array(readFileSync(raw)).buffer);
  return Array.from({ length: count }, (_, band) =>
    all.subarray((band * all.length) / count, ((band + 1) * all.length) / count),
  );
}

/** The output of `tilemend restore --solver copy`, once GDAL has found it a valid COG. */
export function copied(source, ...flags) {
  const path = join(scratchFolder(), "copy.tif");
  const words = [COMMAND, "restore", source, path, "--solver", "copy", "--workers", "1", "--quiet", ...flags];
  const { status, stderr } = spawnSync(process.execPath, words, { encoding: "utf8" });
  if (status !== 0) throw new Error(stderr);
  run("/usr/bin/python3", "-m osgeo_utils.samples.validate_cloud_optimized_geotiff --full-check=yes", path);
  return path;
}
