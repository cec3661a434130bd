import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const inProject = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

export const SAMPLE = inProject("demo/L7_ETMs.tif");

const scratch = mkdtempSync(join(tmpdir(), "tilemend-bench-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));
process.on("SIGINT", () => process.exit(130));

export const inScratch = (name) => join(scratch, name);

export const machine = () =>
  `${availableParallelism()} cores of ${cpus()[0].model.trim()}, Node ${process.versions.node}`;

export const works = (command, ...args) => spawnSync(command, args).status === 0;

/** The first Python that has these modules: the one in $PYTHON, the one on the path, or the system's. */
export function pythonWith(modules) {
  const candidates = [process.env.PYTHON, "python3", "/usr/bin/python3"].filter(Boolean);
  return candidates.find((python) => works(python, "-c", `import ${modules}`));
}

/** Runs a command to its end. Returns its stdout and how long it took. */
export function run([command, ...args]) {
  const start = performance.now();
  const { status, stdout, stderr, error } = spawnSync(command, args.map(String), { encoding: "utf8" });
  if (status !== 0) throw new Error(`${command} failed: ${error?.message ?? stderr}`);
  return { stdout, seconds: (performance.now() - start) / 1000 };
}

export function printRow(cells) {
  console.log(`| ${cells.join(" | ")} |`);
}

/** Starts a Markdown table, whose rows follow as they are measured. */
export function printHead(title, cells) {
  console.log(`\n${title}\n`);
  printRow(cells);
  console.log(`|${"---|".repeat(cells.length)}`);
}
