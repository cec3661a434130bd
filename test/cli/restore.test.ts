import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { MAIN, tilemend } from "../helpers/command.js";
import { landscape, writeScene } from "../helpers/scenes.js";
import { scratchFolder } from "../helpers/scratch.js";

function sceneFolder(width = 64) {
  const cwd = scratchFolder();
  writeScene(join(cwd, "in.tif"), width, [landscape(Uint16Array, width, 48)]);
  return cwd;
}

test("stdout holds the JSON summary alone, and --quiet leaves stderr empty", async () => {
  const cwd = sceneFolder();
  const { code, stdout, stderr } = await tilemend(
    "restore in.tif out.tif --solver tv --tile 32 --json --quiet".split(" "),
    { cwd },
  );
  expect([code, stderr]).toEqual([0, ""]);
  expect(JSON.parse(stdout)).toMatchObject({
    solver: "tv",
    tiles: { total: 4, reused: 0 },
    seconds: expect.any(Number),
  });
});

test("a flag that the solver does not heed gets a warning", async () => {
  const { code, stderr } = await tilemend("restore in.tif out.tif --solver copy --psf box:3 --quiet".split(" "), {
    cwd: sceneFolder(),
  });
  expect([code, stderr]).toEqual([0, "tilemend: warning: --psf has no effect on copy.\n"]);
});

test.each([
  ["out.tif --sovler tv", /unknown option '--sovler'.*--solver/],
  ["out.tif --solver weiner", /Did you mean wiener\?/],
  ["out.tif --solver tv --set iteration=3", /Did you mean iterations\?/],
  ["out.tif --sigma 1,2", /2 values for 1 band/],
  ["out.tif --sigma 0x10", /--sigma must be a number/],
  ["out.tif --tile 100", /multiple of 16, such as 96/],
  ["out.tif --tile 32 --overlap 17", /--overlap.*0 to 16/],
  ["out.tif --window 60,0,10,10", /reaches past the scene, which is 64 × 48/],
  ["missing/out.tif", /folder missing does not exist/],
  ["gs://bucket/out.tif", /gs:\/\/ is not supported/],
  ["in.tif --overwrite", /inputs are never replaced/],
])("restore in.tif %s gets one clear line and exit 2, and leaves nothing", async (args, message) => {
  const cwd = sceneFolder();
  const { code, stderr } = await tilemend(["restore", "in.tif", ...args.split(" ")], { cwd });
  expect(stderr).toMatch(message);
  expect([code, stderr.trimEnd().split("\n").length, readdirSync(cwd)]).toEqual([2, 1, ["in.tif"]]);
});

test("the input is not replaced through a link to it", async () => {
  const cwd = sceneFolder();
  const before = readFileSync(join(cwd, "in.tif"));
  symlinkSync("in.tif", join(cwd, "link.tif"));
  expect((await tilemend("restore link.tif in.tif --solver copy --overwrite".split(" "), { cwd })).code).toBe(2);
  expect(readFileSync(join(cwd, "in.tif")).equals(before)).toBe(true);
});

test("Ctrl-C ends the run with advice, and no output", async () => {
  const cwd = sceneFolder(4000);
  const args = "restore in.tif out.tif --solver tv --psf gaussian:2 --set iterations=10000 --set tolerance=0 --quiet";
  const child = spawn(process.execPath, [MAIN, ...args.split(" ")], { cwd });
  const stderr = child.stderr.toArray();
  await vi.waitUntil(() => existsSync(join(cwd, "out.tif.tilemend", "job.json")), { timeout: 60_000 });
  child.kill("SIGINT");
  expect((await once(child, "exit"))[0]).toBe(130);
  expect((await stderr).join("")).toMatch(/Run the same command again/);
  expect(existsSync(join(cwd, "out.tif"))).toBe(false);
});

test("work takes its shard from the engine's index, through --among", async () => {
  const cwd = sceneFolder();
  await tilemend("plan in.tif out.tif --job job --shards 4 --solver copy --tile 16".split(" "), { cwd });
  const env = { ...process.env, JOB_COMPLETION_INDEX: "1" };
  expect(JSON.parse((await tilemend("work job --among 0,2-3 --json".split(" "), { cwd, env })).stdout).shard).toBe(2);
  expect((await tilemend(["status", "job"], { cwd })).stdout).toMatch(/1 of 4 shards done.*Missing: 0-1,3\./);
});
