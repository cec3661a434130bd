import { readFileSync } from "node:fs";
import { CompositeEngine, TemplateContent } from "@aws/cloudformation-validate";
import { expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";

const text = readFileSync("infra/aws-batch.yaml", "utf8");

test("the CloudFormation template is valid, by a validator that can fail", () => {
  const engine = new CompositeEngine();
  onTestFinished(() => engine.free());
  const faultsOf = (template) =>
    engine
      .validateTemplate(new TemplateContent(template))
      .diagnostics.filter(({ severity }) => /fatal|error|warn/i.test(severity))
      .map(({ message }) => message);
  expect(faultsOf(text)).toEqual([]);
  expect(faultsOf(text.replace("MaxvCpus", "MostCpus"))).not.toEqual([]);
});

test("tasks may change objects only under the prefix, and no action is a wildcard", () => {
  const { Policies } = parse(text, { logLevel: "silent" }).Resources.TaskRole.Properties;
  const statements = Policies.flatMap(({ PolicyDocument }) => PolicyDocument.Statement);
  const writing = statements.filter(({ Action }) => Action.some((action) => !/^s3:(Get|List)\w+$/.test(action)));
  expect(writing.map(({ Resource }) => Resource)).toEqual([expect.stringMatching(/Bucket}\/\$\{Prefix}\*$/)]);
  expect(statements.flatMap(({ Action }) => Action).join()).not.toContain("*");
});
