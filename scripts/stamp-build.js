// Fingerprints the code that decides pixels, so that a job never mixes segments from two builds.
import { createHash } from "node:crypto";
import { chmodSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const hash = createHash("sha256");
for (const folder of ["src", "tiling", "workers", "assets"].filter((name) => existsSync(name))) {
  const entries = readdirSync(folder, { recursive: true }).map((name) => join(folder, name).replaceAll("\\", "/"));
  for (const path of entries.filter((name) => /\.\w+$/.test(name) && !name.includes("/generated/")).sort()) {
    // A Windows checkout may have other line ends, and is still the same build.
    hash.update(path).update(readFileSync(path, "latin1").replaceAll("\r\n", "\n"), "latin1");
  }
}
writeFileSync("dist/build-id.txt", hash.digest("hex").slice(0, 16));
if (existsSync("dist/cli/main.js")) chmodSync("dist/cli/main.js", 0o755);
