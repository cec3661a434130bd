// Rewrites each table between <!-- parameters: NAME --> and <!-- /parameters --> from the solver's declaration.
// With --check it changes nothing, and fails if a table is stale or a solver has none.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { solvers } from "tilemend";

const MARKED = /<!-- parameters: (\S+) -->[\s\S]*?<!-- \/parameters -->/g;

const declared = new Map((await solvers()).map(({ name, parameters }) => [name, parameters]));
const undocumented = new Set([...declared.keys()].filter((name) => declared.get(name).length > 0));

function table(_, solver) {
  undocumented.delete(solver);
  const rows = declared.get(solver).map(({ name, meaning, range, default: fallback }) => {
    return `| ${[`\`${name}\``, meaning, range, fallback].map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
  });
  const lines =
    rows.length > 0 ? ["| `--set` | Meaning | Range | Default |", "|---|---|---|---|", ...rows] : ["It has none."];
  return [`<!-- parameters: ${solver} -->`, ...lines, "<!-- /parameters -->"].join("\n");
}

const faults = [];
for (const path of readdirSync("docs/solvers").map((name) => `docs/solvers/${name}`)) {
  const page = readFileSync(path, "utf8").replaceAll("\r\n", "\n");
  const updated = page.replace(MARKED, table);
  if (updated === page) continue;
  if (process.argv.includes("--check")) faults.push(`${path} is stale. Run npm run docs.`);
  else writeFileSync(path, updated);
}
for (const name of undocumented) faults.push(`No page in docs/solvers has a table for ${name}.`);
for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
