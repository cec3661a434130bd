import { once } from "node:events";
import { request as forward } from "node:http";
import { S3 } from "@aws-sdk/client-s3";
import { silenceSdkNotice } from "../../../src/storage/aws.js";
import { serve, setEnvironment } from "../../helpers/server.js";

let buckets = 0;

/** A new bucket on the running gateway, reached through the SDK alone. */
export async function newBucket(service) {
  silenceSdkNotice();
  const endpoint = `http://127.0.0.1:${service.port}`;
  const s3 = new S3({ endpoint, forcePathStyle: true, requestChecksumCalculation: "WHEN_REQUIRED" });
  const Bucket = `bucket-${++buckets}`;
  const call = (command, input) => s3[command]({ Bucket, ...input });
  await call("createBucket");
  return {
    call,
    at: (key) => `s3://${Bucket}/${key}`,
    put: (Key, Body) => call("putObject", { Key, Body }),
    get: async (Key) => Buffer.from(await (await call("getObject", { Key })).Body.transformToByteArray()),
    keys: async () => ((await call("listObjectsV2")).Contents ?? []).map(({ Key }) => Key),
    uploads: async () => ((await call("listMultipartUploads")).Uploads ?? []).map(({ Key }) => Key),
  };
}

/**
 * Puts a relay before the gateway for the running test. `faultOf(request)` may answer "busy" for a 503, or "cut" to
 * let the request through and break off its reply. Each request records how many bytes it `downloaded`.
 */
export async function relayTo(service, faultOf = () => undefined) {
  const relay = await serve(async (request, response) => {
    const fault = faultOf(request);
    if (fault === "busy") return response.writeHead(503).end("<Error><Code>SlowDown</Code></Error>");
    const { method, url: path } = request;
    const { expect: _, ...headers } = request.headers;
    const [reply] = await once(
      forward({ host: "127.0.0.1", port: service.port, method, path, headers }).end(request.body),
      "response",
    );
    const body = Buffer.concat(await reply.toArray());
    const sent = fault === "cut" ? body.subarray(0, body.length >> 1) : body;
    request.downloaded = sent.length;
    if (fault !== "cut") return response.writeHead(reply.statusCode, reply.headers).end(body);
    if (sent.length === 0) return request.socket.destroy();
    response.writeHead(reply.statusCode, reply.headers).write(sent, () => request.socket.end());
  });
  setEnvironment({ AWS_ENDPOINT_URL: relay.url });
  return relay;
}
