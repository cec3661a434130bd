// Bundles each entry point. Every thread loads its own copy of the code,
// and resolving a hundred small modules took longer than restoring a small scene.
import { rmSync } from "node:fs";
import { isAbsolute } from "node:path";
import { build } from "rolldown";

const ENTRIES = { library: "index", command: "cli/main", worker: "workers/pool/worker" };

const isPackage = (id) => !id.startsWith(".") && !isAbsolute(id);

// What nearly every run loads goes into one file, with all that it imports. The rest still loads when it is needed.
const core = {
  name: "core",
  test: /(workers[\\/]restore|optics[\\/]resolve|codecs[\\/]deflate|pool[\\/](brief|finish-block|solve-tile)|raster[\\/]cell-loaders)\.ts$/,
};

rmSync("dist/chunks", { recursive: true, force: true });
await build(
  Object.entries(ENTRIES).map(([name, path]) => ({
    input: { [path]: `${path}.ts` },
    platform: "node",
    checks: { ineffectiveDynamicImport: false, pluginTimings: false },
    external: (id, importer) => importer !== undefined && isPackage(id),
    transform: { target: "node20" },
    output: { dir: "dist", chunkFileNames: `chunks/${name}/[name].js`, codeSplitting: { groups: [core] } },
  })),
);
