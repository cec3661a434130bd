import { randomBytes } from "node:crypto";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { createHttpStore } from "../../src/storage/remote/http.js";
import { createS3Store } from "../../src/storage/s3/store.js";
import { readWhole } from "../../src/storage/storage.js";
import { IMPATIENT, sendRange, serve, useAwsEndpoint } from "../helpers/server.js";

const content = randomBytes(1 << 20);
const isPart = (bytes, offset, length) => content.subarray(offset, offset + length).equals(bytes);
const honest = (request, response) => sendRange(request, response, content);

describe.each(["http", "s3"])("reading over %s", (scheme) => {
  async function remote(handle, options = {}) {
    const { url, requests } = await serve(handle);
    useAwsEndpoint(url);
    const store = scheme === "s3" ? createS3Store(undefined, options, IMPATIENT) : createHttpStore(options, IMPATIENT);
    const location = scheme === "s3" ? "s3://bucket/scene.tif" : `${url}/scene.tif`;
    return { store, location, requests, open: (how) => store.open(location, how) };
  }

  test("any set of ranges comes back exactly", async () => {
    const source = await (await remote(honest)).open();
    const range = fc.tuple(fc.nat(content.length - 50_000), fc.nat(50_000));
    const property = fc.asyncProperty(fc.array(range, { maxLength: 12 }), async (ranges) => {
      const parts = await Promise.all(ranges.map(([offset, length]) => source.read(offset, length)));
      return parts.every((bytes, i) => isPart(bytes, ...ranges[i]));
    });
    await fc.assert(property, { numRuns: 20 });
  });

  test("neighbours share a request, distant ranges do not, and the header comes with the opening", async () => {
    const { open, requests } = await remote(honest);
    const source = await open();
    await Promise.all([900_000, 102_000, 100_000, 8].map((offset) => source.read(offset, 1000)));
    const ranges = requests.map(({ headers }) => headers.range).sort();
    expect(ranges).toEqual(["bytes=0-16383", "bytes=100000-102999", "bytes=900000-900999"]);
  });

  test("requests in flight are capped", async () => {
    const counts = [];
    let open = 0;
    const { store, location } = await remote((request, response) => {
      counts.push(++open);
      setTimeout(() => {
        open--;
        honest(request, response);
      }, 10);
    });
    await Promise.all(Array.from({ length: 20 }, () => store.open(location)));
    expect(counts).toHaveLength(20);
    expect(Math.max(...counts)).toBeLessThanOrEqual(IMPATIENT.inFlight);
  });

  test("a busy server, a dropped connection and a broken or stalled body cost no byte twice", async () => {
    const faults = {
      2: (_, response) => response.writeHead(503).end(),
      3: (request) => request.socket.destroy(),
      4: (request, response) => sendRange(request, response, content, { cutAfter: 1000, stall: true }),
      5: (request, response) => sendRange(request, response, content, { most: 2000 }),
      6: (request, response) => sendRange(request, response, content, { cutAfter: 0 }),
    };
    const { open, requests } = await remote((request, response) =>
      (faults[request.number] ?? honest)(request, response),
    );
    expect(isPart(await (await open()).read(100_000, 50_000), 100_000, 50_000)).toBe(true);
    expect(requests.at(-1).headers.range).toBe("bytes=103000-149999");
  });

  test("a server that stays busy is given up", async () => {
    const { open, requests } = await remote((_, response) => response.writeHead(503).end());
    await expect(open()).rejects.toThrow(/too busy \(HTTP 503\), after 5 attempts/);
    expect(requests).toHaveLength(5);
  });

  test("requests that wait behind one that gives up are not tried, but later ones are", async () => {
    let busy = true;
    const { open, requests } = await remote((request, response) =>
      busy ? response.writeHead(503).end() : honest(request, response),
    );
    const results = await Promise.allSettled(Array.from({ length: 50 }, () => open()));
    expect(results.filter(({ status }) => status === "rejected")).toHaveLength(50);
    expect(requests.length).toBeLessThanOrEqual(IMPATIENT.inFlight * IMPATIENT.attempts);
    busy = false;
    expect(await open()).toMatchObject({ size: content.length });
  });

  test.each([
    ["a strong ETag", (n) => [content, { etag: `"v${n}"` }]],
    ["a weak ETag", (n) => [content, { etag: `W/"v${n}"` }]],
    ["its size alone", (n) => [content.subarray(n), { etag: null }]],
  ])("a change is noticed by %s", async (_, version) => {
    const { open } = await remote((request, response) => sendRange(request, response, ...version(request.number)));
    const source = await open();
    await expect(source.read(100_000, 10)).rejects.toThrow(/changed while it was being read/);
    expect((await open()).stamp).not.toBe(source.stamp);
  });

  test("a server that ignores ranges is refused for a scene, but serves a file that is read whole", async () => {
    const { open, store, location } = await remote((_, response) => response.end(content));
    await expect(open()).rejects.toThrow(/ignores range requests/);
    expect(content.equals(await readWhole(store, location, 2 << 20))).toBe(true);
    await expect(readWhole(store, location, 1000)).rejects.toThrow(/the limit is 1000/);
  });

  test("a server that sends another range than was asked for is never believed", async () => {
    const { open } = await remote((_, response) => honest({ headers: { range: "bytes=0-16383" } }, response));
    await expect((await open()).read(100_000, 16_384)).rejects.toThrow(/ignores range requests/);
  });

  test("a missing, an empty and a forbidden object are told apart", async () => {
    const { open } = await remote((request, response) =>
      response.writeHead([404, 416][request.number - 1] ?? 403).end(),
    );
    expect(await open()).toBeUndefined();
    expect(await open()).toMatchObject({ size: 0 });
    await expect(open()).rejects.toMatchObject({ name: "InputError", message: expect.stringContaining("denied") });
    expect(await open({ optional: true })).toBeUndefined();
  });

  test("the signal ends a request that hangs", async () => {
    const controller = new AbortController();
    const { open, requests } = await remote(() => controller.abort(new Error("stop")), { signal: controller.signal });
    await expect(open()).rejects.toThrow("stop");
    expect(requests).toHaveLength(1);
  });
});
