import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { parseArgs } from "node:util";
import { Job } from "kubernetes-models/batch/v1";
import { scratchFolder } from "../../helpers/scratch.js";
import { serve, setEnvironment } from "../../helpers/server.js";

const DNS_LABEL = /^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$/;
const FLAGS = ["context", "namespace", "selector", "field-selector", "filename", "output", "wait"];

/** The schema, and what the API server checks beyond it. */
function checkJob(job) {
  new Job(job).validate();
  const { completions, parallelism, completionMode, template } = job.spec;
  assert.match(`${job.metadata.name}-${completions - 1}`, DNS_LABEL);
  assert(completionMode === "Indexed" && template.spec.restartPolicy === "Never", "backoffLimitPerIndex needs both");
  assert(completions >= 1 && completions <= 1e5 && parallelism <= 1e5, "too many completions");
  const all = [...template.spec.initContainers, ...template.spec.containers];
  assert(new Set(all.map(({ name }) => name)).size === all.length, "container names must differ");
  for (const { name, volumeMounts } of all) {
    assert.match(name, DNS_LABEL);
    assert(volumeMounts.every((mount) => template.spec.volumes.some((volume) => volume.name === mount.name)));
  }
}

/** As the kubelet does it: $$ is $, and $(NAME) is a variable if there is one of that name. */
function expand(text, env) {
  return text.replace(/\$\$|\$\(([^)]*)\)/g, (match, name) => (match === "$$" ? "$" : (env[name] ?? match)));
}

/** Puts a `kubectl` on the running test's PATH whose Jobs run with `run` in place of a container. */
export async function kubernetesStandIn(run) {
  const cluster = { jobs: [], pods: [], context: "first" };

  async function runPod({ initContainers, containers }, index) {
    for (const { args, env } of [...initContainers, ...containers]) {
      const variables = { JOB_COMPLETION_INDEX: `${index}` };
      for (const { name, value } of env) variables[name] = expand(value, variables);
      const code = await run(
        args.map((arg) => expand(arg, variables)),
        variables,
      );
      if (code !== 0) return code;
    }
    return 0;
  }

  async function runIndex(job, index) {
    const { backoffLimitPerIndex, podFailurePolicy, template } = job.spec;
    for (let failures = 0; failures <= backoffLimitPerIndex && cluster.jobs.includes(job); failures++) {
      const code = await runPod(template.spec, index);
      if (code === 0) return true;
      if (podFailurePolicy.rules.find((rule) => rule.onExitCodes?.values.includes(code))?.action === "FailIndex") break;
    }
    return false;
  }

  async function runJob(job) {
    const results = await Promise.all(Array.from({ length: job.spec.completions }, (_, index) => runIndex(job, index)));
    const outcome = results.every(Boolean)
      ? { type: "Complete" }
      : { type: "Failed", message: "Job has failed indexes" };
    job.status = { conditions: [{ ...outcome, status: "True" }] };
  }

  function kubectl({ args, input }) {
    const options = Object.fromEntries(FLAGS.map((flag) => [flag, { type: "string" }]));
    const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
    const { context = cluster.context, namespace = "default", selector } = values;
    const [label, value] = selector?.split("=") ?? [];
    const chosen = cluster.jobs.filter(
      ({ metadata, home }) => home === context && metadata.namespace === namespace && metadata.labels[label] === value,
    );
    const commands = {
      "config current-context": () => `${cluster.context}\n`,
      "get jobs": () => JSON.stringify({ items: chosen }),
      "get pods": () => JSON.stringify({ items: cluster.pods }),
      "delete jobs"() {
        cluster.jobs = cluster.jobs.filter((job) => !chosen.includes(job));
      },
      create() {
        const job = JSON.parse(input);
        checkJob(job);
        cluster.jobs.push(Object.assign(job, { home: context, metadata: { namespace, ...job.metadata } }));
        runJob(job);
        return JSON.stringify(job);
      },
    };
    return commands[positionals.join(" ")]();
  }

  const { url } = await serve(({ body }, response) => {
    try {
      response.end(kubectl(JSON.parse(body)));
    } catch ({ message }) {
      response.writeHead(400).end(message);
    }
  });
  const bin = scratchFolder();
  const program = `#!${process.execPath}
    const body = JSON.stringify({ args: process.argv.slice(2), input: require("node:fs").readFileSync(0, "utf8") });
    require("node:http").request("${url}", { method: "POST", agent: false }, (reply) => {
      process.exitCode = reply.statusCode === 200 ? 0 : 1;
      reply.pipe(process.exitCode ? process.stderr : process.stdout);
    }).end(body);`;
  writeFileSync(join(bin, "kubectl"), program, { mode: 0o755 });
  setEnvironment({ PATH: `${bin}${delimiter}${process.env.PATH}`, KUBECONFIG: "/dev/null" });
  return cluster;
}
