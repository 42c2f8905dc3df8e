import { posix } from "node:path";
import { LIMITS } from "../../api/limits.ts";
import { nodeAt, type YamlNode } from "../../values/yaml-node.ts";
import { Field } from "../field.ts";
import { beside, filesUnder, isYaml, stemOf } from "../files.ts";
import type { ImportJob } from "../job.ts";

/** A project's configuration. Later wins: what it extends, the file, steps/, workflows/, config.local.yml. */
export function openConfig(path: string, job: ImportJob): Field {
  const inOwnFolder = job.folderName(posix.dirname(path)) === ".bivvy";
  const parts = (folder: string) => (inOwnFolder ? yamlUnder(beside(path, folder), job) : []);
  const [steps, workflows] = [parts("steps"), parts("workflows")];
  const local = job.neighbour(path, `${stemOf(path)}.local.yml`, `${stemOf(path)}.local.yaml`) ?? [];

  const config = job.open([...basesOf(path, job, 0), path, ...steps, ...workflows, local].flat(), (document, file) => {
    if (steps.includes(file)) return under("steps", under(stemOf(file), document));
    return workflows.includes(file) ? workflowFile(document, stemOf(file)) : document;
  });
  config.skip("extends");
  return config;
}

/** The files of the project's own templates. */
export function templateFiles(path: string, job: ImportJob): string[] {
  return yamlUnder(beside(path, "templates"), job);
}

function yamlUnder(folder: string, job: ImportJob): string[] {
  const isFolder = job.files.info(folder)?.folder;
  return isFolder ? filesUnder(job.files, folder, (name) => name.startsWith(".")).filter(isYaml) : [];
}

function basesOf(path: string, job: ImportJob, depth: number): string[] {
  const extended = new Field(job.documents(path)[0], job.warnings).get("extends");
  if (depth > LIMITS.depth) extended.fail(`nests deeper than the limit of ${LIMITS.depth}; does a file extend itself?`);

  return extended.items().flatMap((item) => {
    const written = (item.isMap ? item.get("url", "path") : item).need().replace(/^file:\/\//, "");
    const base = job.neighbour(path, written, `../${written}`);
    if (base) return [...basesOf(base, job, depth + 1), base];

    item.warn("is not a file here, and nothing is fetched; save it beside this one and name it by its path");
    return [];
  });
}

/** A file of workflows/ is one workflow, or has one under `workflow` beside steps and variables of its own. */
function workflowFile(document: YamlNode, name: string): YamlNode {
  const workflow = nodeAt(document, ["workflow"]);
  if (document.kind !== "map" || !workflow) return under("workflows", under(name, document));

  const own = [...document.entries].filter(([key]) => key !== "workflow" && key !== "description");
  return { ...document, entries: new Map([...own, ["workflows", under(name, workflow)]]) };
}

function under(key: string, node: YamlNode): YamlNode {
  return { kind: "map", file: node.file, line: node.line, entries: new Map([[key, node]]) };
}
