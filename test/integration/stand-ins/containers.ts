import { spawn } from "node:child_process";
import { once } from "node:events";
import { onTestFinished } from "vitest";
import { MAIN } from "../../helpers/command.js";

/**
 * Runs the built command as an engine would run the image. `sabotage(args, env)` may return an exit status to give
 * in its place, or a promise that keeps the container from starting. `started` lists every attempt.
 */
export function containers(sabotage = () => undefined) {
  const started = [];
  const end = new AbortController();
  onTestFinished(() => end.abort());
  async function run(args, env) {
    started.push({ args, env });
    const status = await sabotage(args, env);
    if (status !== undefined) return status;
    const options = { env: { ...process.env, ...env }, stdio: "ignore", signal: end.signal };
    const [code] = await once(spawn(process.execPath, [MAIN, ...args], options), "exit").catch(() => []);
    return code ?? 137;
  }
  return { run, started, commands: () => started.map(({ args }) => args[0]) };
}
