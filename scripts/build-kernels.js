// Compiles each src/kernels/assembly/NAME.ts to dist/wasm/NAME.wasm, and writes its types for the wrapper.
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";

const SOURCES = "src/kernels/assembly";
const TYPES = "src/kernels/generated";
const BINARIES = "dist/wasm";

// Every module works on the one memory of its thread, so none may keep static data there:
// the low memory limit turns that mistake into a compile error.
const FLAGS = `-O3 --noAssert --runtime stub --bindings raw --enable simd,threads --importMemory --noExportMemory
  --sharedMemory --maximumMemory 65536 --memoryBase 16 --lowMemoryLimit 16 --debug`.split(/\s+/);

const modified = (path) => (existsSync(path) ? statSync(path).mtimeMs : 0);
const sourcesIn = (folder, options) => readdirSync(folder, options).filter((name) => name.endsWith(".ts"));

function isStale(name) {
  const helpers = sourcesIn(SOURCES, { recursive: true }).filter((path) => /[\\/]/.test(path));
  const inputs = [`${name}.ts`, ...helpers].map((path) => `${SOURCES}/${path}`).concat("scripts/build-kernels.js");
  const built = Math.min(modified(`${BINARIES}/${name}.wasm`), modified(`${TYPES}/${name}.d.ts`));
  return inputs.some((path) => modified(path) > built);
}

async function compile(name) {
  const { default: asc } = await import("assemblyscript/asc");
  const { default: binaryen } = await import("assemblyscript/binaryen");
  const source = `${SOURCES}/${name}.ts`;
  // V8 does not inline WebAssembly calls, and the linter rejects @inline, so inline every helper here.
  const inlineHelpers = {
    afterCompile(module) {
      binaryen.setAlwaysInlineMaxSize(100000);
      binaryen.setLowMemoryUnused(true);
      binaryen.setAllowInliningFunctionsWithLoops(true);
      // An export is large enough to be worth a call, and each copy of it would be compiled at every start.
      for (const exported of readFileSync(source, "utf8").matchAll(/(?<=^export function )\w+/gm)) {
        binaryen.setPassArgument("no-inline", `*/${name}/${exported}`);
        module.runPasses(["no-inline"]);
      }
      module.runPasses(["inlining", "precompute-propagate", "vacuum"]);
    },
  };
  const { error, stderr } = await asc.main([source, "--outFile", `${name}.wasm`, ...FLAGS], {
    transforms: [inlineHelpers],
    writeFile(path, contents) {
      if (path.endsWith(".wasm")) writeFileSync(`${BINARIES}/${name}.wasm`, contents);
      if (path.endsWith(".d.ts")) writeFileSync(`${TYPES}/${name}.d.ts`, exportedFunctions(contents));
    },
  });
  if (error) {
    console.error(stderr.toString() || error.message);
    process.exit(1);
  }
}

function exportedFunctions(declarations) {
  return declarations
    .match(/export function .*/g)
    .join("\n")
    .replaceAll("export function", "export declare function");
}

for (const folder of [TYPES, BINARIES]) mkdirSync(folder, { recursive: true });
const names = sourcesIn(SOURCES).map((file) => file.slice(0, -".ts".length));
for (const name of names.filter(isStale)) await compile(name);
