// Lets `npm test` and `npm run demo` be the first command in a fresh clone.
import { execSync } from "node:child_process";
import { existsSync } from "node:fs";

// Installing builds too, through the `prepare` script.
execSync(existsSync("node_modules/assemblyscript") ? "npm run -s build" : "npm ci --include=dev", { stdio: "inherit" });
