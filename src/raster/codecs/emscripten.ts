import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

const require = createRequire(import.meta.url);

/** Starts a library that was built with Emscripten. Left to itself, it would look for its binary by URL. */
export async function startLibrary<Library>(script: string, binary: string): Promise<Library> {
  const { default: start } = await import(script);
  const silence = () => {};
  return start({ wasmBinary: readFileSync(require.resolve(binary)), print: silence, printErr: silence });
}
