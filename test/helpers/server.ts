import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { onTestFinished, vi } from "vitest";

/** Limits under which a test meets every retry within moments. */
export const IMPATIENT = { inFlight: 4, attempts: 5, firstPauseMs: 1, stallMs: 1500 };

/** An HTTP server on 127.0.0.1 for the running test. Each request gets its `body` and its `number`, from 1. */
export async function serve(handle) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const number = requests.push(request);
    const body = await buffer(request).catch(() => undefined);
    try {
      if (body) await handle(Object.assign(request, { number, body }), response);
    } catch (error) {
      // Left open, the request would keep the test waiting until its time ran out.
      request.socket.destroy();
      throw error;
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return { url: `http://127.0.0.1:${server.address().port}`, requests };
}

/** Sets environment variables for the running test; `undefined` removes one. */
export function setEnvironment(values) {
  for (const [name, value] of Object.entries(values)) {
    const before = process.env[name];
    vi.stubEnv(name, value);
    onTestFinished(() => void vi.stubEnv(name, before));
  }
}

/** Sends every AWS client of the running test to this server, whatever the developer's own settings. */
export function useAwsEndpoint(url) {
  setEnvironment({
    AWS_ENDPOINT_URL: url,
    AWS_ENDPOINT_URL_S3: url,
    AWS_ENDPOINT_URL_BATCH: url,
    AWS_IGNORE_CONFIGURED_ENDPOINT_URLS: undefined,
    AWS_PROFILE: undefined,
    AWS_SESSION_TOKEN: undefined,
    AWS_CONFIG_FILE: "/nonexistent",
    AWS_SHARED_CREDENTIALS_FILE: "/nonexistent",
    AWS_WEB_IDENTITY_TOKEN_FILE: undefined,
    AWS_CONTAINER_CREDENTIALS_FULL_URI: undefined,
    AWS_CONTAINER_CREDENTIALS_RELATIVE_URI: undefined,
  });
}

/** Answers a range request. With `cutAfter`, only that many bytes are sent; then it hangs up, or stays if `stall`. */
export function sendRange(request, response, content, { etag = '"v1"', cutAfter, stall, most = Infinity } = {}) {
  const [start, last] = request.headers.range.match(/\d+/g).map(Number);
  if (start >= content.length) return response.writeHead(416).end();
  if (request.headers["if-match"] && request.headers["if-match"] !== etag) return response.writeHead(412).end();
  const part = content.subarray(start, Math.min(last + 1, start + most));
  response.writeHead(206, {
    "content-range": `bytes ${start}-${start + part.length - 1}/${content.length}`,
    "content-length": part.length,
    ...(etag && { etag }),
  });
  if (cutAfter === undefined) return response.end(part);
  response.write(part.subarray(0, cutAfter), () => stall || response.socket.end());
}
