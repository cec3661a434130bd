import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { serve, setEnvironment } from "../../helpers/server.js";

/** The limits in the AWS Batch API reference and its list of quotas. */
function checkSubmission(request, bytes, jobs) {
  const { arrayProperties, containerOverrides, dependsOn = [], retryStrategy = {}, timeout } = request;
  const { attempts = 1, evaluateOnExit = [] } = retryStrategy;
  assert(bytes <= 30 * 1024, "Job size must be less than 30 KiB");
  assert.match(request.jobName, /^[a-zA-Z0-9][\w-]{0,127}$/);
  assert(request.jobQueue === "tilemend", `JobQueue ${request.jobQueue} not found`);
  assert(request.jobDefinition === "tilemend", `JobDefinition ${request.jobDefinition} not found`);
  assert(!arrayProperties || (arrayProperties.size >= 2 && arrayProperties.size <= 10_000), "Array size is 2 to 10000");
  assert(attempts >= 1 && attempts <= 10, "Attempts are 1 to 10");
  assert(evaluateOnExit.length <= 5, "Up to 5 evaluateOnExit conditions");
  assert(dependsOn.length <= 20 && dependsOn.every(({ jobId }) => jobs.has(jobId)), "Up to 20 known dependencies");
  assert(!timeout || timeout.attemptDurationSeconds >= 60, "A timeout is at least 60 seconds");
  assert(JSON.stringify(containerOverrides).length <= 8192, "Container Overrides length must be at most 8192");
}

/** AWS Batch's three calls, for the running test, with `run` in place of a container. `refuse` may throw. */
export async function batchStandIn(run, refuse = () => {}) {
  const jobs = new Map();

  async function runChild({ request, ...job }, env) {
    const { attempts, evaluateOnExit } = request.retryStrategy;
    const { command, environment } = request.containerOverrides;
    const variables = Object.fromEntries(environment.map(({ name, value }) => [name, value]));
    for (let attempt = 1; attempt <= attempts && jobs.get(job.jobId).status === "RUNNING"; attempt++) {
      const code = await run(command, { ...variables, ...env });
      if (code === 0) return true;
      if (evaluateOnExit.find(({ onExitCode }) => onExitCode === `${code}`)?.action === "EXIT") break;
    }
    return false;
  }

  async function runJob(job) {
    const { arrayProperties, dependsOn = [] } = job.request;
    const before = await Promise.all(dependsOn.map(({ jobId }) => jobs.get(jobId).ended));
    if (job.status === "FAILED") return job;
    if (before.some(({ status }) => status === "FAILED")) {
      return Object.assign(job, { status: "FAILED", statusReason: "Dependent Job failed" });
    }
    job.status = "RUNNING";
    const indexes = Array.from({ length: arrayProperties?.size ?? 0 }, (_, i) => ({
      AWS_BATCH_JOB_ARRAY_INDEX: `${i}`,
    }));
    const results = await Promise.all((arrayProperties ? indexes : [{}]).map((env) => runChild(job, env)));
    const failure = { status: "FAILED", statusReason: "Essential container in task exited" };
    return Object.assign(job, results.every(Boolean) ? { status: "SUCCEEDED" } : failure);
  }

  const calls = {
    "/v1/submitjob"(request, bytes) {
      checkSubmission(request, bytes, jobs);
      refuse(request);
      const job = { jobId: randomUUID(), status: "PENDING", request };
      jobs.set(job.jobId, Object.assign(job, { ended: runJob(job) }));
      return { jobId: job.jobId, jobName: request.jobName };
    },
    "/v1/describejobs"({ jobs: ids }) {
      assert(ids.length >= 1 && ids.length <= 100, "Up to 100 job ids");
      const known = ids.filter((id) => jobs.has(id)).map((id) => jobs.get(id));
      return { jobs: known.map(({ jobId, status, statusReason }) => ({ jobId, status, statusReason })).reverse() };
    },
    "/v1/terminatejob"({ jobId, reason }) {
      assert(reason, "A reason is required");
      Object.assign(jobs.get(jobId), { status: "FAILED", statusReason: reason });
      return {};
    },
  };

  const { url } = await serve(({ url: path, body }, response) => {
    try {
      response.end(JSON.stringify(calls[path](JSON.parse(body), body.length)));
    } catch ({ message }) {
      response.writeHead(400, { "x-amzn-errortype": "ClientException" }).end(JSON.stringify({ message }));
    }
  });
  setEnvironment({ AWS_ENDPOINT_URL_BATCH: url });
  return { jobs: () => [...jobs.values()] };
}
