import { randomBytes } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { forEachInLanes } from "../../src/storage/concurrency.js";
import { createStorage, readWhole } from "../../src/storage/storage.js";
import { scratchFolder } from "../helpers/scratch.js";
import { setEnvironment } from "../helpers/server.js";
import { newBucket, relayTo } from "./services/bucket.js";
import { useService } from "./services/service.js";

const MIB = 1 << 20;
const ODD_KEY = "raw/scène 1+2 & #'$(x).tif";
const content = randomBytes(20 * MIB);
const ceph = useService("s3");

async function mixedPieces(bucket) {
  const path = join(scratchFolder(), "local");
  writeFileSync(path, content);
  await bucket.put(ODD_KEY, content);
  const range = (location, offset, length) => ({ location, offset, length });
  const remote = bucket.at(ODD_KEY);
  const tiny = Array.from({ length: 500 }, (_, i) => range(i % 2 ? remote : path, i * 300, 100));
  const pieces = [
    randomBytes(99),
    ...tiny,
    range(remote, 7, 19 * MIB),
    range(remote, 0, 6 * MIB),
    range(path, 5, 9 * MIB),
  ];
  const expected = Buffer.concat(pieces.map((p) => (p.location ? content.subarray(p.offset, p.offset + p.length) : p)));
  return { pieces, expected };
}

test("local, remote, large and tiny pieces become one object, the large ones without a download", async () => {
  const bucket = await newBucket(ceph);
  const { pieces, expected } = await mixedPieces(bucket);
  const { requests } = await relayTo(ceph);
  await createStorage().write(bucket.at("out.tif"), pieces, { overwrite: false });
  expect((await bucket.get("out.tif")).equals(expected)).toBe(true);
  expect(requests.reduce((sum, { downloaded }) => sum + downloaded, 0)).toBeLessThan(6 * MIB);
  expect(requests.length).toBeLessThan(16);
  const path = join(scratchFolder(), "out");
  await createStorage().write(path, pieces, { overwrite: false });
  expect(readFileSync(path).equals(expected)).toBe(true);
});

test("a key that looks percent-encoded is not confused with its decoded twin", async () => {
  const bucket = await newBucket(ceph);
  await Promise.all([bucket.put("%41", content), bucket.put("A", Buffer.alloc(content.length))]);
  const whole = { location: bucket.at("%41"), offset: 0, length: content.length };
  await createStorage().write(bucket.at("out"), [whole], { overwrite: false });
  expect((await bucket.get("out")).equals(content)).toBe(true);
});

test("a write survives a 503 and a broken reply to each of its requests", async () => {
  const bucket = await newBucket(ceph);
  const { pieces, expected } = await mixedPieces(bucket);
  const tries = new Map();
  await relayTo(ceph, ({ method, url }) => {
    tries.set(method + url, (tries.get(method + url) ?? 0) + 1);
    return ["busy", "cut"][tries.get(method + url) - 1];
  });
  await createStorage().write(bucket.at("out.tif"), pieces, { overwrite: false });
  await createStorage().write(bucket.at("small"), [Buffer.from("small")], { overwrite: false });
  expect((await bucket.get("out.tif")).equals(expected)).toBe(true);
  expect(String(await bucket.get("small"))).toBe("small");
  expect(await bucket.uploads()).toEqual([]);
});

test.each([1, 20 * MIB])("%i bytes replace an object only with overwrite", async (length) => {
  const bucket = await newBucket(ceph);
  await bucket.put("out", "old");
  const write = (overwrite) => createStorage().write(bucket.at("out"), [content.subarray(0, length)], { overwrite });
  await expect(write(false)).rejects.toThrow(/--overwrite/);
  expect(String(await bucket.get("out"))).toBe("old");
  await write(true);
  expect((await bucket.get("out")).length).toBe(length);
});

test("a failed upload is aborted, and a later one clears up after a killed one", async () => {
  const bucket = await newBucket(ceph);
  const absent = { location: bucket.at("absent"), offset: 0, length: 6 * MIB };
  const write = (pieces) => createStorage().write(bucket.at("out"), pieces, { overwrite: false });
  await expect(write([content, absent])).rejects.toThrow(/absent does not exist/);
  expect([await bucket.keys(), await bucket.uploads()]).toEqual([[], []]);
  for (const Key of ["out", "outer"]) await bucket.call("createMultipartUpload", { Key });
  await write([content]);
  expect(await bucket.uploads()).toEqual(["outer"]);
});

test("listing and removing go past a thousand keys", async () => {
  const bucket = await newBucket(ceph);
  const names = [...Array.from({ length: 1005 }, (_, i) => `n${i}`), "a & <b> é+"];
  await forEachInLanes([...names, "inner/x"], 8, (name) => bucket.put(`job/${name}`, "x"));
  await bucket.put("job-2", Buffer.alloc(0));
  const storage = createStorage();
  expect((await storage.list(bucket.at("job"))).sort()).toEqual([...names, "inner"].sort());
  await storage.remove([...names, "inner", "absent"].map((name) => bucket.at(`job/${name}`)));
  expect(await bucket.keys()).toEqual(["job-2", "job/inner/x"]);
  expect(await readWhole(storage, bucket.at("job-2"), 10)).toHaveLength(0);
});

test("an object that is replaced while it is open is noticed", async () => {
  const bucket = await newBucket(ceph);
  await bucket.put("in", content.subarray(0, MIB));
  const source = await createStorage().open(bucket.at("in"));
  await bucket.put("in", content.subarray(1, MIB + 1));
  await expect(source.read(500_000, 10)).rejects.toThrow(/changed while it was being read/);
});

test("a public object opens without credentials, by key or by URL, though its sidecars answer 403", async () => {
  const bucket = await newBucket(ceph);
  await bucket.call("putObject", { Key: "public", Body: "content", ACL: "public-read" });
  const storage = createStorage({ noSignRequest: true });
  for (const location of [bucket.at("public"), bucket.at("public").replace("s3:/", process.env.AWS_ENDPOINT_URL)]) {
    expect(String(await readWhole(storage, location, 99))).toBe("content");
    expect(await storage.open(`${location}.aux.xml`, { optional: true })).toBeUndefined();
    await expect(storage.open(`${location}.aux.xml`)).rejects.toThrow(/denied/);
  }
});

test("a missing key, a missing bucket and wrong keys each have their own words", async () => {
  const bucket = await newBucket(ceph);
  expect(await createStorage().open(bucket.at("absent"))).toBeUndefined();
  await expect(createStorage().open("s3://absent/key")).rejects.toThrow(/bucket does not exist/);
  await expect(createStorage().write("s3://absent/key", [], { overwrite: false })).rejects.toThrow(
    /bucket does not exist/,
  );
  setEnvironment({ AWS_SECRET_ACCESS_KEY: "wrong" });
  await expect(createStorage().open(bucket.at("key"))).rejects.toThrow(/secret key does not belong/);
  setEnvironment({ AWS_ACCESS_KEY_ID: "wrong" });
  await expect(createStorage().open(bucket.at("key"))).rejects.toThrow(/does not know the access key/);
});
